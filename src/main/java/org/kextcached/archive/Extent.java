package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.function.Function;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A range of an open file. A failure of the host is a {@link Fault}, so that no reader takes it for damage. */
final class Extent implements Stored {
    static final int BUFFER = 64 << 10;

    private final FileChannel channel;
    private final Object file;
    private final long start;
    private final long size;

    Extent(FileChannel channel, Object file, long start, long size) {
        this.channel = channel;
        this.file = file;
        this.start = start;
        this.size = size;
    }

    @Override
    public long size() {
        return size;
    }

    @Override
    public Slice whole(int limit) {
        byte[] bytes = Limits.allocate(size, limit, "its size");
        read(0, ByteBuffer.wrap(bytes));
        return Slice.of(bytes);
    }

    @Override
    public <T> T use(Function<Extent, T> reader) {
        return reader.apply(this);
    }

    Extent part(long offset, long length, String what) {
        if (offset < 0 || length < 0 || offset > size - length) {
            throw new Malformed(what + " lies past its end");
        }
        return new Extent(channel, file, start + offset, length);
    }

    Slice read(long offset, int length, String what) {
        return part(offset, length, what).whole(length).ordered(true);
    }

    /** Up to so many bytes from the start. */
    Slice head(int most) {
        return read(0, (int) Math.min(most, size), "its start");
    }

    Slice tail(int most) {
        int length = (int) Math.min(most, size);
        return read(size - length, length, "its end");
    }

    /** Fills the buffer from a range that the caller has checked. */
    void read(long offset, ByteBuffer into) {
        int end = into.limit();
        try {
            for (long at = start + offset; into.position() < end; ) {
                // Java reads through native memory of the size asked for.
                into.limit((int) Math.min(end, into.position() + 16L * BUFFER));
                int count = channel.read(into, at);
                if (count < 0) {
                    throw new Fault(file, "it shrank while it was being read", "Wait until it is complete");
                }
                at += count;
            }
        } catch (IOException error) {
            throw Fault.of(file, "read it", error);
        }
    }

    InputStream stream() {
        return new Reader();
    }

    /** Buffered without locks, since some decoders read a byte at a time. */
    private final class Reader extends BulkStream {
        private final ByteBuffer buffer =
                ByteBuffer.allocate((int) Math.min(BUFFER, size)).limit(0);
        private long fetched;

        @Override
        int fill(byte[] into, int at, int length) {
            if (!buffer.hasRemaining()) {
                if (fetched == size) {
                    return -1;
                }
                Extent.this.read(fetched, buffer.clear().limit((int) Math.min(BUFFER, size - fetched)));
                fetched += buffer.flip().limit();
            }
            int count = Math.min(length, buffer.remaining());
            buffer.get(into, at, count);
            return count;
        }

        /** Java's gzip reader looks for another member only if this is exact. */
        @Override
        public int available() {
            return (int) Math.min(Integer.MAX_VALUE, size - fetched + buffer.remaining());
        }
    }
}
