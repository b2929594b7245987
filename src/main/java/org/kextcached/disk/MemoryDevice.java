package org.kextcached.disk;

import org.kextcached.base.Slice;

/** Bytes in memory, for reading. */
final class MemoryDevice implements BlockDevice {
    private final Object name;
    private final Slice bytes;

    MemoryDevice(Object name, Slice bytes) {
        this.name = name;
        this.bytes = bytes;
    }

    @Override
    public long size() {
        return bytes.length();
    }

    @Override
    public int sectorSize() {
        return Sectors.SMALL;
    }

    @Override
    public void read(long offset, Slice into) {
        into.put(0, bytes.slice(offset, into.length(), "a read"));
    }

    @Override
    public void write(long offset, Slice data) {
        throw Sectors.readOnly(name);
    }

    @Override
    public void flush() {}
}
