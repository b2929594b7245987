package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** What must be known of QEMU's own formats before QEMU is let near one. */
final class Qcow {
    private static final int MOST_TABLE_BYTES = 32 << 20;
    private static final int MOST_SNAPSHOTS = 65536;
    private static final int MOST_NAME_BYTES = 4096;
    private static final int BACKING_FORMAT = 0xe2792aca;
    private static final long DATA_FILE = 1 << 2;
    private static final long WIDE_ENTRIES = 1 << 4;
    private static final long COMPRESSED = 1L << 62;
    private static final long OFFSET_BITS = 0x00fffffffffffe00L;

    private final BlockDevice file;
    private final Format format;
    private final Slice header;

    Qcow(BlockDevice file, Format format) {
        this.file = file;
        this.format = format;
        header = Sectors.peek(file, 0, Sectors.LARGE).ordered(format != Format.QED);
    }

    /** The name of the backing file, or nothing. */
    String parent() {
        boolean qed = format == Format.QED;
        long at = qed ? header.u32(56) * (header.i64(16) & 1) : header.i64(8);
        long length = header.u32(qed ? 60 : 16);
        return at == 0
                ? ""
                : new String(
                        Sectors.part(file, at, length, MOST_NAME_BYTES, "a name")
                                .copy(),
                        UTF_8);
    }

    /** A raw backing file holds whatever a guest put there, so its own first bytes must not be believed. */
    boolean hasRawParent() {
        if (format != Format.QCOW2) {
            return format == Format.QED && (header.i64(16) & 4) != 0;
        }
        long at = header.u32(4) == 2 ? 72 : header.u32(100);
        for (; at + 16 <= header.length() && header.i32(at) != 0; at += 8 + Slice.alignUp(header.u32(at + 4), 8)) {
            if (header.i32(at) == BACKING_FORMAT) {
                return header.u32(at + 4) == 3 && header.latin1(at + 8, 3).equals("raw");
            }
        }
        return false;
    }

    /** UTM keeps the memory of a suspended VM in a snapshot of this name. */
    boolean isSuspended() {
        long at = header.i64(64);
        for (int left = Limits.check(header.u32(60), MOST_SNAPSHOTS, "the number of snapshots"); left > 0; left--) {
            Slice entry = Sectors.part(file, at, 40, 40, "a snapshot");
            long nameAt = at + 40 + entry.u32(36) + entry.u16(12);
            if (entry.u16(14) == 7 && Sectors.peek(file, nameAt, 7).startsWith("suspend")) {
                return true;
            }
            at = Slice.alignUp(nameAt + entry.u16(14), 8);
        }
        return false;
    }

    void requireUsable(Object name) {
        if (format != Format.QED && header.u32(format == Format.QCOW ? 36 : 32) != 0) {
            throw Format.ENCRYPTED.refusal(name);
        }
        if (format == Format.QCOW2) {
            long features = header.u32(4) == 2 ? 0 : header.i64(72);
            if ((features & DATA_FILE) != 0) {
                throw VmHeader.declined(name, "its data is kept in a separate file");
            }
            requireWhole((features & WIDE_ENTRIES) != 0 ? 16 : 8);
        }
    }

    /** QEMU reads zeros for whatever is missing from the end of the file, and says nothing. */
    private void requireWhole(int entrySize) {
        long bits = header.u32(20);
        Malformed.unless(bits >= 9 && bits <= 21, "its clusters have an impossible size");
        int cluster = 1 << bits;
        long size = file.size();
        long tables = 0;
        Slice first = Sectors.part(file, header.i64(40), header.u32(36) * 8, MOST_TABLE_BYTES, "its first table");
        for (int i = 0; i < first.length(); i += 8) {
            long tableAt = first.i64(i) & OFFSET_BITS;
            if (tableAt == 0) {
                continue;
            }
            Slice table = Sectors.part(file, tableAt, cluster, cluster, "a table");
            Malformed.unless(++tables <= size / cluster, "it has more tables than room for them");
            for (int j = 0; j < cluster; j += entrySize) {
                long entry = table.i64(j);
                long at = entry & ((entry & COMPRESSED) != 0 ? (1L << (70 - bits)) - 1 : OFFSET_BITS);
                Malformed.unless(at < size, "truncated: some of its data lies past the end");
            }
        }
    }
}
