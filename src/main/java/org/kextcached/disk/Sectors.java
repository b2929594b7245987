package org.kextcached.disk;

import java.util.Arrays;
import java.util.zip.CRC32;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** What all block devices share: sizes, bounds and their refusals. */
final class Sectors {
    static final int SMALL = 512;
    static final int LARGE = 4096;

    /** More than any disk has, and few enough that no sum or product of ours overflows. */
    private static final long MOST = 1L << 44;

    private Sectors() {}

    /** A number of sectors that came from a disk, in bytes. */
    static long bytes(long sectors, int sectorSize) {
        Malformed.unless(sectors >= 0 && sectors <= MOST, "a number of sectors is absurdly large");
        return sectors * sectorSize;
    }

    static boolean within(long offset, long length, long size) {
        return offset >= 0 && length >= 0 && offset <= size && length <= size - offset;
    }

    /** A part of a file whose place came from that file. */
    static Slice part(BlockDevice file, long offset, long length, int limit, String what) {
        if (!within(offset, length, file.size())) {
            throw new Malformed("truncated: " + what + " runs past the end");
        }
        Slice part = Slice.of(Limits.allocate(length, limit, "the size of " + what));
        file.read(offset, part);
        return part;
    }

    /** For looking at signatures: whatever lies beyond the end reads as zeros. */
    static Slice peek(BlockDevice device, long offset, int length) {
        Slice bytes = Slice.of(new byte[length]);
        if (offset >= 0 && offset < device.size()) {
            device.read(offset, bytes.slice(0, Math.min(length, device.size() - offset), "a signature"));
        }
        return bytes;
    }

    static void zero(Slice bytes) {
        Arrays.fill(bytes.array(), bytes.start(), bytes.start() + bytes.length(), (byte) 0);
    }

    static int crc32(Slice bytes) {
        CRC32 sum = new CRC32();
        sum.update(bytes.array(), bytes.start(), bytes.length());
        return (int) sum.getValue();
    }

    static Fault truncated(Object disk, String how) {
        return new Fault(Fault.Kind.DAMAGED, disk, "the disk is truncated: " + how, "Copy or download it again, whole");
    }

    static Fault damaged(Object disk, Malformed error) {
        String prefix = "truncated: ";
        return error.reason().startsWith(prefix)
                ? truncated(disk, error.reason().substring(prefix.length()))
                : new Fault(
                        Fault.Kind.DAMAGED,
                        disk,
                        "the disk is damaged: " + error.reason(),
                        "Repair it with the program that made it, or use another copy");
    }

    static Fault readOnly(Object disk) {
        return new Fault(Fault.Kind.READ_ONLY, disk, "it is open for reading only", "Please report this line as a bug");
    }
}
