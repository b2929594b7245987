package org.kextcached.base;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Unaligned little-endian access, several bytes at a time. */
public final class Words {
    public static final long EVERY_BYTE = 0x0101010101010101L;

    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private Words() {}

    public static long get(byte[] data, int at) {
        return (long) LONGS.get(data, at);
    }

    public static void put(byte[] data, int at, long value) {
        LONGS.set(data, at, value);
    }

    /** How many bytes two words begin with in common, given their exclusive or, which is not 0. */
    public static int equalBytes(long difference) {
        // Long.numberOfTrailingZeros is a chain of branches under the quick compiler; this counts the mask's bytes.
        long below = (difference & -difference) - 1;
        return (int) ((((below >>> 7) & EVERY_BYTE) * EVERY_BYTE) >>> 56);
    }

    /** The place of the first NUL in {@code data[from, to)}, or {@code to}. */
    public static int indexOfNul(byte[] data, int from, int to) {
        int at = from;
        for (; at <= to - 8; at += 8) {
            long word = get(data, at);
            // Only a NUL borrows from a byte whose top bit was clear, so the lowest mark is the first NUL's.
            long marks = (word - EVERY_BYTE) & ~word & EVERY_BYTE << 7;
            if (marks != 0) {
                return at + equalBytes(marks >>> 7);
            }
        }
        while (at < to && data[at] != 0) {
            at++;
        }
        return at;
    }

    /** Like Arrays.equals, whose checks cost more than comparing a short name. */
    public static boolean same(byte[] one, int oneAt, byte[] other, int otherAt, int length) {
        int done = 0;
        while (done <= length - 8 && get(one, oneAt + done) == get(other, otherAt + done)) {
            done += 8;
        }
        while (done < length && one[oneAt + done] == other[otherAt + done]) {
            done++;
        }
        return done == length;
    }

    /** How many bytes agree at two places, up to {@code most}. */
    public static int commonLength(byte[] data, int earlier, int later, int most) {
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
