package org.kextcached.compress;

import static org.kextcached.compress.LzssEncoder.LONGEST;
import static org.kextcached.compress.LzssEncoder.RING;
import static org.kextcached.compress.LzssEncoder.SHORTEST;

import java.util.Arrays;
import org.kextcached.base.Words;

/**
 * Cuts a chunk into literals and the longest matches that it can find. Each is an item: its distance shifted left by
 * {@link #DISTANCE_SHIFT}, plus its length.
 *
 * <p>Places that begin with the same three bytes are chained, a block at a time and ahead of the search, in a loop
 * without a branch to mispredict.
 */
final class LzssMatcher {
    private static final int LITERAL = 1;
    private static final int LENGTH = 31;
    private static final int DISTANCE_SHIFT = 5;

    private static final int FARTHEST = RING - LONGEST;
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

    /** Writes the items of {@code input[from, to)}, which follows its history. */
    void split(byte[] input, int from, int to, LzssWriter out) {
        data = input;
        chainedTo = Math.max(0, from - FARTHEST);
        Arrays.fill(newest, -RING);
        int at = from;
        for (int end = to - MARGIN; at < end; ) {
            at = end - at >= BLOCK && continuesRun(at) ? repeat(at, out) : search(at, Math.min(end, at + BLOCK), out);
        }
        while (at < to) {
            at += write(at, nearbyMatch(at, to), out);
        }
    }

    private boolean continuesRun(int at) {
        return at > 0 && Arrays.equals(data, at - 1, at + BLOCK - 1, data, at, at + BLOCK);
    }

    /** Covers most of a block that only repeats the byte before it. Returns where it stopped. */
    private int repeat(int from, LzssWriter out) {
        int at = from;
        for (; at + LONGEST <= from + BLOCK; at += LONGEST) {
            out.match(at - 1, LONGEST);
        }
        // Inside a run of one byte, all places are alike.
        chainedTo = at - LONGEST;
        return at;
    }

    /** Covers a block. Returns where its last item ends. */
    private int search(int from, int end, LzssWriter out) {
        chainUpTo(end + LONGEST);
        int at = from;
        while (at < end) {
            if (previous[at & CHAIN_MASK] < at - FARTHEST) {
                out.literal(data[at++]);
            } else {
                at += write(at, longestMatch(at), out);
            }
        }
        return at;
    }

    /** Returns the item's length. */
    private int write(int at, int item, LzssWriter out) {
        if (item == LITERAL) {
            out.literal(data[at]);
        } else {
            out.match(at - (item >> DISTANCE_SHIFT), item & LENGTH);
        }
        return item & LENGTH;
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
