package org.kextcached.compress;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Decodes LZFSE: a run of blocks, each stored, in LZVN or entropy-coded. A match may reach into an earlier block. */
public final class Lzfse {
    private Lzfse() {}

    /** Fills exactly that range, or throws {@link Malformed}. What follows the last block is ignored. */
    public static void decode(Slice stream, byte[] output, int from, int to) {
        Slice rest = stream.ordered(false);
        int written = from;
        while (!rest.startsWith("bvx$")) {
            long length = rest.u32(4);
            Malformed.unless(length <= to - written, "the lzfse stream yields too many bytes");
            int end = written + (int) length;
            rest = rest.from(block(rest, output, from, written, end), "an lzfse block");
            written = end;
        }
        Malformed.unless(written == to, "the lzfse stream yields too few bytes");
    }

    /** Decodes the block at the start of {@code input}, and gives its stored size. */
    private static long block(Slice input, byte[] output, int floor, int from, int to) {
        switch (input.latin1(0, 4)) {
            case "bvx-" -> {
                Slice.of(output).put(from, input.slice(8, to - from, "an lzfse block"));
                return 8L + to - from;
            }
            case "bvxn" -> {
                Slice lzvn = input.slice(12, input.u32(8), "an lzfse block");
                Malformed.unless(
                        LzvnDecoder.decode(lzvn, output, floor, from, to) == to, "an lzfse block yields too few bytes");
                return 12L + lzvn.length();
            }
            case "bvx2" -> {
                LzfseBlock block = new LzfseBlock(input);
                block.decode(output, floor, from, to);
                return block.size();
            }
            default -> throw new Malformed("the lzfse stream has a block of an unknown kind");
        }
    }
}
