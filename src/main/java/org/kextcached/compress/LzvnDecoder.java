package org.kextcached.compress;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/** Decodes LZVN: each opcode gives some literals, then a match. */
final class LzvnDecoder {
    static final int END = 0x06;

    private final Slice input;
    private final byte[] output;
    private final int floor;
    private final int limit;
    private int read;
    private int written;
    private int distance;

    private LzvnDecoder(Slice input, byte[] output, int floor, int from, int limit) {
        this.floor = floor;
        this.limit = limit;
        this.written = from;
        this.input = input.ordered(false);
        this.output = output;
    }

    static int decode(Slice stream, byte[] output) {
        return decode(stream, output, 0, 0, output.length);
    }

    /** Writes from {@code from}, up to {@code limit}, and gives the end. Matches reach back to {@code floor}. */
    static int decode(Slice stream, byte[] output, int floor, int from, int limit) {
        LzvnDecoder decoder = new LzvnDecoder(stream, output, floor, from, limit);
        for (int opcode = decoder.next(); opcode != END; opcode = decoder.next()) {
            decoder.execute(opcode);
        }
        return decoder.written;
    }

    static boolean decodeChunk(Slice stream, byte[] output, int from, int to) {
        LzvnDecoder decoder = new LzvnDecoder(stream, output, 0, from, output.length);
        while (decoder.read < stream.length()) {
            decoder.execute(decoder.next());
        }
        return decoder.written == to;
    }

    private int next() {
        return input.u8(read++);
    }

    private void execute(int opcode) {
        if (opcode >= 0xe0) {
            int count = (opcode & 15) == 0 ? next() + 16 : opcode & 15;
            copy(opcode < 0xf0 ? count : 0, opcode < 0xf0 ? 0 : count);
        } else if (opcode >> 5 == 5) {
            int word = next() | next() << 8;
            distance = word >> 2;
            copy(opcode >> 3 & 3, (opcode & 7) * 4 + (word & 3) + 3);
        } else if (opcode != 0x0e && opcode != 0x16) {
            int low = opcode & 7;
            if (opcode >> 4 == 7 || opcode >> 4 == 13 || (low == 6 && opcode < 0x40)) {
                throw new Malformed("the lzvn stream has the invalid opcode 0x" + Text.hex(opcode, 2));
            }
            if (low == 7) {
                distance = next() | next() << 8;
            } else if (low < 6) {
                distance = low << 8 | next();
            }
            copy(opcode >> 6, (opcode >> 3 & 7) + 3);
        }
    }

    private void copy(int literals, int length) {
        Malformed.unless(literals + length <= limit - written, "the lzvn stream yields too many bytes");
        Malformed.unless(literals <= input.length() - read, "truncated: the lzvn stream ends within its literals");
        System.arraycopy(input.array(), input.start() + read, output, written, literals);
        read += literals;
        written += literals;
        Malformed.unless(
                length == 0 || (distance > 0 && distance <= written - floor), "an lzvn match starts before the output");
        if (distance >= length) {
            System.arraycopy(output, written - Math.min(distance, written), output, written, length);
            written += length;
            return;
        }
        for (int stop = written + length; written < stop; written++) {
            output[written] = output[written - distance];
        }
    }
}
