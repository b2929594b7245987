package org.kextcached.compress;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;

/** Encodes an input as chunks of fixed size, on all cores. A chunk may refer back into the input before it. */
final class Chunks {
    /** A multiple of the LZSS ring and of its eight-item groups. */
    static final int SIZE = 128 << 10;

    /** Encodes {@code data[from, to)} of an input that starts at {@code origin}. */
    interface Encoder {
        Slice encode(byte[] data, int origin, int from, int to);
    }

    private Chunks() {}

    static Sink encode(Slice input, Encoder encoder, Workers workers) {
        int end = input.start() + input.length();
        List<Integer> starts = new ArrayList<>();
        for (int from = input.start(); from < end; from += SIZE) {
            starts.add(from);
        }
        List<Slice> parts = workers.map(
                starts, from -> encoder.encode(input.array(), input.start(), from, Math.min(end, from + SIZE)));
        Sink out = new Sink(true, parts.stream().mapToInt(Slice::length).sum() + 8);
        parts.forEach(out::bytes);
        return out;
    }
}
