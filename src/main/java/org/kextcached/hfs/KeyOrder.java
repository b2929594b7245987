package org.kextcached.hfs;

/** How a tree's keys compare. A key is given as an array and the offset of its length, and is compared in place. */
enum KeyOrder {
    EXTENTS,
    CATALOG_IGNORING_CASE,
    CATALOG_EXACT,
    ATTRIBUTES;

    /** Whether a key that lies within the array is long enough for all that {@link #compare} reads. */
    boolean isWhole(byte[] bytes, int at) {
        int length = Bytes.u16(bytes, at);
        if (this == EXTENTS) {
            return length == 10;
        }
        int name = this == ATTRIBUTES ? 12 : 6;
        return length >= name && length <= 516 && name + 2 * Bytes.u16(bytes, at + name) <= length;
    }

    int compare(byte[] one, int at, byte[] other, int otherAt) {
        int id = this == EXTENTS || this == ATTRIBUTES ? 4 : 2;
        int order = compareNumbers(one, at + id, other, otherAt + id);
        if (order != 0) {
            return order;
        }
        if (this == CATALOG_IGNORING_CASE) {
            return compareFolded(one, at + 6, other, otherAt + 6);
        }
        if (this == CATALOG_EXACT) {
            return compareUnits(one, at + 6, other, otherAt + 6);
        }
        order = this == EXTENTS
                ? (one[at + 2] & 0xff) - (other[otherAt + 2] & 0xff)
                : compareUnits(one, at + 12, other, otherAt + 12);
        return order != 0 ? order : compareNumbers(one, at + 8, other, otherAt + 8);
    }

    private static int compareNumbers(byte[] one, int at, byte[] other, int otherAt) {
        for (int i = 0; i < 4; i++) {
            if (one[at + i] != other[otherAt + i]) {
                return (one[at + i] & 0xff) - (other[otherAt + i] & 0xff);
            }
        }
        return 0;
    }

    private static int compareUnits(byte[] one, int at, byte[] other, int otherAt) {
        int length = Bytes.u16(one, at);
        int otherLength = Bytes.u16(other, otherAt);
        for (int i = 2, end = 2 + 2 * Math.min(length, otherLength); i < end; i++) {
            if (one[at + i] != other[otherAt + i]) {
                return (one[at + i] & 0xff) - (other[otherAt + i] & 0xff);
            }
        }
        return length - otherLength;
    }

    private static int compareFolded(byte[] one, int at, byte[] other, int otherAt) {
        int end = at + 2 + 2 * Bytes.u16(one, at);
        int otherEnd = otherAt + 2 + 2 * Bytes.u16(other, otherAt);
        int i = at + 2;
        int j = otherAt + 2;
        while (i < end && j < otherEnd && one[i + 1] == other[j + 1] && one[i] == other[j]) {
            i += 2;
            j += 2;
        }
        while (true) {
            int unit = 0;
            for (; unit == 0 && i < end; i += 2) {
                unit = Names.fold(Bytes.u16(one, i));
            }
            int otherUnit = 0;
            for (; otherUnit == 0 && j < otherEnd; j += 2) {
                otherUnit = Names.fold(Bytes.u16(other, j));
            }
            if (unit != otherUnit || unit == 0) {
                return unit - otherUnit;
            }
        }
    }
}
