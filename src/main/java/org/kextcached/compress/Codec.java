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

    /** The bytes depend on the input alone, not on the number of workers. */
    public Slice compress(Slice input, Workers workers) {
        return switch (this) {
            case LZSS -> Chunks.encode(input, LzssEncoder::encode, workers).slice();
            case LZVN -> Chunks.encode(input, LzvnEncoder::encode, workers)
                    .u8(LzvnDecoder.END)
                    .zeros(7)
                    .slice();
            case ZLIB -> Zlib.deflate(input);
        };
    }

    /** Compresses, and proves the stream by expanding it again. */
    public Slice compressChecked(Slice input, Workers workers) {
        Slice stream = compress(input, workers);
        Malformed.unless(expand(stream, input.length()).sameBytes(input), "its " + tag + " stream does not read back");
        return stream;
    }

    /** The stream must yield exactly {@code size} bytes. */
    public Slice expand(Slice stream, long size) {
        if (size > (long) stream.length() * bestRatio) {
            throw new Malformed(stream.length() + " bytes of " + tag + " cannot expand to " + size);
        }
        byte[] output = Limits.allocate(size, Limits.EXPANDED_BYTES, "the expanded size");
        int produced =
                switch (this) {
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
