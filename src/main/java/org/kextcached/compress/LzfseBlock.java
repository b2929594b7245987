package org.kextcached.compress;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * An entropy-coded block of LZFSE. Its header gives the frequency of each symbol. Two streams follow: all the literals,
 * then the matches, each a count of literals, a length and a distance.
 */
final class LzfseBlock {
    private static final int FIXED_HEADER = 32;
    private static final int[] LITERAL_COUNT_BITS = lengthBits(2, 3, 5, 8);
    private static final int[] MATCH_LENGTH_BITS = lengthBits(3, 5, 8, 11);
    private static final int[] DISTANCE_BITS = distanceBits();
    private static final int[] LITERAL_BITS = new int[256];

    private final long counts;
    private final long literalStates;
    private final long matchStates;
    private final Slice frequencies;
    private final Slice literalStream;
    private final Slice matchStream;
    private int frequencyBit;

    LzfseBlock(Slice input) {
        counts = input.i64(8);
        literalStates = input.i64(16);
        matchStates = input.i64(24);
        long header = input.u32(24);
        frequencies = input.slice(FIXED_HEADER, header - FIXED_HEADER, "an lzfse header");
        literalStream = input.slice(header, field(counts, 20, 20), "a stream of lzfse literals");
        matchStream =
                input.slice(header + literalStream.length(), field(literalStates, 40, 20), "a stream of lzfse matches");
    }

    long size() {
        return (long) FIXED_HEADER + frequencies.length() + literalStream.length() + matchStream.length();
    }

    void decode(byte[] output, int floor, int from, int to) {
        Table literalCounts = table(64, LITERAL_COUNT_BITS);
        Table lengths = table(64, MATCH_LENGTH_BITS);
        Table distances = table(256, DISTANCE_BITS);
        byte[] literals = literals(table(1024, LITERAL_BITS));
        Bits bits = new Bits(matchStream, 7 - field(literalStates, 60, 3));
        int[] states = {field(matchStates, 32, 10), field(matchStates, 42, 10), field(matchStates, 52, 10)};
        int taken = 0;
        int written = from;
        int distance = 0;
        for (int left = field(counts, 40, 20); left > 0; left--) {
            int count = literalCounts.next(states, 0, bits);
            int length = lengths.next(states, 1, bits);
            int stated = distances.next(states, 2, bits);
            distance = stated == 0 ? distance : stated;
            Malformed.unless(count <= literals.length - taken, "an lzfse block has too few literals");
            Malformed.unless(count + length <= to - written, "an lzfse block yields too many bytes");
            System.arraycopy(literals, taken, output, written, count);
            taken += count;
            written += count;
            Malformed.unless(
                    length == 0 || (distance > 0 && distance <= written - floor),
                    "an lzfse match starts before the output");
            for (int stop = written + length; written < stop; written++) {
                output[written] = output[written - distance];
            }
        }
        Malformed.unless(written == to, "an lzfse block yields too few bytes");
    }

    private byte[] literals(Table table) {
        byte[] literals = new byte[field(counts, 0, 20)];
        Bits bits = new Bits(literalStream, 7 - field(counts, 60, 3));
        int[] states = new int[4];
        for (int i = 0; i < states.length; i++) {
            states[i] = field(literalStates, 10 * i, 10);
        }
        for (int i = 0; i < literals.length; i++) {
            literals[i] = (byte) table.next(states, i & 3, bits);
        }
        return literals;
    }

    /** Takes the next frequencies from the header, one for each symbol of {@code extraBits}. */
    private Table table(int size, int[] extraBits) {
        Table table = new Table(size);
        int base = 0;
        for (int extra : extraBits) {
            table.add(frequencies.length() == 0 ? 0 : frequency(), base, extra);
            base += 1 << extra;
        }
        return table;
    }

    private int frequency() {
        if (headerBits(1) == 0) {
            return headerBits(1);
        }
        if (headerBits(1) == 0) {
            return 2 + headerBits(1);
        }
        if (headerBits(1) == 0) {
            return 4 + headerBits(2);
        }
        return headerBits(1) == 0 ? 8 + headerBits(4) : 24 + headerBits(10);
    }

    private int headerBits(int count) {
        int value = 0;
        for (int i = 0; i < count; i++, frequencyBit++) {
            value |= (frequencies.u8(frequencyBit >> 3) >> (frequencyBit & 7) & 1) << i;
        }
        return value;
    }

    private static int field(long word, int lowestBit, int width) {
        return (int) (word >>> lowestBit) & ((1 << width) - 1);
    }

    private static int[] lengthBits(int... lastFour) {
        int[] bits = new int[20];
        System.arraycopy(lastFour, 0, bits, 16, 4);
        return bits;
    }

    private static int[] distanceBits() {
        int[] bits = new int[64];
        for (int symbol = 0; symbol < bits.length; symbol++) {
            bits[symbol] = symbol / 4;
        }
        return bits;
    }

    /** For each state, the value that it stands for and how to find the next state. */
    private static final class Table {
        private final int[] stateBits;
        private final int[] nextBase;
        private final int[] valueBits;
        private final int[] valueBase;
        private int used;

        Table(int size) {
            stateBits = new int[size];
            nextBase = new int[size];
            valueBits = new int[size];
            valueBase = new int[size];
        }

        void add(int frequency, int base, int extraBits) {
            int size = stateBits.length;
            Malformed.unless(frequency <= size - used, "the frequencies of an lzfse block add up to too much");
            for (int x = frequency; x < 2 * frequency; x++, used++) {
                int shift = Integer.numberOfLeadingZeros(x) - Integer.numberOfLeadingZeros(size);
                stateBits[used] = shift;
                nextBase[used] = (x << shift) - size;
                valueBits[used] = extraBits;
                valueBase[used] = base;
            }
        }

        int next(int[] states, int which, Bits bits) {
            int state = states[which];
            Malformed.unless(state < used, "an lzfse block uses a state that has no symbol");
            int extra = valueBits[state];
            int both = bits.take(stateBits[state] + extra);
            states[which] = nextBase[state] + (both >>> extra);
            return valueBase[state] + (both & ((1 << extra) - 1));
        }
    }

    /** One little-endian number, read from its top bit down. */
    private static final class Bits {
        private final byte[] bytes;
        private final int first;
        private int next;
        private long held;
        private int count;

        Bits(Slice stream, int spare) {
            bytes = stream.array();
            first = stream.start();
            next = first + stream.length();
            take(spare);
        }

        int take(int wanted) {
            while (count < wanted) {
                Malformed.unless(next > first, "truncated: an lzfse stream ends too soon");
                held = held << 8 | (bytes[--next] & 0xff);
                count += 8;
            }
            count -= wanted;
            return (int) (held >>> count) & ((1 << wanted) - 1);
        }
    }
}
