package org.kextcached.hfs;

import java.util.zip.CRC32;
import org.kextcached.base.Slice;

/** Big-endian fields of arrays whose bounds the caller has checked. */
final class Bytes {
    private Bytes() {}

    static int u16(byte[] bytes, int at) {
        return (bytes[at] & 0xff) << 8 | (bytes[at + 1] & 0xff);
    }

    static long u32(byte[] bytes, int at) {
        return (long) u16(bytes, at) << 16 | u16(bytes, at + 2);
    }

    static void put16(byte[] bytes, int at, int value) {
        bytes[at] = (byte) (value >> 8);
        bytes[at + 1] = (byte) value;
    }

    static void put32(byte[] bytes, int at, long value) {
        put16(bytes, at, (int) (value >> 16));
        put16(bytes, at + 2, (int) value);
    }

    static boolean isZero(Slice bytes) {
        byte[] array = bytes.array();
        for (int at = bytes.start(), end = at + bytes.length(); at < end; at++) {
            if (array[at] != 0) {
                return false;
            }
        }
        return true;
    }

    static long crc(Slice bytes) {
        CRC32 sum = new CRC32();
        sum.update(bytes.array(), bytes.start(), bytes.length());
        return sum.getValue();
    }
}
