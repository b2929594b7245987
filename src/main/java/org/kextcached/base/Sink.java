package org.kextcached.base;

import java.util.Arrays;

/** Bytes being written in order, in a given byte order. */
public final class Sink {
    private final boolean bigEndian;
    private byte[] data;
    private int size;

    public Sink(boolean bigEndian, int expectedSize) {
        this.bigEndian = bigEndian;
        this.data = new byte[expectedSize];
    }

    public Sink(boolean bigEndian) {
        this(bigEndian, 256);
    }

    public int size() {
        return size;
    }

    private int grow(int more) {
        if (more > data.length - size) {
            long needed = Limits.check((long) size + more, Limits.EXPANDED_BYTES, "the size of the output");
            data = Arrays.copyOf(data, (int) Math.max(needed, Math.min(2L * data.length, Limits.EXPANDED_BYTES)));
        }
        size += more;
        return size - more;
    }

    public Sink u8(int value) {
        int at = grow(1);
        data[at] = (byte) value;
        return this;
    }

    public Sink u16(int value) {
        return bigEndian ? u8(value >> 8).u8(value) : u8(value).u8(value >> 8);
    }

    public Sink u32(long value) {
        int low = (int) value;
        return bigEndian ? u16(low >> 16).u16(low) : u16(low).u16(low >> 16);
    }

    public Sink word(int width, long value) {
        if (width == 4) {
            return u32(value);
        }
        return bigEndian ? u32(value >>> 32).u32(value) : u32(value).u32(value >>> 32);
    }

    public Sink bytes(byte[] source, int offset, int length) {
        int at = grow(length);
        System.arraycopy(source, offset, data, at, length);
        return this;
    }

    public Sink bytes(byte[] source) {
        return bytes(source, 0, source.length);
    }

    public Sink bytes(Slice source) {
        return bytes(source.array(), source.start(), source.length());
    }

    @SuppressWarnings("deprecation") // It is the one form that makes no array, and for Latin-1 it is exact.
    public Sink latin1(String text) {
        int at = grow(text.length());
        text.getBytes(0, text.length(), data, at);
        return this;
    }

    /** A name in a field of fixed size, cut so that it always ends in a NUL. */
    public Sink name(String text, int fieldSize) {
        int kept = Math.min(text.length(), fieldSize - 1);
        return latin1(text.substring(0, kept)).zeros(fieldSize - kept);
    }

    public Sink zeros(int count) {
        grow(count);
        return this;
    }

    public Sink padTo(int alignment) {
        return zeros((int) Slice.alignUp(size, alignment) - size);
    }

    /** What has been written so far; it can be patched until more is written. */
    public Slice slice() {
        return Slice.of(data).ordered(bigEndian).slice(0, size, "the output");
    }
}
