package org.kextcached.compress;

import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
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
        return switch (this) {
            case LZSS ->
                new Chunks(LzssEncoder::new, LzssDecoder::decodeChunk, LzssEncoder.RING)
                        .encode(input, workers)
                        .slice();
            case LZVN ->
                new Chunks(LzvnEncoder::new, LzvnDecoder::decodeChunk, LzvnEncoder.WINDOW)
                        .encode(input, workers)
                        .u8(LzvnDecoder.END)
                        .zeros(7)
                        .slice();
            case ZLIB -> {
                Slice stream = Zlib.deflate(input);
                Malformed.unless(
                        expand(stream, input.length()).sameBytes(input), "its compressed form does not read back");
                yield stream;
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
