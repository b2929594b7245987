package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.disk.Bench.refused;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

class PartitionMapTest {
    private static List<Partition> partitions(byte[] disk) {
        return Image.read(Slice.of(disk), "disk").partitions();
    }

    private static List<String> listing(List<Partition> partitions) {
        return partitions.stream()
                .map(one -> one.number() + " " + one.type() + " " + one.name() + " " + one.content() + " "
                        + one.device().size() / one.device().sectorSize())
                .toList();
    }

    private static List<String> listing(byte[] disk) {
        return listing(partitions(disk));
    }

    @ParameterizedTest
    @ValueSource(ints = {512, 4096})
    void eachMapIsReadAtEitherSectorSize(int sector) {
        assertThat(listing(Maps.gpt(sector)))
                .containsExactly("2 Apple_HFS Mac HD HFS_PLUS 32", "3 Apple_Boot Boot OS X OTHER 16");
        assertThat(listing(Maps.apm(sector, sector)))
                .containsExactly("1 Apple_partition_map Apple OTHER 7", "3 Apple_HFS Mac HD HFS_PLUS 32");
        assertThat(listing(Maps.mbr(sector)))
                .containsExactly("1 Apple_HFS  HFS_PLUS 16", "5 0x83  OTHER 8", "6 Apple_Boot  HFS_PLUS 24");
        assertThat(Bench.bytes(partitions(Maps.gpt(sector)).get(0).device())).isEqualTo(Maps.volume(32 * sector));
    }

    @Test
    void aTableMadeBySgdiskIsRead(@TempDir Path folder) throws IOException {
        Bench.assumeInstalled("sgdisk");
        Path file = folder.resolve("disk");
        try (RandomAccessFile sparse = new RandomAccessFile(file.toFile(), "rw")) {
            sparse.setLength(8 << 20);
        }
        Bench.tool(
                "sgdisk",
                "-n1:2048:+100",
                "-t1:ef00",
                "-n4:4096:+200",
                "-t4:af05",
                "-c4:Fusion",
                "-n5:6144:+8",
                "-t5:af01",
                "-n6:8192:+8",
                "-t6:af00",
                file);
        try (Disk disk = Bench.open(file)) {
            assertThat(disk.scheme()).isEqualTo(Scheme.GPT);
            assertThat(listing(disk.partitions()))
                    .containsExactly(
                            "1 EFI  OTHER 100",
                            "4 Apple_CoreStorage Fusion CORE_STORAGE 200",
                            "5 Apple_RAID  RAID 8",
                            "6 Apple_HFS  OTHER 8");
        }
    }

    @Test
    void aDiscMayStateBlocksOf2048AndCountInEither() {
        assertThat(listing(Maps.apm(2048, 512))).contains("3 Apple_HFS Mac HD HFS_PLUS 32");
        assertThat(listing(Maps.apm(2048, 2048))).contains("3 Apple_HFS Mac HD HFS_PLUS 128");
    }

    @Test
    void inAHybridOnlyTheGptCounts() {
        byte[] disk = Maps.gpt(512);
        Maps.mbrEntry(disk, 0, 1, 0xaf, 40, 16);
        assertThat(listing(disk)).isEqualTo(listing(Maps.gpt(512)));
    }

    @Test
    void bootCodeInABareVolumeIsNoMap() {
        byte[] volume = Maps.volume(65536);
        Maps.mbrEntry(volume, 0, 2, 0x42, 70000, 3);
        assertThat(listing(volume)).containsExactly("0 Apple_HFS  HFS_PLUS 128");
    }

    @Test
    void aChainOfLogicalPartitionsThatLoopsEnds() {
        byte[] disk = Maps.mbr(512);
        Maps.mbrEntry(disk, 64 * 512, 1, 0x05, 0, 32);
        assertThat(partitions(disk)).hasSize(3);
    }

    @ParameterizedTest
    @ValueSource(ints = {512 + 40, 1024 + 200})
    void aGptWithAWrongChecksumIsRefused(int at) {
        refused(Fault.Kind.DAMAGED, () -> partitions(Maps.put(Maps.gpt(512), at, "x")))
                .hasMessageContaining("gdisk");
    }

    @Test
    void aTruncatedDiskIsRefused() {
        for (byte[] disk : List.of(Maps.gpt(512), Maps.apm(512, 512), Maps.mbr(512), Maps.volume(65536))) {
            refused(Fault.Kind.DAMAGED, () -> partitions(Arrays.copyOf(disk, disk.length * 5 / 8)))
                    .hasMessageContaining("truncated");
        }
    }

    @Test
    void contentIsToldByItsSignature() {
        Map<Content, byte[]> volumes = Map.of(
                Content.HFS_PLUS, Maps.put(Maps.put(new byte[16384], 1024, "BD"), 1148, "H+"),
                Content.CLASSIC_HFS, Maps.put(new byte[16384], 1024, "BD"),
                Content.APFS, Maps.put(new byte[16384], 32, "NXSB"),
                Content.CORE_STORAGE, Maps.put(Maps.put(new byte[16384], 88, "CS"), 4, new Sink(true).u32(-1)),
                Content.RAID, Maps.put(Maps.volume(16384 + 512), 12288, "AppleRAIDHeader"),
                Content.UFS, Maps.put(new byte[16384], 9564, new Sink(false).u32(0x11954)),
                Content.OTHER, new byte[0]);
        volumes.forEach((content, bytes) -> {
            assertThat(partitions(bytes).get(0).content()).isEqualTo(content);
            assertThat(Image.looksLike(Slice.of(bytes))).isEqualTo(content != Content.OTHER);
        });
        assertThat(Content.CORE_STORAGE.fault("disk"))
                .hasMessageContainingAll("FileVault", "mount the volume on a Mac");
    }
}
