package org.kextcached.compress;

import static org.kextcached.compress.LzssEncoder.LONGEST;
import static org.kextcached.compress.LzssEncoder.RING;
import static org.kextcached.compress.LzssEncoder.SHORTEST;

import java.util.Arrays;

/**
 * Cuts a chunk into literals and the longest matches that it can find. Each is an item: its distance shifted left by
 * {@link #DISTANCE_SHIFT}, plus its length.
 *
 * <p>Places that begin with the same three bytes are chained, a block at a time and ahead of the search, in a loop
 * without a branch to mispredict.
 */
final class LzssMatcher {
    static final int LITERAL = 1;
    static final int LENGTH = 31;
    static final int DISTANCE_SHIFT = 5;

    private static final int FARTHEST = RING - LONGEST;
    private static final int LONGEST_REPEAT = 1 << DISTANCE_SHIFT | LONGEST;
    private static final int HASH_BITS = 14;

    /** How many earlier places are tried. With 6 the output is 0.3% smaller, and the search slower. */
    private static final int DEPTH = 4;

    /** Short calls also let the JVM switch to compiled code early. */
    private static final int BLOCK = 1024;

    /** The chain has room for the ring and for the block ahead. */
    private static final int CHAIN_MASK = 2 * RING - 1;

    /** The search reads this far past a position without checking. */
    private static final int MARGIN = 24;

    private final int[] newest = new int[1 << HASH_BITS];
    private final int[] previous = new int[CHAIN_MASK + 1];
    private byte[] data = new byte[0];

    private int chainedTo;

    /** Fills {@code items} for {@code input[from, to)}, which follows its history; returns their number. */
    int split(byte[] input, int from, int to, int[] items) {
        data = input;

        chainedTo = Math.max(0, from - FARTHEST);
        Arrays.fill(newest, -RING);
        int count = 0;
        int at = from;
        for (int end = to - MARGIN; at < end; ) {
            int blockEnd = Math.min(end, at + BLOCK);
            if (blockEnd - at == BLOCK && at > 0 && Arrays.equals(data, at - 1, blockEnd - 1, data, at, blockEnd)) {
                Arrays.fill(items, count, count + BLOCK / LONGEST, LONGEST_REPEAT);
                count += BLOCK / LONGEST;
                at += BLOCK / LONGEST * LONGEST;
                // Inside a run of one byte, all places are alike.
                chainedTo = at - LONGEST;
            } else {
                chainUpTo(blockEnd + LONGEST);
                for (; at < blockEnd; count++) {
                    int item = longestMatch(at);
                    items[count] = item;
                    at += item & LENGTH;
                }
            }
        }
        for (; at < to; count++) {
            items[count] = nearbyMatch(at, to);
            at += items[count] & LENGTH;
        }
        return count;
    }

    private void chainUpTo(int end) {
        byte[] bytes = data;
        int[] heads = newest;
        int[] chain = previous;
        int three = (bytes[chainedTo] & 0xff) << 16 | (bytes[chainedTo + 1] & 0xff) << 8;
        for (int at = chainedTo; at < end; at++) {
            three = (three | (bytes[at + 2] & 0xff)) << 8;
            int slot = (three * 0x9e3779b1) >>> (32 - HASH_BITS);
            chain[at & CHAIN_MASK] = heads[slot];
            heads[slot] = at;
        }
        chainedTo = end;
    }

    /**
     * A longer match than the best so far must also agree in the three bytes that end just past it. So the search moves
     * to the chain of those bytes, which leaves out most places that could not do better.
     */
    private int longestMatch(int at) {
        int[] chain = previous;
        int candidate = chain[at & CHAIN_MASK];
        if (candidate < at - FARTHEST) {
            return LITERAL;
        }
        byte[] bytes = data;
        long head = Words.get(bytes, at);
        int oldest = Math.max(at - FARTHEST, 0);
        int best = SHORTEST - 1;
        int item = LITERAL;
        int skip = 0;
        for (int tries = DEPTH; candidate >= oldest && tries > 0; tries--) {
            long difference = head ^ Words.get(bytes, candidate);
            int length = difference != 0 ? Words.equalBytes(difference) : longLength(candidate, at);
            if (length > best) {
                best = length;
                item = (at - candidate) << DISTANCE_SHIFT | length;
                if (length == LONGEST) {
                    break;
                }
                skip = length + 1 - SHORTEST;
                candidate = at;
            }
            candidate = chain[(candidate + skip) & CHAIN_MASK] - skip;
        }
        return item;
    }

    /** The length of a match whose first eight bytes agree. */
    private int longLength(int earlier, int later) {
        long difference = Words.get(data, earlier + 8) ^ Words.get(data, later + 8);
        if (difference != 0) {
            return 8 + Words.equalBytes(difference);
        }
        return data[earlier + 16] != data[later + 16] ? 16 : data[earlier + 17] != data[later + 17] ? 17 : LONGEST;
    }

    /** For the last few bytes, where the fast search would read past the end: every short distance is tried. */
    private int nearbyMatch(int at, int end) {
        int item = LITERAL;
        for (int distance = 1; distance <= Math.min(at, MARGIN); distance++) {
            int length = Words.commonLength(data, at - distance, at, Math.min(LONGEST, end - at));
            if (length >= SHORTEST && length > (item & LENGTH)) {
                item = distance << DISTANCE_SHIFT | length;
            }
        }
        return item;
    }
}
