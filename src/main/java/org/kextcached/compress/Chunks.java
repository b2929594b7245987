package org.kextcached.compress;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;
import org.kextcached.base.Malformed;
import org.kextcached.base.Memo;
import org.kextcached.base.Pieces;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;

/**
 * Encodes an input as chunks of fixed size, on all cores. A chunk may refer back into the input before it, but not to
 * how that was encoded, so each can also be decoded and checked by itself, and kept for the next build.
 */
final class Chunks {
    /** A multiple of the LZSS ring and of its eight-item groups. */
    static final int SIZE = 128 << 10;

    /** Encodes {@code data[from, to)}, after its history. One thread uses it for many chunks. */
    interface Encoder {
        Slice encode(byte[] data, int from, int to);
    }

    /** Decodes a whole chunk into {@code output[from, to)}, after its history. Returns whether it filled just that. */
    interface Decoder {
        boolean decodeChunk(Slice stream, byte[] output, int from, int to);
    }

    /** One thread's encoder, and its buffers for a chunk with its history: as it is, and as it is decoded. */
    private record Tools(Encoder encoder, Slice plain, Slice decoded) {}

    /** A chunk that has been checked. Its source begins with its history. */
    private record Encoded(Pieces source, Slice stream) {}

    private final Supplier<Encoder> encoders;
    private final Decoder decoder;
    private final int history;

    /** {@code history} is the farthest that a chunk refers back, as a multiple of the LZSS ring. */
    Chunks(Supplier<Encoder> encoders, Decoder decoder, int history) {
        this.encoders = encoders;
        this.decoder = decoder;
        this.history = history;
    }

    /** {@code name} tells this input and method from others in the memo. */
    Pieces encode(Pieces input, Workers workers, Memo memo, String name) {
        Queue<Tools> spare = new ConcurrentLinkedQueue<>();
        List<Integer> starts = new ArrayList<>();
        for (int from = 0; from < input.length(); from += SIZE) {
            starts.add(from);
        }
        Pieces stream = new Pieces();
        workers.map(starts, from -> {
                    Tools tools = Objects.requireNonNullElseGet(spare.poll(), () -> newTools(input.length()));
                    int before = Math.min(from, history);
                    Pieces source =
                            input.range(from - before, before + Math.min(SIZE, input.length() - from), "a chunk");
                    Slice plain = tools.plain.slice(0, source.length(), "a chunk");
                    source.copyTo(plain);
                    List<?> key = List.of(name, from);
                    Encoded known = memo.recall(Encoded.class, key);
                    Slice part = known != null && known.source.sameBytes(plain)
                            ? known.stream
                            : encodeChecked(plain, before, tools);
                    memo.keep(Encoded.class, key, new Encoded(source, part));
                    spare.add(tools);
                    return part;
                })
                .forEach(stream::add);
        return stream;
    }

    private Tools newTools(int inputLength) {
        int size = Math.min(inputLength, history + SIZE);
        return new Tools(encoders.get(), Slice.of(new byte[size]), Slice.of(new byte[size]));
    }

    private Slice encodeChecked(Slice plain, int from, Tools tools) {
        Slice part = tools.encoder.encode(plain.array(), from, plain.length());
        tools.decoded.put(0, plain.slice(0, from, "the history"));
        Malformed.unless(
                decoder.decodeChunk(part, tools.decoded.array(), from, plain.length())
                        && tools.decoded.slice(0, plain.length(), "a chunk").sameBytes(plain),
                "its compressed form does not read back");
        return part;
    }
}
