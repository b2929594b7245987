package org.kextcached.compress;

import org.kextcached.base.Slice;

/** Decodes Apple's LZSS. The output so far serves as the ring, and what lies before it reads as spaces. */
final class LzssDecoder {
    private static final int RING = LzssEncoder.RING;
    /** The most that one group reads, and writes when its matches are copied eight bytes at a time. */
    private static final int GROUP_INPUT = 17;

    private static final int GROUP_OUTPUT = 8 * LzssEncoder.LONGEST + 8;

    private final byte[] input;
    private final int end;
    private final byte[] output;
    private int read;
    private int written;

    private LzssDecoder(Slice stream, byte[] output) {
        this.input = stream.array();
        this.read = stream.start();
        this.end = read + stream.length();
        this.output = output;
    }

    static int decode(Slice stream, byte[] output) {
        LzssDecoder decoder = new LzssDecoder(stream, output);
        while (decoder.read < decoder.end && decoder.written < output.length) {
            if (decoder.written >= RING
                    && decoder.end - decoder.read >= GROUP_INPUT
                    && output.length - decoder.written >= GROUP_OUTPUT) {
                decoder.innerGroup();
            } else {
                decoder.edgeGroup();
            }
        }
        return decoder.written;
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
            if (read + 1 - (flags & 1) >= end || written == output.length) {
                read = end;
                return;
            }
            if ((flags & 1) != 0) {
                output[written++] = input[read++];
                continue;
            }
            int distance = distance(written, input[read], input[read + 1]);
            int stop = Math.min(output.length, written + (input[read + 1] & 15) + LzssEncoder.SHORTEST);
            read += 2;
            for (; written < stop; written++) {
                output[written] = written < distance ? (byte) ' ' : output[written - distance];
            }
        }
    }
}
