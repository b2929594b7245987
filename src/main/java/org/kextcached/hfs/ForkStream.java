package org.kextcached.hfs;

import java.io.InputStream;
import org.kextcached.base.Slice;

/** A fork, read from front to back. */
final class ForkStream extends InputStream {
    private final Fork fork;
    private long position;

    ForkStream(Fork fork) {
        this.fork = fork;
    }

    @Override
    public int read() {
        return position == fork.length() ? -1 : fork.read(position++, 1).u8(0);
    }

    @Override
    public int read(byte[] into, int offset, int length) {
        int size = (int) Math.min(length, fork.length() - position);
        fork.read(position, Slice.of(into).slice(offset, size, "a read"));
        position += size;
        return size == 0 && length > 0 ? -1 : size;
    }

    @Override
    public long skip(long count) {
        long skipped = Math.max(0, Math.min(count, fork.length() - position));
        position += skipped;
        return skipped;
    }
}
