package org.kextcached.archive;

import java.nio.ByteBuffer;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/** An extent as the readers of disk images want it. */
record ExtentDevice(Extent extent) implements BlockDevice {
    @Override
    public long size() {
        return extent.size();
    }

    @Override
    public int sectorSize() {
        return 512;
    }

    @Override
    public void read(long offset, Slice into) {
        extent.part(offset, into.length(), "a part of it")
                .read(0, ByteBuffer.wrap(into.array(), into.start(), into.length()));
    }

    @Override
    public void write(long offset, Slice bytes) {
        throw new UnsupportedOperationException("a download is never changed");
    }

    @Override
    public void flush() {}
}
