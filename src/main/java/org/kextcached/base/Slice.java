package org.kextcached.base;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.Adler32;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** A window on bytes, with a byte order. Every access is checked, so a bad offset is only ever {@link Malformed}. */
public final class Slice {
    public static final int PAGE = 4096;

    private final byte[] data;
    private final int start;
    private final int length;
    private final boolean bigEndian;
    private @Nullable String knownDigest;

    private Slice(byte[] data, int start, int length, boolean bigEndian) {
        this.data = data;
        this.start = start;
        this.length = length;
        this.bigEndian = bigEndian;
    }

    /** Big-endian, as every container format is. The array is shared, not copied. */
    public static Slice of(byte[] data) {
        return new Slice(data, 0, data.length, true);
    }

    public static long alignUp(long value, long alignment) {
        return (value + alignment - 1) & -alignment;
    }

    public static long pageUp(long value) {
        return alignUp(value, PAGE);
    }

    public Slice ordered(boolean big) {
        return new Slice(data, start, length, big);
    }

    public int length() {
        return length;
    }

    public boolean bigEndian() {
        return bigEndian;
    }

    /** The backing array, for loops that check their own bounds; the slice begins at {@link #start()}. */
    public byte[] array() {
        return data;
    }

    public int start() {
        return start;
    }

    public Slice slice(long offset, long size, String what) {
        if (offset < 0 || size < 0 || size > length - offset) {
            throw new Malformed("truncated: " + what + " runs past the end");
        }
        return new Slice(data, start + (int) offset, (int) size, bigEndian);
    }

    public Slice from(long offset, String what) {
        return slice(offset, length - offset, what);
    }

    private int index(long offset, int size) {
        if (offset < 0 || offset > length - size) {
            throw pastTheEnd(offset);
        }
        return start + (int) offset;
    }

    /** Kept out of {@link #index}, which is then small enough for the quick compiler to inline. */
    private static Malformed pastTheEnd(long offset) {
        return new Malformed("truncated: a field at offset " + offset + " runs past the end");
    }

    public int u8(long offset) {
        return data[index(offset, 1)] & 0xff;
    }

    public int u16(long offset) {
        int at = index(offset, 2);
        int first = data[at] & 0xff;
        int second = data[at + 1] & 0xff;
        return bigEndian ? first << 8 | second : second << 8 | first;
    }

    private int littleAt(int at) {
        byte[] b = data;
        return (b[at] & 0xff) | (b[at + 1] & 0xff) << 8 | (b[at + 2] & 0xff) << 16 | b[at + 3] << 24;
    }

    public int i32(long offset) {
        int little = littleAt(index(offset, 4));
        return bigEndian ? Integer.reverseBytes(little) : little;
    }

    public long u32(long offset) {
        return i32(offset) & 0xffffffffL;
    }

    public long i64(long offset) {
        int at = index(offset, 8);
        long little = (littleAt(at) & 0xffffffffL) | (long) littleAt(at + 4) << 32;
        return bigEndian ? Long.reverseBytes(little) : little;
    }

    /** An unsigned value of 4 or 8 bytes. */
    public long word(long offset, int width) {
        return width == 8 ? i64(offset) : u32(offset);
    }

    /** All its whole words of 4 bytes. */
    public int[] ints() {
        int[] words = new int[length / 4];
        ByteBuffer.wrap(data, start, length)
                .order(bigEndian ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN)
                .asIntBuffer()
                .get(words);
        return words;
    }

    public void put32(long offset, long value) {
        int at = index(offset, 4);
        int little = bigEndian ? Integer.reverseBytes((int) value) : (int) value;
        data[at] = (byte) little;
        data[at + 1] = (byte) (little >> 8);
        data[at + 2] = (byte) (little >> 16);
        data[at + 3] = (byte) (little >> 24);
    }

    public void putWord(long offset, int width, long value) {
        if (width == 8) {
            put32(offset + (bigEndian ? 0 : 4), value >>> 32);
            put32(offset + (bigEndian ? 4 : 0), value);
        } else {
            put32(offset, value);
        }
    }

    public void put(long offset, Slice source) {
        System.arraycopy(source.data, source.start, data, index(offset, source.length), source.length);
    }

    public void put(long offset, Slice source, long from, int size) {
        System.arraycopy(source.data, source.index(from, size), data, index(offset, size), size);
    }

    /** The number of bytes before the next NUL, or before the end if there is none. */
    public int stringLength(long offset) {
        int first = index(offset, 0);
        int end = start + length;
        byte[] bytes = data;
        int at = first;
        while (at < end && bytes[at] != 0) {
            at++;
        }
        return at - first;
    }

    /** The same for the many long strings of a symbol table: it is quicker for each, but slow to start. */
    public int longStringLength(long offset) {
        int first = index(offset, 0);
        return Words.indexOfNul(data, first, start + length) - first;
    }

    /** One character for each byte, so that any name survives being written back. */
    public String latin1(long offset, int size) {
        return new String(data, index(offset, size), size, ISO_8859_1);
    }

    /** A NUL-padded name in a field of fixed size. */
    public String name(long offset, int fieldSize) {
        return latin1(offset, slice(offset, fieldSize, "a name").stringLength(0));
    }

    public boolean startsWith(String tag) {
        return length >= tag.length() && latin1(0, tag.length()).equals(tag);
    }

    public boolean sameBytes(Slice other) {
        return Arrays.equals(data, start, start + length, other.data, other.start, other.start + other.length);
    }

    public int adler32() {
        Adler32 sum = new Adler32();
        sum.update(data, start, length);
        return (int) sum.getValue();
    }

    /** The length and two different CRCs: tells damage and change, not forgery, and is fast even in a cold JVM. */
    public String digest() {
        return knownDigest != null ? knownDigest : workOutDigest();
    }

    /** For a large file that is often compared, and whose bytes nobody will change. */
    public Slice withDigest() {
        Slice same = ordered(bigEndian);
        same.knownDigest = digest();
        return same;
    }

    private String workOutDigest() {
        CRC32 first = new CRC32();
        first.update(data, start, length);
        CRC32C second = new CRC32C();
        second.update(data, start, length);
        return length + "-" + Text.hex(first.getValue() << 32 | second.getValue(), 16);
    }

    public byte[] copy() {
        return Arrays.copyOfRange(data, start, start + length);
    }
}
