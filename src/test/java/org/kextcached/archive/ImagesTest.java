package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.archive.Downloads.KEXT;
import static org.kextcached.archive.Downloads.kext;
import static org.kextcached.fixture.DownloadFixture.bzip2;
import static org.kextcached.fixture.DownloadFixture.gzip;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.PackageFixture.Offer;
import org.kextcached.fixture.UdifFixture;
import org.kextcached.fixture.XarFixture;

class ImagesTest {
    private static final int VOLUME_BYTES = 1 << 20;

    private Downloads downloads;
    private Path scratch;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        scratch = folder;
        downloads = new Downloads(folder);
    }

    static byte[] volumeOf(DownloadFixture tree, Path scratch) {
        return Io.read(diskOf(tree, scratch).save(scratch.resolve("disk")));
    }

    private static DiskFixture diskOf(DownloadFixture tree, Path scratch) {
        return DiskFixture.of(tree.writeTo(scratch.resolve("tree")))
                .format(new EmptyVolume().withoutJournal())
                .size(VOLUME_BYTES);
    }

    @ParameterizedTest
    @EnumSource(
            mode = EnumSource.Mode.EXCLUDE,
            names = {"ZEROS", "FREE"})
    void everyKindOfRunIsReadAloneAndInAnArchiveUnderAnyName(UdifFixture.Run run) {
        byte[] image =
                new UdifFixture(volumeOf(kext("A.kext"), scratch)).runs(run).bytes();
        assertThat(downloads.files(image)).isEqualTo(KEXT);
        assertThat(downloads.files(new DownloadFixture().file("inner", image).zip()))
                .isEqualTo(KEXT);
    }

    @Test
    void aRawImageAndACompressedOneAreRead() {
        byte[] raw = volumeOf(kext("A.kext"), scratch);
        for (byte[] file : List.of(raw, gzip(raw), gzip(UdifFixture.of(raw)))) {
            assertThat(downloads.files(file)).isEqualTo(KEXT);
        }
    }

    @Test
    void aZipOfAnImageOfAMetapackageIsReadWithoutItsTrash() {
        DownloadFixture tree = new DownloadFixture()
                .add(
                        "All.mpkg",
                        PackageFixture.metapackage(new Offer(
                                "a.pkg", "Driver", "", PackageFixture.bundle("/Library/Extensions", kext("A.kext")))))
                .file(".Trashes/501/Old.pkg", PackageFixture.flat("/", kext("Old.kext")));
        byte[] file = new DownloadFixture()
                .file("Driver.dmg", UdifFixture.of(volumeOf(tree, scratch)))
                .zip();
        assertThat(downloads.kexts(file))
                .containsExactly("Driver.dmg/All.mpkg/Contents/Packages/a.pkg/Contents/Archive.pax.gz/A.kext "
                        + "to /Library/Extensions by a.pkg 'Driver' ON");
    }

    @Test
    void eachOfSeveralVolumesIsAFolder() {
        Path disk = diskOf(kext("A.kext"), scratch)
                .withSecondSystem(kext("B.kext").writeTo(scratch.resolve("second")))
                .save(scratch.resolve("disk"));
        assertThat(Downloads.kexts(disk)).containsExactly("partition 1/A.kext", "partition 2/B.kext");
    }

    @Test
    void anArchiveThatEndsWithAnImageIsStillAnArchive() {
        DownloadFixture tree = kext("B.kext").file("a.dmg", UdifFixture.of(volumeOf(kext("A.kext"), scratch)));
        assertThat(downloads.kexts(new XarFixture(tree, XarFixture.Encoding.STORED).bytes()))
                .containsExactly("B.kext", "a.dmg/A.kext");
    }

    @Test
    void aCutOrChangedImageIsRefused() {
        byte[] raw = volumeOf(kext("A.kext"), scratch);
        byte[] zlib = UdifFixture.of(raw);
        byte[] stored = new UdifFixture(raw).runs(UdifFixture.Run.STORED).bytes();
        byte[] bzip2 = new UdifFixture(raw)
                .runs(UdifFixture.Run.BZIP2, UdifFixture.Run.ZEROS)
                .bytes();
        for (byte[] damaged : List.of(
                Arrays.copyOf(raw, raw.length - 512),
                Arrays.copyOf(zlib, zlib.length - 1),
                Arrays.copyOf(bzip2, bzip2.length - 1),
                Downloads.flipped(zlib, 40),
                Downloads.flipped(stored, VOLUME_BYTES - 5000))) {
            Fault fault =
                    downloads.refusal(kext("B.kext").file("a.dmg", damaged).zip());
            assertThat(fault.text()).contains("/download/a.dmg: ", "damaged or cut short", "Download it again");
        }
    }

    @ParameterizedTest
    @CsvSource({"32, NXSB, of APFS", "0, encrcdsa, locked with a password", "32769, CD001, other than HFS+"})
    void anImageThatCannotBeReadIsNamed(int offset, String sign, String cause) {
        byte[] raw = new byte[64 << 10];
        Slice.of(raw).put(offset, Slice.of(sign.getBytes(UTF_8)));
        for (byte[] file : offset == 0 ? List.of(raw) : List.of(raw, UdifFixture.of(raw))) {
            Fault fault = downloads.refusal(file);
            assertThat(fault.kind()).isEqualTo(Fault.Kind.UNSUPPORTED);
            assertThat(fault.text()).contains(cause, "Open it on a Mac");
        }
    }

    @Test
    void anImagesRunsCountTowardsTheLimitButNotItsFreeSpace() {
        byte[] raw = Arrays.copyOf(volumeOf(kext("A.kext"), scratch), 32 << 20);
        Path zeros = Io.write(
                scratch.resolve("zeros"),
                new UdifFixture(raw)
                        .runs(UdifFixture.Run.ZLIB, UdifFixture.Run.ZEROS)
                        .runSectors(2048)
                        .bytes());
        assertThatThrownBy(() -> Download.open(zeros, new Spool(), new Allowance(0)))
                .hasMessageContaining("the size that it unpacks to is over the limit");
        Path free = downloads.file(new UdifFixture(raw)
                .runs(UdifFixture.Run.ZLIB, UdifFixture.Run.FREE)
                .runSectors(2048)
                .bytes());
        try (Download download = Download.open(free, new Spool(), new Allowance(0))) {
            assertThat(download.kexts()).hasSize(1);
        }
    }
}
