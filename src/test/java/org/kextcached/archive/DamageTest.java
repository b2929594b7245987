package org.kextcached.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.archive.Downloads.KEXT;
import static org.kextcached.archive.Downloads.flipped;
import static org.kextcached.archive.Downloads.indexOf;
import static org.kextcached.archive.Downloads.kext;
import static org.kextcached.archive.Downloads.lastIndexOf;
import static org.kextcached.fixture.DownloadFixture.gzip;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Fault;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.XarFixture;

class DamageTest {
    /** A shorter start may lack the sign of its kind. */
    private static final int SIGN_BYTES = 14;

    private Downloads downloads;
    private Path scratch;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        scratch = folder;
        downloads = new Downloads(folder);
    }

    private void assertDamaged(byte[] file, String detail) {
        assertThat(downloads.refusal(file).text()).contains("damaged", detail, "Download it again");
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "TAR")
    void aFileThatIsCutAnywhereIsRefused(Packing packing) {
        byte[] whole = packing.pack(kext("A.kext"));
        for (int length = whole.length - 1; length >= SIGN_BYTES; length -= length > whole.length - 30 ? 1 : 7) {
            assertThat(downloads.refusal(Arrays.copyOf(whole, length)).reason())
                    .as("cut to %d", length)
                    .contains("damaged or cut short");
        }
    }

    @Test
    void aTarArchiveNeedsItsEndMarker() {
        byte[] whole = kext("A.kext").tar();
        // Four headers, two records of content, and the first record of the marker.
        int needed = 7 * 512;
        for (int length = 384; length < needed; length += 128) {
            assertDamaged(Arrays.copyOf(whole, length), "tar archive");
        }
        assertThat(downloads.files(Arrays.copyOf(whole, needed))).isEqualTo(KEXT);
    }

    /** Plain tar and cpio, and the lzma form, have no checksum of their content. */
    @ParameterizedTest
    @EnumSource(
            mode = EnumSource.Mode.EXCLUDE,
            names = {"TAR", "CPIO", "TAR_LZMA", "CPIO_PBZX", "ZIP", "STORED_ZIP"})
    void aChangedBitIsRefusedOrChangesNothing(Packing packing) {
        byte[] whole = packing.pack(kext("A.kext"));
        int refused = 0;
        for (int at = SIGN_BYTES; at < whole.length; at += 5) {
            try {
                assertThat(downloads.files(flipped(whole, at)))
                        .as("byte %d", at)
                        .isEqualTo(KEXT);
            } catch (Fault fault) {
                assertThat(fault.reason()).as("byte %d", at).containsAnyOf("damaged", "over the limit");
                refused++;
            }
        }
        assertThat(refused).isGreaterThan(whole.length / 10);
    }

    @Test
    void aZipArchivesDirectoryIsCheckedAgainstItsEntries() {
        byte[] zip = kext("A.kext").file("ReadMe", "outside").storedZip();
        assertDamaged(flipped(zip, indexOf(zip, "code code")), "A.kext/Contents/MacOS/Driver fails its checksum");
        assertDamaged(flipped(zip, indexOf(zip, "outside")), "ReadMe fails its checksum");
        assertDamaged(flipped(zip, indexOf(zip, "MacOS/DriverPK")), "A.kext/Contents/CodeResources fails its checksum");
        assertDamaged(flipped(zip, lastIndexOf(zip, "Info.plist")), "its directory disagrees");
        assertDamaged(flipped(zip, lastIndexOf(zip, "PK\1\2")), "its directory is incomplete");
        assertDamaged(flipped(zip, indexOf(zip, "PK\1\2") + 24), "is not of its stated size");
    }

    @Test
    void aCutZipArchiveIsNotTakenForOneThatItStores() {
        byte[] zip = new DownloadFixture()
                .file("old.zip", kext("Old.kext").zip())
                .add("", kext("A.kext"))
                .storedZip();
        assertDamaged(Arrays.copyOf(zip, indexOf(zip, "A.kext")), "its directory is missing");
    }

    @Test
    void aTarArchivesHeadersAreChecked() {
        byte[] tar = kext("A.kext").tar();
        assertDamaged(flipped(tar, 3), "a header fails its checksum");
        assertDamaged(flipped(tar, 2 * 512 + 3), "a header fails its checksum");
        Arrays.fill(tar, 2 * 512, 4 * 512, (byte) 0);
        assertDamaged(tar, "entries after its end marker");
    }

    @Test
    void eachChecksumOfAXarArchiveIsChecked() {
        XarFixture xar = new XarFixture(kext("A.kext"), XarFixture.Encoding.STORED);
        byte[] whole = xar.bytes();
        assertDamaged(flipped(whole, whole.length - xar.heap().length - 1), "its table of contents fails its checksum");
        for (String kept : List.of("archived", "extracted", "unarchived")) {
            String dropped = kept.equals("archived") ? "extracted" : "archived";
            byte[] file = xar.edited(
                    table -> table.replace(dropped + "-checksum", "other").replace("extracted", kept));
            assertThat(downloads.files(file)).isEqualTo(KEXT);
            assertDamaged(flipped(file, file.length - 1), "Driver fails its checksum");
        }
        assertDamaged(xar.edited(table -> table.replace("<size>7<", "<size>6<")), "is not of its stated size");
        assertDamaged(xar.edited(table -> table.replace("<offset>20<", "<offset>-1<")), "lies past its end");
        assertDamaged(xar.edited(table -> table.replace("</toc>", "")), "is not well-formed XML");
    }

    @Test
    void damageAtAnyDepthRefusesTheWholeAndNamesThePart() {
        byte[] payload = gzip(kext("B.kext").cpio());
        for (byte[] damaged : List.of(flipped(payload, 0), flipped(payload, payload.length - 5), gzip(new byte[9]))) {
            byte[] inner =
                    XarFixture.of(PackageFixture.component("/", kext("B.kext")).file("Payload", damaged));
            Fault fault = downloads.refusal(kext("A.kext").file("B.pkg", inner).zip());
            assertThat(fault.path()).endsWith("/download/B.pkg/Payload");
            assertThat(fault.reason()).contains("damaged");
        }
    }
}
