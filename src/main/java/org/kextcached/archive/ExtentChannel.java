package org.kextcached.archive;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.SeekableByteChannel;

/** An extent as the zip and 7z readers want it. */
final class ExtentChannel implements SeekableByteChannel {
    private final Extent extent;
    private long position;

    ExtentChannel(Extent extent) {
        this.extent = extent;
    }

    @Override
    public int read(ByteBuffer into) {
        if (position >= extent.size()) {
            return -1;
        }
        int count = (int) Math.min(into.remaining(), extent.size() - position);
        extent.read(position, into.slice().limit(count));
        into.position(into.position() + count);
        position += count;
        return count;
    }

    @Override
    public long position() {
        return position;
    }

    @Override
    public SeekableByteChannel position(long offset) throws IOException {
        if (offset < 0) {
            throw new IOException("an offset is negative");
        }
        position = offset;
        return this;
    }

    @Override
    public long size() {
        return extent.size();
    }

    @Override
    public int write(ByteBuffer bytes) {
        throw new NonWritableChannelException();
    }

    @Override
    public SeekableByteChannel truncate(long size) {
        throw new NonWritableChannelException();
    }

    @Override
    public boolean isOpen() {
        return true;
    }

    @Override
    public void close() {
        // The extent's owner closes the file.
    }
}
