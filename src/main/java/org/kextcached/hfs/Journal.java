package org.kextcached.hfs;

import java.util.List;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/**
 * A journal's place, its header and its ring, in the byte order of the Mac that wrote it last.
 *
 * @param info where the info block is
 * @param start the offset in the journal of the first list; equal to the end if it is empty
 * @param listSize the room that a list takes before its data
 * @param sector the header's length, and the unit in which entries are placed
 * @param sequence the last number that a transaction has used
 */
record Journal(
        long info,
        long offset,
        long size,
        boolean bigEndian,
        long start,
        long end,
        int listSize,
        int sector,
        int sequence) {
    static final int HEADER_BYTES = 48;
    static final int LIST_HEADER_BYTES = 32;
    static final int ENTRY_BYTES = 16;
    static final int ENTRIES_HAVE_CHECKSUMS = 1;
    static final int FIRST_LIST = 2;

    static final int INFO_IN_VOLUME = 1;
    static final int INFO_ELSEWHERE = 2;
    static final int INFO_UNINITIALISED = 4;

    private static final int MAGIC = 0x4a4e4c78;
    private static final int ENDIAN = 0x12345678;
    private static final int HEADER_CHECKSUM = 36;
    private static final int HEADER_CHECKED = 44;
    private static final int LIST_CHECKSUM = 8;
    private static final int USUAL_LIST_SIZE = 8192;

    /** The journal that the info block describes, as it would be set up anew. Every Mac reads big-endian ones. */
    static Journal blank(BlockDevice partition, Geometry geometry, long info) {
        Slice fields = partition.read(info, 512);
        long offset = fields.i64(36);
        long size = fields.i64(44);
        long volumeSize = geometry.blocks() * geometry.blockSize();
        int sector = partition.sectorSize();
        Malformed.unless(
                offset >= 2048 && offset % 512 == 0 && size >= 64 << 10 && size <= volumeSize - offset,
                "its journal lies outside the volume");
        int listSize = Math.max(USUAL_LIST_SIZE, sector);
        return new Journal(info, geometry.start() + offset, size, true, sector, sector, listSize, sector, 0);
    }

    /** The same journal as its header describes it. */
    Journal load(BlockDevice partition) {
        Slice raw = partition.read(offset, HEADER_BYTES);
        Slice header = raw.ordered(raw.i32(0) == MAGIC);
        Malformed.unless(
                header.i32(0) == MAGIC
                        && header.i32(4) == ENDIAN
                        && header.i32(HEADER_CHECKSUM) == checksum(header, HEADER_CHECKED, HEADER_CHECKSUM),
                "its journal's header is not valid");
        int unit = header.i32(40);
        int list = header.i32(32);
        long first = header.i64(8) == size ? unit : header.i64(8);
        long last = header.i64(16) == size ? unit : header.i64(16);
        Malformed.unless(
                header.i64(24) == size
                        && unit >= 512
                        && unit <= 16384
                        && Integer.bitCount(unit) == 1
                        && (size | list | first | last) % unit == 0
                        && list >= unit
                        && list <= Math.min(1 << 20, size / 2)
                        && Math.min(first, last) >= unit
                        && Math.max(first, last) < size,
                "its journal's header has impossible values");
        return new Journal(info, offset, size, header.bigEndian(), first, last, list, unit, header.i32(44));
    }

    Journal with(long newStart, long newEnd, int newSequence) {
        return new Journal(info, offset, size, bigEndian, newStart, newEnd, listSize, sector, newSequence);
    }

    /** Puts the fields into the header's sector. */
    void encode(Slice headerSector) {
        Sink fields = new Sink(bigEndian)
                .u32(MAGIC)
                .u32(ENDIAN)
                .word(8, start)
                .word(8, end)
                .word(8, size);
        Slice header = fields.u32(listSize).u32(0).u32(sector).u32(sequence).slice();
        header.put32(HEADER_CHECKSUM, checksum(header, HEADER_CHECKED, HEADER_CHECKSUM));
        headerSector.put(0, header);
    }

    long ringSize() {
        return size - sector;
    }

    long advance(long position, long by) {
        return sector + (position - sector + by) % ringSize();
    }

    /** Where bytes at a position of the ring lie: in two pieces if they reach its end. */
    List<Piece> spread(long position, Slice bytes) {
        long first = Math.min(bytes.length(), size - position);
        Piece head = new Piece(offset + position, bytes.slice(0, first, "the journal"));
        return first == bytes.length()
                ? List.of(head)
                : List.of(head, new Piece(offset + sector, bytes.from(first, "the journal")));
    }

    Slice read(BlockDevice partition, long position, long length) {
        Slice bytes = Slice.of(Limits.allocate(length, Limits.FILE_BYTES, "a journal entry"))
                .ordered(bigEndian);
        for (Piece piece : spread(position, bytes)) {
            partition.read(piece.offset(), piece.bytes());
        }
        return bytes;
    }

    static boolean isList(Slice list) {
        return list.i32(LIST_CHECKSUM) == checksum(list, LIST_HEADER_BYTES, LIST_CHECKSUM);
    }

    static void seal(Slice list) {
        list.put32(LIST_CHECKSUM, checksum(list, LIST_HEADER_BYTES, LIST_CHECKSUM));
    }

    private static int checksum(Slice bytes, int length, int field) {
        Slice copy = Slice.of(bytes.slice(0, length, "the journal").copy());
        copy.put32(field, 0);
        return checksum(copy);
    }

    static int checksum(Slice bytes) {
        byte[] array = bytes.array();
        int sum = 0;
        for (int at = bytes.start(), end = at + bytes.length(); at < end; at++) {
            sum = (sum << 8) ^ (sum + (array[at] & 0xff));
        }
        return ~sum;
    }
}
