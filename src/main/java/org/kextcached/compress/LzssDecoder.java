package org.kextcached.compress;

import org.kextcached.base.Slice;
import org.kextcached.base.Words;

/** Decodes Apple's LZSS. The output so far serves as the ring, and what lies before it reads as spaces. */
final class LzssDecoder {
    private static final int RING = LzssEncoder.RING;
    /** The most that one group reads, and writes when its matches are copied eight bytes at a time. */
    private static final int GROUP_INPUT = 17;

    private static final int GROUP_OUTPUT = 8 * LzssEncoder.LONGEST + 8;

    private final byte[] input;
    private final int end;
    private final byte[] output;
    private final int limit;
    private boolean endedWithinGroup;
    private int read;
    private int written;

    private LzssDecoder(Slice stream, byte[] output, int from, int limit) {
        this.written = from;
        this.limit = limit;
        this.input = stream.array();
        this.read = stream.start();
        this.end = read + stream.length();
        this.output = output;
    }

    static int decode(Slice stream, byte[] output) {
        LzssDecoder decoder = new LzssDecoder(stream, output, 0, output.length);
        decoder.run();
        return decoder.written;
    }

    /** A chunk of full size is followed by another, whose first byte must be taken for a flag byte. */
    static boolean decodeChunk(Slice stream, byte[] output, int from, int to) {
        LzssDecoder decoder = new LzssDecoder(stream, output, from, to);
        decoder.run();
        return decoder.written == to
                && decoder.read == decoder.end
                && (to - from < Chunks.SIZE || !decoder.endedWithinGroup);
    }

    private void run() {
        while (read < end && written < limit && !endedWithinGroup) {
            if (written >= RING && end - read >= GROUP_INPUT && limit - written >= GROUP_OUTPUT) {
                innerGroup();
            } else {
                edgeGroup();
            }
        }
    }

    private static int distance(int position, int low, int high) {
        int index = (low & 0xff) | (high & 0xf0) << 4;
        return ((LzssEncoder.FIRST_INDEX + position - index - 1) & (RING - 1)) + 1;
    }

    private void innerGroup() {
        byte[] in = input;
        byte[] out = output;
        int from = read;
        int to = written;
        for (int flags = (in[from++] & 0xff) | 0x100; flags != 1; flags >>= 1) {
            if ((flags & 1) != 0) {
                out[to++] = in[from++];
                continue;
            }
            int high = in[from + 1];
            int source = to - distance(to, in[from], high);
            int length = (high & 15) + LzssEncoder.SHORTEST;
            from += 2;
            if (to - source >= 8) {
                Words.put(out, to, Words.get(out, source));
                if (length > 8) {
                    Words.put(out, to + 8, Words.get(out, source + 8));
                    Words.put(out, to + 16, Words.get(out, source + 16));
                }
            } else if (to - source == 1) {
                long run = (out[source] & 0xffL) * Words.EVERY_BYTE;
                Words.put(out, to, run);
                Words.put(out, to + 8, run);
                Words.put(out, to + 16, run);
            } else {
                for (int i = 0; i < length; i++) {
                    out[to + i] = out[source + i];
                }
            }
            to += length;
        }
        read = from;
        written = to;
    }

    private void edgeGroup() {
        for (int flags = (input[read++] & 0xff) | 0x100; flags != 1; flags >>= 1) {
            if (read + 1 - (flags & 1) >= end || written == limit) {
                endedWithinGroup = true;
                return;
            }
            if ((flags & 1) != 0) {
                output[written++] = input[read++];
                continue;
            }
            int distance = distance(written, input[read], input[read + 1]);
            int stop = Math.min(limit, written + (input[read + 1] & 15) + LzssEncoder.SHORTEST);
            read += 2;
            for (; written < stop; written++) {
                output[written] = written < distance ? (byte) ' ' : output[written - distance];
            }
        }
    }
}
