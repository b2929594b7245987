package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.archive.Downloads.kext;

import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.commons.compress.archivers.cpio.CpioArchiveEntry;
import org.apache.commons.compress.archivers.cpio.CpioArchiveOutputStream;
import org.apache.commons.compress.archivers.cpio.CpioConstants;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.files.Location;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.XarFixture;

class ConfinementTest {
    private Downloads downloads;
    private Path scratch;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        scratch = folder;
        downloads = new Downloads(folder);
    }

    @ParameterizedTest
    @EnumSource(names = {"ZIP", "SEVEN_ZIP", "TAR", "CPIO", "XAR"})
    void aNameThatClimbsIsRefused(Packing packing) {
        for (String name : List.of("../x", "A.kext/../../x", "A.kext/../B.kext/x")) {
            assertThat(downloads
                            .refusal(packing.pack(kext("A.kext").file(name, "x")))
                            .reason())
                    .endsWith("leads out of the archive");
        }
    }

    @Test
    void anAbsoluteNameIsRefused() {
        assertThat(downloads.refusal(kext("/A.kext").tar()).reason()).endsWith("leads out of the archive");
    }

    @Test
    void nothingLiesBelowALinkOrAFileInEitherOrder() {
        for (String name : List.of("A.kext", "A.kext/Contents")) {
            for (DownloadFixture blocker :
                    List.of(new DownloadFixture().link(name, "/etc"), new DownloadFixture().file(name, "x"))) {
                assertThat(downloads
                                .refusal(kext("A.kext").add("", blocker).tar())
                                .reason())
                        .endsWith("lies below a file or a link");
                assertThat(downloads
                                .refusal(blocker.add("", kext("A.kext")).tar())
                                .reason())
                        .endsWith("lies below a file or a link");
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "Info.plist, false",
        "../Contents/Info.plist, false",
        "./.., false",
        "../.., true",
        "../../B.kext/B, true",
        "/etc/passwd, true",
        "MacOS/../Info.plist, true"
    })
    void aLinkThatMayLeaveItsKextIsReportedAndLeadsNowhere(String target, boolean outward) {
        try (Download download = downloads.open(kext("A.kext")
                .link("A.kext/Contents/link", target)
                .file("B.kext/B", "x")
                .zip())) {
            FoundKext kext = download.kexts().get(0);
            assertThat(kext.outwardLinks())
                    .isEqualTo(outward ? List.of(new FoundKext.Link("Contents/link", target)) : List.of());
            assertThat(kext.location().locate("Contents/link").isFile()).isEqualTo(target.endsWith("Info.plist"));
        }
    }

    @Test
    void aLinkWithNoUsableTargetIsRefused() {
        for (String target : List.of("", "a\0b", "x".repeat(1025))) {
            assertThat(downloads
                            .refusal(kext("A.kext").link("A.kext/link", target).zip())
                            .reason())
                    .isEqualTo("its link A.kext/link has no usable target");
        }
    }

    @Test
    void noLinkInAFolderIsFollowed() {
        Path outside = kext("B.kext").file("c.zip", kext("C.kext").zip()).writeTo(scratch.resolve("outside"));
        Path folder = kext("A.kext")
                .link("B.kext", outside + "/B.kext")
                .link("c.zip", outside + "/c.zip")
                .link("more", outside.toString())
                .writeTo(scratch.resolve("in"));
        assertThat(Downloads.kexts(folder)).containsExactly("A.kext");
        assertThat(Downloads.leftovers(folder)).contains("UNOPENED B.kext: it is a link, and links are not followed");
    }

    @Test
    void aFifoIsRefusedInAKextAndPassedOverElsewhere() {
        Path folder = kext("A.kext").writeTo(scratch.resolve("in"));
        Run.system("mkfifo", folder + "/pipe").expect(0);
        assertThat(Downloads.kexts(folder)).containsExactly("A.kext");
        Io.move(folder.resolve("pipe"), folder.resolve("A.kext/pipe"));
        assertThat(Downloads.refusal(folder).reason()).endsWith("is a FIFO, a socket or a device");
        assertThat(downloads.refusal(tarOf(TarConstants.LF_CHR, "")).reason())
                .endsWith("is a FIFO, a socket or a device");
    }

    @Test
    void aHardLinkNamesOnlyAFileOfAKext() {
        assertThat(downloads.refusal(tarOf(TarConstants.LF_LINK, "etc/passwd")).reason())
                .endsWith("is a hard link to no file of a kext");
        assertThat(downloads.refusal(tarOf(TarConstants.LF_LINK, "/etc/passwd")).reason())
                .endsWith("leads out of the archive");
    }

    @Test
    void theHardLinksOfCpioAndXarGetTheirContent() {
        byte[] cpio = Io.get(() -> {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            try (CpioArchiveOutputStream out = new CpioArchiveOutputStream(bytes, CpioConstants.FORMAT_NEW_CRC)) {
                for (String content : List.of("", "x")) {
                    CpioArchiveEntry entry = new CpioArchiveEntry(
                            CpioConstants.FORMAT_NEW_CRC, "A.kext/" + content.length(), content.length());
                    entry.setMode(0100644);
                    entry.setInode(7);
                    entry.setChksum(content.chars().sum());
                    entry.setNumberOfLinks(2);
                    out.putArchiveEntry(entry);
                    out.write(content.getBytes(UTF_8));
                    out.closeArchiveEntry();
                }
            }
            return bytes.toByteArray();
        });
        byte[] xar = new XarFixture(new DownloadFixture().file("A.kext/1", "x"), XarFixture.Encoding.ZLIB)
                .edited(table -> table.replace("<type>file</type>", "<type link='original'>hardlink</type>")
                        .replace(
                                "<file><data>",
                                "<file><name>0</name><type link='7'>hardlink</type></file><file id='7'><data>"));
        assertThat(downloads
                        .refusal(Downloads.flipped(cpio, Downloads.lastIndexOf(cpio, "x")))
                        .reason())
                .endsWith("A.kext/1 fails its checksum");
        assertThat(downloads.files(cpio))
                .isEqualTo(Map.of("0", "644 x", "1", "644 x"))
                .isEqualTo(downloads.files(xar));
    }

    private static byte[] tarOf(byte type, String target) {
        TarArchiveEntry entry = new TarArchiveEntry("A.kext/x", type);
        entry.setLinkName(target);
        byte[] tar = new byte[3 * 512];
        entry.writeEntryHeader(tar);
        return tar;
    }

    @Test
    void aKextCannotBeChanged() {
        try (Download download = Download.open(kext("A.kext").writeTo(scratch.resolve("in")))) {
            Location file = download.kexts().get(0).location().locate("Contents/Info.plist");
            assertThatThrownBy(() -> file.store().delete(file)).hasMessageContaining("it can only be read");
        }
    }
}
