package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;
import org.apache.commons.compress.compressors.z.ZCompressorInputStream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.BasicArrayCache;
import org.tukaani.xz.LZMAInputStream;
import org.tukaani.xz.XZInputStream;

/** Streams that undo a compression. Each goes on through joined streams, and checks a checksum when it reaches it. */
final class Decoders {
    private Decoders() {}

    static InputStream open(Format format, InputStream packed) throws IOException {
        return switch (format) {
            // Java's own reader takes the zeros with which the Mac's tar pads what it writes to a pipe.
            case GZIP -> new GZIPInputStream(packed, Extent.BUFFER);
            case BZIP2 -> new JoinedBzip2(packed);
            case XZ -> new XZInputStream(packed, BasicArrayCache.getInstance());
            case LZMA -> new LZMAInputStream(packed, BasicArrayCache.getInstance());
            case COMPRESS -> new ZCompressorInputStream(packed);
            case LZ4 -> new FramedLZ4CompressorInputStream(packed, true);
            case PBZX -> new PbzxStream(packed);
            default -> throw new IllegalArgumentException(format.noun);
        };
    }

    /** The library's own way of reading joined streams refuses that padding. */
    private static final class JoinedBzip2 extends BulkStream {
        private final PushbackInputStream packed;
        private @Nullable InputStream current;

        JoinedBzip2(InputStream packed) throws IOException {
            this.packed = new PushbackInputStream(packed);
            this.current = new BZip2CompressorInputStream(this.packed);
        }

        @Override
        int fill(byte[] into, int at, int length) throws IOException {
            while (current != null) {
                int count = current.read(into, at, length);
                if (count >= 0) {
                    return count;
                }
                current = null;
                int next = packed.read();
                if (next > 0) {
                    packed.unread(next);
                    current = new BZip2CompressorInputStream(packed);
                }
            }
            return -1;
        }
    }
}
