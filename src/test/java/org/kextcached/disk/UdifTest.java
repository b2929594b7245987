package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.disk.Bench.refused;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.UdifFixture;

class UdifTest {
    private final byte[] raw = Maps.gpt(4096);

    private static Image read(byte[] file) {
        return Image.read(Slice.of(file), "a.dmg");
    }

    private byte[] stored() {
        return new UdifFixture(raw).runs(UdifFixture.Run.STORED).bytes();
    }

    @Test
    void everyKindOfRunIsReadAndVerified() {
        Image image = read(new UdifFixture(raw)
                .runs(UdifFixture.Run.values())
                .runSectors(13)
                .base(700)
                .bytes());
        image.verify();
        assertThat(image.size()).isEqualTo(raw.length);
        assertThat(Bench.bytes(image.partitions().get(0).device())).isEqualTo(Maps.volume(32 * 4096));
        assertThat(Bench.bytes(image.partitions().get(1).device())).containsOnly(0);
    }

    @Test
    void freeSpaceIsNotAmongTheCheckedBytes() {
        UdifFixture halfBlank = new UdifFixture(Maps.put(new byte[8192], 1024, "H+")).runSectors(8);
        assertThat(read(halfBlank
                                .runs(UdifFixture.Run.ZLIB, UdifFixture.Run.FREE)
                                .bytes())
                        .checkedBytes())
                .isEqualTo(4096);
        assertThat(read(halfBlank
                                .runs(UdifFixture.Run.ZLIB, UdifFixture.Run.ZEROS)
                                .bytes())
                        .checkedBytes())
                .isEqualTo(8192);
    }

    @Test
    void qemuReadsTheFixtureAsWeDo(@TempDir Path folder) {
        Bench.assumeInstalled("qemu-img");
        Path dmg = Io.write(folder.resolve("a.dmg"), UdifFixture.of(raw));
        Bench.tool("qemu-img", "compare", "-f", "dmg", "-F", "raw", dmg, Io.write(folder.resolve("raw"), raw));
        assertThat(Bench.volumeBytes(dmg)).isEqualTo(Maps.volume(32 * 4096));
    }

    @Test
    void eachChecksumIsCompared() {
        int trailer = stored().length - 512;
        Map.of(200_000, "contents do not match", trailer + 360, "master checksum", trailer + 88, "stored data")
                .forEach((at, cause) -> refused(
                                Fault.Kind.DAMAGED,
                                () -> read(Maps.put(stored(), at, "bad!")).verify())
                        .hasMessageContaining(cause));
    }

    @ParameterizedTest
    @ValueSource(strings = {"ADC", "ZLIB", "BZIP2", "LZFSE", "XZ"})
    void aDamagedRunIsAFault(String kind) {
        byte[] file = new UdifFixture(raw).runs(UdifFixture.Run.valueOf(kind)).bytes();
        refused(Fault.Kind.DAMAGED, () -> read(Maps.put(file, 0, "\0\0\0\0"))).hasMessageContaining("run at byte 0");
    }

    @Test
    void aSegmentAndAnImageThatLostItsMiddleAreRefused() {
        byte[] file = stored();
        byte[] trailer = Arrays.copyOfRange(file, file.length - 512, file.length);
        refused(Fault.Kind.DAMAGED, () -> read(Maps.put(Arrays.copyOf(file, 9000), 9000 - 512, trailer)))
                .hasMessageContaining("truncated");
        refused(Fault.Kind.UNSUPPORTED, () -> read(Maps.put(file, file.length - 512 + 63, "\2")))
                .hasMessageContaining("segmented");
    }

    @Test
    void aWriteIsRefusedWithTheWayToConvertIt(@TempDir Path folder) {
        try (Disk disk = Bench.open(Io.write(folder.resolve("a.img"), UdifFixture.of(raw)))) {
            assertThat(disk.isWritableFormat()).isFalse();
            refused(Fault.Kind.UNSUPPORTED, () -> disk.beginWriting(Log.SILENT)).hasMessageContaining("-format UDRW");
        }
    }
}
