package org.kextcached.compress;

import java.util.Arrays;
import org.kextcached.base.Slice;

/**
 * Apple's LZSS: groups of one flag byte and eight items, each a literal or a match in a ring of 4096 bytes.
 *
 * <p>A chunk ends on a group boundary, so that chunks can be encoded apart and joined as they are. The ring's initial
 * spaces are never referred to.
 */
final class LzssEncoder implements Chunks.Encoder {
    static final int RING = 4096;
    static final int LONGEST = 18;
    static final int SHORTEST = 3;
    static final int FIRST_INDEX = RING - LONGEST;

    private static final int FARTHEST = RING - LONGEST;
    private static final int HASH_BITS = 12;
    /** How many earlier places are tried. Each doubling gains under 1% in size. */
    private static final int DEPTH = 16;
    /** The search reads this far past a position without checking. */
    private static final int MARGIN = 24;

    /** An item is its distance shifted left by 5, plus its length. */
    private static final int LITERAL = 1;

    private static final int LENGTH = 31;
    private static final int LONGEST_REPEAT = 1 << 5 | LONGEST;

    /** Places that begin with the same four bytes are chained; for three bytes only the newest is kept. */
    private final int[] newestOfFour = new int[1 << HASH_BITS];

    private final int[] newestOfThree = new int[1 << HASH_BITS];
    private final int[] previous = new int[RING];
    private byte[] data = new byte[0];
    private int[] items = new int[0];
    private int count;

    @Override
    public Slice encode(byte[] input, int origin, int from, int to) {
        data = input;
        items = items.length < to - from ? new int[to - from] : items;
        count = 0;
        Arrays.fill(newestOfFour, -RING);
        Arrays.fill(newestOfThree, -RING);
        int searchEnd = to - MARGIN;
        if (from < searchEnd) {
            remember(Math.max(origin, from - FARTHEST), from);
        }
        int at = from;
        while (at < searchEnd) {
            // Short calls let the JVM switch to compiled code early.
            at = parse(at, Math.min(searchEnd, at + 1024));
        }
        parseTail(origin, at, to);
        if (to - from == Chunks.SIZE) {
            fillLastGroup();
        }
        return emit(origin, from);
    }

    private static int hash(int bytes) {
        return (bytes * 0x9e3779b1) >>> (32 - HASH_BITS);
    }

    private void remember(int from, int to) {
        byte[] bytes = data;
        int[] fours = newestOfFour;
        int[] threes = newestOfThree;
        int[] chain = previous;
        int word = (int) Words.get(bytes, from) << 8;
        for (int at = from; at < to; at++) {
            word = word >>> 8 | bytes[at + 3] << 24;
            int slot = hash(word);
            chain[at & (RING - 1)] = fours[slot];
            fours[slot] = at;
            threes[hash(word << 8)] = at;
        }
    }

    private int parse(int from, int to) {
        int at = from;
        while (at < to) {
            int item = longestMatch(at);
            items[count++] = item;
            int next = at + (item & LENGTH);
            // Inside a run of one byte, all places but the last few are alike.
            remember(item == LONGEST_REPEAT ? next - 4 : at, next);
            at = next;
        }
        return at;
    }

    private int longestMatch(int at) {
        byte[] bytes = data;
        int[] chain = previous;
        long head = Words.get(bytes, at);
        int best = SHORTEST - 1;
        int item = LITERAL;
        int candidate = newestOfFour[hash((int) head)];
        for (int tries = DEPTH; tries > 0 && at - candidate <= FARTHEST; tries--) {
            if (bytes[candidate + best] == bytes[at + best]) {
                long difference = head ^ Words.get(bytes, candidate);
                int length = difference != 0 ? Words.equalBytes(difference) : longLength(candidate, at);
                if (length > best) {
                    best = length;
                    item = (at - candidate) << 5 | length;
                    if (length == LONGEST) {
                        break;
                    }
                }
            }
            candidate = chain[candidate & (RING - 1)];
        }
        if (item != LITERAL) {
            return item;
        }
        candidate = newestOfThree[hash((int) head << 8)];
        boolean found = at - candidate <= FARTHEST && ((head ^ Words.get(bytes, candidate)) & 0xffffff) == 0;
        return found ? (at - candidate) << 5 | SHORTEST : LITERAL;
    }

    /** The length of a match whose first eight bytes agree. */
    private int longLength(int earlier, int later) {
        long difference = Words.get(data, earlier + 8) ^ Words.get(data, later + 8);
        if (difference != 0) {
            return 8 + Words.equalBytes(difference);
        }
        return data[earlier + 16] != data[later + 16] ? 16 : data[earlier + 17] != data[later + 17] ? 17 : LONGEST;
    }

    /** The last few bytes, where the fast search would read past the end: every nearby distance is tried. */
    private void parseTail(int origin, int from, int to) {
        for (int at = from; at < to; at += items[count - 1] & LENGTH) {
            int item = LITERAL;
            for (int distance = 1; distance <= Math.min(at - origin, MARGIN); distance++) {
                int length = Words.commonLength(data, at - distance, at, Math.min(LONGEST, to - at));
                if (length >= SHORTEST && length > (item & LENGTH)) {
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
            int length = items[count - 1] & LENGTH;
            if (length > SHORTEST) {
                items[count - 1]--;
                literals++;
            } else {
                count--;
                literals += length;
            }
        }
        Arrays.fill(items, count, count + literals, LITERAL);
        count += literals;
    }

    private Slice emit(int origin, int from) {
        byte[] out = new byte[2 * count + (count + 7) / 8];
        byte[] bytes = data;
        int[] all = items;
        int size = 0;
        int at = from;
        for (int group = 0; group < count; group += 8) {
            int flagsAt = size++;
            int flags = 0;
            for (int bit = 0, bits = Math.min(8, count - group); bit < bits; bit++) {
                // Written without a branch, which would be mispredicted half the time.
                int item = all[group + bit];
                int literal = (item - 2) >> 31;
                int index = FIRST_INDEX + at - origin - (item >> 5);
                out[size] = (byte) ((bytes[at] & literal) | (index & ~literal));
                out[size + 1] = (byte) ((index >> 4 & 0xf0) | ((item & LENGTH) - SHORTEST));
                flags |= (literal & 1) << bit;
                size += 2 + literal;
                at += item & LENGTH;
            }
            out[flagsAt] = (byte) flags;
        }
        return Slice.of(out).slice(0, size, "a chunk");
    }
}
