package org.kextcached.link;

/** A map from addresses to array indexes, without boxing: the linker fills one with every symbol and relocation. */
final class LongIndex {
    private final long[] keys;
    /** Each index plus one, so that 0 marks a free slot. */
    private final int[] values;

    private final int shift;

    LongIndex(int mostEntries) {
        int capacity = Integer.highestOneBit(Math.max(mostEntries, 2) * 3);
        keys = new long[capacity];
        values = new int[capacity];
        shift = Long.numberOfLeadingZeros(capacity - 1L);
    }

    private int slot(long key) {
        int slot = (int) ((key * 0x9e3779b97f4a7c15L) >>> shift);
        while (values[slot] != 0 && keys[slot] != key) {
            slot = (slot + 1) & (keys.length - 1);
        }
        return slot;
    }

    void put(long key, int index) {
        int slot = slot(key);
        keys[slot] = key;
        values[slot] = index + 1;
    }

    /** The last index put under a key, or -1. */
    int get(long key) {
        return values[slot(key)] - 1;
    }
}
