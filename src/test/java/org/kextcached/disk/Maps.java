package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** Small disks, laid out by hand. A volume here is only a signature and noise. */
final class Maps {
    static final String HFS_GUID = "005346480000aa11aa1100306543ecac";
    static final String BOOT_GUID = "746f6f420000aa11aa1100306543ecac";

    private Maps() {}

    static byte[] volume(int size) {
        byte[] bytes = new byte[size];
        new Random(size).nextBytes(bytes);
        Arrays.fill(bytes, 0, 1024, (byte) 0);
        put(bytes, 1024, new Sink(true).latin1("H+").u16(4).zeros(36).u32(512).u32(size / 512));
        return bytes;
    }

    static byte[] put(byte[] disk, long at, Sink bytes) {
        Slice.of(disk).put(at, bytes.slice());
        return disk;
    }

    static byte[] put(byte[] disk, long at, String text) {
        return put(disk, at, new Sink(true).latin1(text));
    }

    static byte[] put(byte[] disk, long at, byte[] bytes) {
        return put(disk, at, new Sink(true).bytes(bytes));
    }

    static void mbrEntry(byte[] disk, long record, int slot, int type, long first, long count) {
        put(
                disk,
                record + 446 + 16L * slot,
                new Sink(false).u32(0).u32(type).u32(first).u32(count));
        put(disk, record + 510, "\125\u00aa");
    }

    /** Of 128 sectors. Slot 2 is "Mac HD" in sectors 40 to 71, and slot 3 a helper from {@code helperAt} to 87. */
    static byte[] gpt(int sector, int helperAt) {
        byte[] disk = new byte[128 * sector];
        mbrEntry(disk, 0, 0, 0xee, 1, 127);
        Sink table = new Sink(false).zeros(128);
        gptEntry(table, HFS_GUID, 40, 71, "Mac HD");
        gptEntry(table, BOOT_GUID, helperAt, 87, "Boot OS X");
        table.zeros(128);
        Sink header = new Sink(false)
                .latin1("EFI PART")
                .u32(0x10000)
                .u32(92)
                .zeros(8)
                .word(8, 1)
                .word(8, 127);
        header.word(8, 34).word(8, 94).zeros(16).word(8, 2).u32(4).u32(128).u32(Sectors.crc32(table.slice()));
        header.slice().put32(16, Sectors.crc32(header.slice()));
        put(disk, sector, header);
        put(disk, 2L * sector, table);
        return put(disk, 40L * sector, volume(32 * sector));
    }

    static byte[] gpt(int sector) {
        return gpt(sector, 72);
    }

    private static void gptEntry(Sink table, String guid, long first, long last, String name) {
        table.bytes(HexFormat.of().parseHex(guid))
                .zeros(16)
                .word(8, first)
                .word(8, last)
                .zeros(8);
        table.bytes(name.getBytes(UTF_16LE)).padTo(128);
    }

    /** Of 64 blocks: the map, free space, and as entry 3 a volume in blocks 16 to 47. */
    static byte[] apm(int stated, int block) {
        byte[] disk = put(new byte[64 * block], 0, new Sink(true).latin1("ER").u16(stated));
        put(disk, block, apmEntry(1, 7, "Apple", "Apple_partition_map"));
        put(disk, 2L * block, apmEntry(8, 8, "", "Apple_Free"));
        put(disk, 3L * block, apmEntry(16, 32, "Mac HD", "Apple_HFS"));
        return put(disk, 16L * block, volume(32 * block));
    }

    private static Sink apmEntry(int first, int count, String name, String type) {
        return new Sink(true)
                .latin1("PM")
                .u16(0)
                .u32(3)
                .u32(first)
                .u32(count)
                .name(name, 32)
                .name(type, 32);
    }

    /** Of 128 sectors: a volume in 8 to 23, and logical partitions at 33 and 65, the second with a volume. */
    static byte[] mbr(int sector) {
        byte[] disk = new byte[128 * sector];
        mbrEntry(disk, 0, 0, 0xaf, 8, 16);
        mbrEntry(disk, 0, 1, 0x0f, 32, 96);
        mbrEntry(disk, 32L * sector, 0, 0x83, 1, 8);
        mbrEntry(disk, 32L * sector, 1, 0x05, 32, 32);
        mbrEntry(disk, 64L * sector, 0, 0xab, 1, 24);
        put(disk, 8L * sector, volume(16 * sector));
        return put(disk, 65L * sector, volume(24 * sector));
    }

    /** A sparse image of a disk, with the bands that are not blank in reverse order. They must fit one node. */
    static byte[] sparseImage(byte[] disk, int band) {
        Sink node = new Sink(true).latin1("sprs").u32(3).u32(band / 512).u32(1).u32(disk.length / 512);
        node.word(8, 0).word(8, disk.length / 512).padTo(64);
        Sink bands = new Sink(true);
        for (int at = disk.length - band; at >= 0; at -= band) {
            if (!Arrays.equals(disk, at, at + band, new byte[band], 0, band)) {
                node.u32(at / band + 1);
                bands.bytes(disk, at, band);
            }
        }
        return node.padTo(4096).bytes(bands.slice()).slice().copy();
    }
}
