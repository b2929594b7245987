package org.kextcached.disk;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A range of another device. Nothing outside it can be reached, and damage met below becomes a {@link Fault}. */
final class Window implements BlockDevice {
    private final Object disk;
    private final BlockDevice whole;
    private final long start;
    private final long size;
    private final int sectorSize;

    Window(Object disk, BlockDevice whole, long start, long size, int sectorSize) {
        this.disk = disk;
        this.whole = whole;
        this.start = start;
        this.size = size;
        this.sectorSize = sectorSize;
    }

    @Override
    public long size() {
        return size;
    }

    @Override
    public int sectorSize() {
        return sectorSize;
    }

    @Override
    public void read(long offset, Slice into) {
        try {
            whole.read(place(offset, into), into);
        } catch (Malformed error) {
            throw Sectors.damaged(disk, error);
        }
    }

    @Override
    public void write(long offset, Slice bytes) {
        try {
            whole.write(place(offset, bytes), bytes);
        } catch (Malformed error) {
            throw Sectors.damaged(disk, error);
        }
    }

    private long place(long offset, Slice bytes) {
        Malformed.unless(Sectors.within(offset, bytes.length(), size), "a volume points outside its partition");
        return start + offset;
    }

    @Override
    public void flush() {
        whole.flush();
    }
}
