package org.kextcached.compress;

import static org.kextcached.compress.LzssMatcher.DISTANCE_SHIFT;
import static org.kextcached.compress.LzssMatcher.LENGTH;
import static org.kextcached.compress.LzssMatcher.LITERAL;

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

    private final LzssMatcher matcher = new LzssMatcher();
    private int[] items = new int[0];
    private byte[] stream = new byte[0];
    private int count;

    @Override
    public Slice encode(byte[] input, int from, int to) {
        items = items.length < to - from ? new int[to - from] : items;
        count = matcher.split(input, from, to, items);
        if (to - from == Chunks.SIZE) {
            fillLastGroup();
        }
        return emit(input, from);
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

    private Slice emit(byte[] bytes, int from) {
        int most = 2 * count + (count + 7) / 8;
        stream = stream.length < most ? new byte[most] : stream;
        byte[] out = stream;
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
                int index = FIRST_INDEX + at - (item >> DISTANCE_SHIFT);
                out[size] = (byte) ((bytes[at] & literal) | (index & ~literal));
                out[size + 1] = (byte) ((index >> 4 & 0xf0) | ((item & LENGTH) - SHORTEST));
                flags |= (literal & 1) << bit;
                size += 2 + literal;
                at += item & LENGTH;
            }
            out[flagsAt] = (byte) flags;
        }
        return Slice.of(Arrays.copyOf(out, size));
    }
}
