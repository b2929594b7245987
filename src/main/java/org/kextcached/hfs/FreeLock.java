package org.kextcached.hfs;

import org.kextcached.files.Lock;

/** The lock of a file within a disk. Whoever opened the disk holds the lock that counts, so this one is always free. */
final class FreeLock implements Lock {
    private String note = "";

    @Override
    public boolean tryExclusive() {
        return true;
    }

    @Override
    public boolean tryShared() {
        return true;
    }

    @Override
    public void unlock() {}

    @Override
    public String note() {
        return note;
    }

    @Override
    public void setNote(String text) {
        note = text;
    }

    @Override
    public void close() {}
}
