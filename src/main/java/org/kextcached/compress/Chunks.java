package org.kextcached.compress;

import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;

/**
 * Encodes an input as chunks of fixed size, on all cores. A chunk may refer back into the input before it, but not to
 * how that was encoded, so each can also be decoded and checked by itself.
 */
final class Chunks {
    /** A multiple of the LZSS ring and of its eight-item groups. */
    static final int SIZE = 128 << 10;

    /** Encodes {@code data[from, to)} of an input that starts at {@code origin}. One thread uses it for many chunks. */
    interface Encoder {
        Slice encode(byte[] data, int origin, int from, int to);
    }

    /** Decodes a whole chunk into {@code output[from, to)}, after its history. Returns whether it filled just that. */
    interface Decoder {
        boolean decodeChunk(Slice stream, byte[] output, int from, int to);
    }

    private final Supplier<Encoder> encoders;
    private final Decoder decoder;
    private final int history;

    /** {@code history} is the farthest that a chunk refers back, as a multiple of the LZSS ring. */
    Chunks(Supplier<Encoder> encoders, Decoder decoder, int history) {
        this.encoders = encoders;
        this.decoder = decoder;
        this.history = history;
    }

    /** One thread's encoder and the buffer that it checks in. */
    private record Tools(Encoder encoder, Slice buffer) {}

    Sink encode(Slice input, Workers workers) {
        Queue<Tools> spare = new ConcurrentLinkedQueue<>();
        List<Integer> starts = IntStream.iterate(0, from -> from < input.length(), from -> from + SIZE)
                .boxed()
                .toList();
        List<Slice> parts = workers.map(starts, from -> {
            Tools tools = Objects.requireNonNullElseGet(
                    spare.poll(),
                    () -> new Tools(encoders.get(), Slice.of(new byte[Math.min(input.length(), history + SIZE)])));
            Slice part = encodeChecked(input, from, Math.min(input.length(), from + SIZE), tools);
            spare.add(tools);
            return part;
        });
        Sink out = new Sink(true, parts.stream().mapToInt(Slice::length).sum() + 8);
        parts.forEach(out::bytes);
        return out;
    }

    private Slice encodeChecked(Slice input, int from, int to, Tools tools) {
        int origin = input.start();
        Slice part = tools.encoder.encode(input.array(), origin, origin + from, origin + to);
        int before = Math.min(from, history);
        int end = before + to - from;
        tools.buffer.put(0, input.slice(from - before, before, "the history"));
        Malformed.unless(
                decoder.decodeChunk(part, tools.buffer.array(), before, end)
                        && tools.buffer
                                .slice(before, to - from, "a chunk")
                                .sameBytes(input.slice(from, to - from, "a chunk")),
                "its compressed form does not read back");
        return part;
    }
}
