package org.kextcached.disk;

import org.kextcached.base.Slice;

/** A file or device whose bytes are the disk's. */
final class RawDisk implements Container {
    private final BlockDevice bytes;

    RawDisk(HostFile file) {
        this.bytes = file.isDevice() && Syscalls.DARWIN ? new BlockCache(file) : file;
    }

    @Override
    public long size() {
        return bytes.size();
    }

    @Override
    public int sectorSize() {
        return bytes.sectorSize();
    }

    @Override
    public void read(long offset, Slice into) {
        bytes.read(offset, into);
    }

    @Override
    public void write(long offset, Slice data) {
        bytes.write(offset, data);
    }

    @Override
    public void flush() {
        bytes.flush();
    }
}
