package org.kextcached.compress;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Unaligned little-endian access, several bytes at a time. */
final class Words {
    static final long EVERY_BYTE = 0x0101010101010101L;

    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private Words() {}

    static long get(byte[] data, int at) {
        return (long) LONGS.get(data, at);
    }

    static void put(byte[] data, int at, long value) {
        LONGS.set(data, at, value);
    }

    /** How many bytes two words begin with in common, given their exclusive or, which is not 0. */
    static int equalBytes(long difference) {
        // Long.numberOfTrailingZeros is a chain of branches under the quick compiler; this counts the mask's bytes.
        long below = (difference & -difference) - 1;
        return (int) ((((below >>> 7) & EVERY_BYTE) * EVERY_BYTE) >>> 56);
    }

    /** How many bytes agree at two places, up to {@code most}. */
    static int commonLength(byte[] data, int earlier, int later, int most) {
        int length = 0;
        while (length + 8 <= most) {
            long difference = get(data, earlier + length) ^ get(data, later + length);
            if (difference != 0) {
                return length + equalBytes(difference);
            }
            length += 8;
        }
        while (length < most && data[earlier + length] == data[later + length]) {
            length++;
        }
        return length;
    }
}
