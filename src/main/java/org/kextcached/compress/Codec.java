package org.kextcached.compress;

import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Memo;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;

/** A compression method of mkexts and prelinked kernels. */
public enum Codec {
    LZSS("lzss", 9),
    LZVN("lzvn", 136),
    ZLIB("zlib", 1032);

    private final String tag;
    private final int bestRatio;

    Codec(String tag, int bestRatio) {
        this.tag = tag;
        this.bestRatio = bestRatio;
    }

    public String tag() {
        return tag;
    }

    /**
     * Compresses, and proves the result by decoding it again. The bytes depend on the input alone, not on the number of
     * workers.
     */
    public Slice compress(Slice input, Workers workers) {
        return compress(Pieces.of(input), workers, Memo.NONE, "").join();
    }

    /** The same, but parts that are as in the memo's input of that name are not encoded again. */
    public Pieces compress(Pieces input, Workers workers, Memo memo, String name) {
        return switch (this) {
            case LZSS ->
                new Chunks(LzssEncoder::new, LzssDecoder::decodeChunk, LzssEncoder.RING)
                        .encode(input, workers, memo, tag + name);
            case LZVN ->
                new Chunks(LzvnEncoder::new, LzvnDecoder::decodeChunk, LzvnEncoder.WINDOW)
                        .encode(input, workers, memo, tag + name)
                        .add(new Sink(true, 8).u8(LzvnDecoder.END).zeros(7).slice());
            case ZLIB -> {
                Slice stream = Zlib.deflate(input.join());
                Malformed.unless(
                        input.sameBytes(expand(stream, input.length())), "its compressed form does not read back");
                yield Pieces.of(stream);
            }
        };
    }

    /** The stream must yield exactly {@code size} bytes. */
    public Slice expand(Slice stream, long size) {
        if (size > (long) stream.length() * bestRatio) {
            throw new Malformed(stream.length() + " bytes of " + tag + " cannot expand to " + size);
        }
        byte[] output = Limits.allocate(size, Limits.EXPANDED_BYTES, "the expanded size");
        int produced = switch (this) {
            case LZSS -> LzssDecoder.decode(stream, output);
            case LZVN -> LzvnDecoder.decode(stream, output);
            case ZLIB -> Zlib.inflate(stream, output);
        };
        if (produced != size) {
            throw new Malformed("the " + tag + " stream yields " + produced + " bytes, not " + size);
        }
        return Slice.of(output);
    }
}
