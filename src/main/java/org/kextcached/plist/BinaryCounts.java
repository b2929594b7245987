package org.kextcached.plist;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * Checks the counts in a binary property list before dd-plist makes room by them. After that, a lack of memory says
 * something about the heap and nothing about the file.
 */
final class BinaryCounts {
    static final String DAMAGED = "the binary property list is damaged or truncated";

    private static final int TRAILER = 32;

    private final Slice file;
    private final int referenceSize;
    private final Budget budget = new Budget();

    private BinaryCounts(Slice file, int referenceSize) {
        this.file = file;
        this.referenceSize = referenceSize;
    }

    static void check(Slice bytes) {
        Slice file = bytes.ordered(true);
        Malformed.unless(file.length() > TRAILER, DAMAGED);
        int trailer = file.length() - TRAILER;
        int offsetSize = file.u8(trailer + 6L);
        BinaryCounts counts = new BinaryCounts(file, file.u8(trailer + 7L));
        long objects = file.i64(trailer + 8L);
        long table = file.i64(trailer + 24L);
        Malformed.unless(offsetSize > 0 && counts.referenceSize > 0, DAMAGED);
        counts.requireRoom(table, objects, offsetSize);
        for (long i = 0; i < objects; i++) {
            counts.checkObject(counts.number(table + i * offsetSize, offsetSize));
        }
    }

    private void checkObject(long at) {
        int marker = (int) number(at, 1);
        int type = marker >> 4;
        int unit = switch (type) {
            // Data, ASCII and UTF-8; UTF-16; arrays and two kinds of set; dictionaries.
            case 0x4, 0x5, 0x7 -> 1;
            case 0x6 -> 2;
            case 0xa, 0xb, 0xc -> referenceSize;
            case 0xd -> 2 * referenceSize;
            default -> 0;
        };
        if (unit == 0) {
            return;
        }
        long count = marker & 0xf;
        long content = at + 1;
        if (count == 0xf) {
            int width = 1 << (number(content, 1) & 0xf);
            count = number(content + 1, width);
            content += 1 + width;
        }
        requireRoom(content, count, unit);
        // Objects may overlap, so the file's size does not bound their sum.
        budget.spend(type >= 0xa ? count : 0, type >= 0xa ? 0 : count);
    }

    private long number(long at, int width) {
        Malformed.unless(width <= 16, DAMAGED);
        requireRoom(at, width, 1);
        long value = 0;
        for (int i = 0; i < width; i++) {
            value = value << 8 | file.u8(at + i);
        }
        return value;
    }

    private void requireRoom(long at, long count, int unit) {
        Malformed.unless(at >= 0 && at <= file.length() && count >= 0 && count <= (file.length() - at) / unit, DAMAGED);
    }
}
