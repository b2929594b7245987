package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.tukaani.xz.BasicArrayCache;
import org.tukaani.xz.XZInputStream;

/** Undoes pbzx, the compression of Apple's own payloads: chunks that are each stored, or one xz stream. */
final class PbzxStream extends BulkStream {
    private static final int HEADER_BYTES = 12;
    private static final int CHUNK_HEADER_BYTES = 16;

    private final InputStream packed;
    private InputStream decoder = InputStream.nullInputStream();
    private InputStream chunk = InputStream.nullInputStream();

    PbzxStream(InputStream packed) throws IOException {
        this.packed = packed;
        Malformed.unless(packed.readNBytes(HEADER_BYTES).length == HEADER_BYTES, "it ends too soon");
    }

    @Override
    int fill(byte[] into, int at, int length) throws IOException {
        int count;
        while ((count = chunk.read(into, at, length)) < 0) {
            // Closing hands the dictionary on to the next chunk.
            decoder.close();
            Slice header = Slice.of(packed.readNBytes(CHUNK_HEADER_BYTES)).ordered(true);
            if (header.length() == 0) {
                return -1;
            }
            Malformed.unless(header.length() == CHUNK_HEADER_BYTES, "it ends too soon");
            long fullSize = header.i64(0);
            long storedSize = header.i64(8);
            Malformed.unless(fullSize > 0 && storedSize > 0, "a chunk has no size");
            InputStream stored = new Part(storedSize);
            decoder = fullSize == storedSize ? stored : new XZInputStream(stored, BasicArrayCache.getInstance());
            chunk = new ExactStream(decoder, fullSize, "a chunk");
        }
        return count;
    }

    private final class Part extends BulkStream {
        private long left;

        Part(long size) {
            left = size;
        }

        @Override
        int fill(byte[] into, int at, int length) throws IOException {
            if (left == 0) {
                return -1;
            }
            int count = packed.read(into, at, (int) Math.min(length, left));
            Malformed.unless(count >= 0, "it ends too soon");
            left -= count;
            return count;
        }
    }
}
