package org.kextcached.compress;

import static org.kextcached.compress.LzssEncoder.FIRST_INDEX;
import static org.kextcached.compress.LzssEncoder.SHORTEST;

import java.util.Arrays;
import org.kextcached.base.Slice;

/** Writes a chunk of LZSS: groups of one flag byte and eight items, each a literal or a match. */
final class LzssWriter {
    private static final int GROUP = 8;
    private static final int MOST_GROUPS = Chunks.SIZE / GROUP;
    private static final int LENGTH_BITS = 15;

    private final byte[] stream = new byte[Chunks.SIZE + MOST_GROUPS];
    private final int[] groupStarts = new int[MOST_GROUPS];
    private int flagsAt;
    private int size;
    private int items;

    void literal(byte value) {
        int bit = beginItem();
        stream[flagsAt] |= (byte) (1 << bit);
        stream[size++] = value;
    }

    /** {@code source} is the place in the input that it repeats. */
    void match(int source, int length) {
        beginItem();
        int index = FIRST_INDEX + source;
        stream[size] = (byte) index;
        stream[size + 1] = (byte) ((index >> 4 & 0xf0) | (length - SHORTEST));
        size += 2;
    }

    /** Returns the item's place in its group. */
    private int beginItem() {
        int bit = items & (GROUP - 1);
        if (bit == 0) {
            flagsAt = size++;
            groupStarts[items / GROUP] = flagsAt;
            stream[flagsAt] = 0;
        }
        items++;
        return bit;
    }

    /**
     * Splits literals off the last matches of a full chunk that ends at {@code end}. This always succeeds: a chunk of
     * nothing but literals fills its groups.
     */
    void fillLastGroup(byte[] input, int end) {
        int literals = 0;
        while ((items + literals) % GROUP != 0) {
            literals += takeBack();
        }
        for (int at = end - literals; at < end; at++) {
            literal(input[at]);
        }
    }

    /** Shortens the last item or else removes it. Returns how many bytes of input that uncovers. */
    private int takeBack() {
        int bit = (items - 1) % GROUP;
        boolean isLiteral = (stream[flagsAt] >> bit & 1) != 0;
        if (!isLiteral && (stream[size - 1] & LENGTH_BITS) != 0) {
            stream[size - 1]--;
            return 1;
        }
        stream[flagsAt] &= (byte) ~(1 << bit);
        size -= isLiteral ? 1 : 2;
        items--;
        if (bit == 0) {
            size--;
            flagsAt = groupStarts[Math.max(0, items / GROUP - 1)];
        }
        return isLiteral ? 1 : SHORTEST;
    }

    /** Hands over the chunk, and is ready for the next. */
    Slice finish() {
        Slice chunk = Slice.of(Arrays.copyOf(stream, size));
        size = 0;
        items = 0;
        return chunk;
    }
}
