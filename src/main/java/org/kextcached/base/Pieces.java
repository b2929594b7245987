package org.kextcached.base;

import java.util.ArrayList;
import java.util.List;
import java.util.zip.Adler32;

/** Bytes that lie in several slices, so that a large file can be put together without copying them. */
public final class Pieces {
    private static final Slice ZEROS = Slice.of(new byte[Slice.PAGE]);

    private final List<Slice> slices = new ArrayList<>();
    private int length;

    public static Pieces of(Slice whole) {
        return new Pieces().add(whole);
    }

    public Pieces add(Slice slice) {
        length = Limits.check((long) length + slice.length(), Limits.EXPANDED_BYTES, "the size of the output");
        slices.add(slice);
        return this;
    }

    public Pieces add(Pieces others) {
        others.slices.forEach(this::add);
        return this;
    }

    /** Adds zeros up to an offset. */
    public Pieces padTo(long offset) {
        while (length < offset) {
            add(ZEROS.slice(0, Math.min(ZEROS.length(), offset - length), "the padding"));
        }
        return this;
    }

    public int length() {
        return length;
    }

    /** A range of them, still without copying. */
    public Pieces range(long offset, long size, String what) {
        if (offset < 0 || size < 0 || size > length - offset) {
            throw new Malformed("truncated: " + what + " runs past the end");
        }
        Pieces range = new Pieces();
        long start = 0;
        for (Slice slice : slices) {
            long from = Math.max(offset, start);
            long to = Math.min(offset + size, start + slice.length());
            if (from < to) {
                range.add(slice.slice(from - start, to - from, what));
            }
            start += slice.length();
        }
        return range;
    }

    /** The first slice as it was added. */
    public Slice first() {
        return slices.get(0);
    }

    public void copyTo(Slice target) {
        int at = 0;
        for (Slice slice : slices) {
            target.put(at, slice);
            at += slice.length();
        }
    }

    public boolean sameBytes(Slice other) {
        boolean same = length == other.length();
        int at = 0;
        for (int i = 0; same && i < slices.size(); i++) {
            same = slices.get(i).sameBytes(other.slice(at, slices.get(i).length(), "a piece"));
            at += slices.get(i).length();
        }
        return same;
    }

    /** All in one slice; a single piece is not copied. */
    public Slice join() {
        if (slices.size() == 1) {
            return first();
        }
        Slice whole = Slice.of(new byte[length]);
        copyTo(whole);
        return whole;
    }

    public int adler32() {
        Adler32 sum = new Adler32();
        for (Slice slice : slices) {
            sum.update(slice.array(), slice.start(), slice.length());
        }
        return (int) sum.getValue();
    }
}
