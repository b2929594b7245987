package org.kextcached.compress;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A bare LZVN stream, as in a compressed file. */
public final class Lzvn {
    private Lzvn() {}

    /** Fills exactly that range, or throws {@link Malformed}. What follows the end marker is ignored. */
    public static void decode(Slice stream, byte[] output, int from, int to) {
        Malformed.unless(
                LzvnDecoder.decode(stream, output, from, from, to) == to, "the lzvn stream yields too few bytes");
    }
}
