package org.kextcached.compress;

import java.util.Arrays;
import org.kextcached.base.Slice;

/**
 * Apple's LZSS: groups of one flag byte and eight items, each a literal or a match in a ring of 4096 bytes.
 *
 * <p>A chunk ends on a group boundary, so that chunks can be encoded apart and joined as they are. The ring's initial
 * spaces are never referred to.
 */
final class LzssEncoder {
    static final int RING = 4096;
    static final int LONGEST = 18;
    static final int SHORTEST = 3;
    static final int FIRST_INDEX = RING - LONGEST;

    private static final int FARTHEST = RING - LONGEST;
    private static final int HASH_BITS = 13;
    private static final int DEPTH = Integer.getInteger("depth", 12);
    /** The search reads this far past a position without checking. */
    private static final int MARGIN = 24;

    private final byte[] data;
    private final int[] newest = new int[1 << HASH_BITS];
    private final int[] previous = new int[RING];
    /** Items as distance << 5 | length; a literal has length 1. */
    private final int[] items;

    private int count;

    private LzssEncoder(byte[] data, int size) {
        this.data = data;
        this.items = new int[size];
        Arrays.fill(newest, -RING);
    }

    static Slice encode(byte[] data, int origin, int from, int to) {
        LzssEncoder encoder = new LzssEncoder(data, to - from);
        int searchEnd = to - MARGIN;
        if (from < searchEnd) {
            encoder.remember(Math.max(origin, from - FARTHEST), from);
        }
        int at = from;
        while (at < searchEnd) {
            at = encoder.parse(at, Math.min(searchEnd, at + 1024));
        }
        encoder.parseTail(origin, at, to);
        if (to - from == Chunks.SIZE) {
            encoder.fillLastGroup();
        }
        return encoder.emit(origin, from);
    }

    private static int hash(long word) {
        return ((int) word << 8) * 0x9e3779b1 >>> (32 - HASH_BITS);
    }

    private void remember(int from, int to) {
        for (int at = from; at < to; at++) {
            int slot = hash(Words.get(data, at));
            previous[at & (RING - 1)] = newest[slot];
            newest[slot] = at;
        }
    }

    private int parse(int from, int to) {
        int at = from;
        while (at < to) {
            int item = longestMatch(at);
            items[count++] = item;
            int next = at + (item & 31);
            remember(at, next);
            at = next;
        }
        return at;
    }

    private int longestMatch(int at) {
        byte[] bytes = data;
        long head = Words.get(bytes, at);
        int best = SHORTEST - 1;
        int item = 1;
        int candidate = newest[hash(head)];
        for (int tries = DEPTH; tries > 0 && at - candidate <= FARTHEST; tries--) {
            long difference = head ^ Words.get(bytes, candidate);
            int length = Long.numberOfTrailingZeros(difference) >> 3;
            if (difference == 0) {
                length += Words.commonLength(bytes, candidate + 8, at + 8, LONGEST - 8);
            }
            if (length > best) {
                best = length;
                item = (at - candidate) << 5 | length;
                if (length == LONGEST) {
                    break;
                }
            }
            candidate = previous[candidate & (RING - 1)];
        }
        return item;
    }

    /** The last few bytes, where the fast search would read past the end: every nearby distance is tried. */
    private void parseTail(int origin, int from, int to) {
        for (int at = from; at < to; at += items[count - 1] & 31) {
            int item = 1;
            for (int distance = 1; distance <= Math.min(at - origin, MARGIN); distance++) {
                int length = Words.commonLength(data, at - distance, at, Math.min(LONGEST, to - at));
                if (length >= SHORTEST && length > (item & 31)) {
                    item = distance << 5 | length;
                }
            }
            items[count++] = item;
        }
    }

    /** Splits literals off the last matches. This always ends: a chunk of nothing but literals fills its groups. */
    private void fillLastGroup() {
        int literals = 0;
        while ((count + literals) % 8 != 0) {
            int length = items[count - 1] & 31;
            if (length > SHORTEST) {
                items[count - 1]--;
                literals++;
            } else {
                count--;
                literals += length;
            }
        }
        Arrays.fill(items, count, count + literals, 1);
        count += literals;
    }

    private Slice emit(int origin, int from) {
        byte[] out = new byte[2 * count + (count + 7) / 8];
        int size = 0;
        int at = from;
        for (int group = 0; group < count; group += 8) {
            int flagsAt = size++;
            int flags = 0;
            for (int bit = 0; bit < Math.min(8, count - group); bit++) {
                int item = items[group + bit];
                if (item == 1) {
                    flags |= 1 << bit;
                    out[size++] = data[at++];
                } else {
                    int index = FIRST_INDEX + at - origin - (item >> 5);
                    out[size++] = (byte) index;
                    out[size++] = (byte) ((index >> 4 & 0xf0) | ((item & 31) - SHORTEST));
                    at += item & 31;
                }
            }
            out[flagsAt] = (byte) flags;
        }
        return Slice.of(out).slice(0, size, "a chunk");
    }
}
