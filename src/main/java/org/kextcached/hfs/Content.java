package org.kextcached.hfs;

import org.kextcached.base.Slice;

/** A file's bytes, found but not yet read. Reading them needs none of the volume's trees, and so not its lock. */
sealed interface Content permits Content.Plain, Decmpfs {
    long length();

    /** The array has the file's length. */
    void readInto(byte[] bytes);

    record Plain(Fork fork) implements Content {
        @Override
        public long length() {
            return fork.length();
        }

        @Override
        public void readInto(byte[] bytes) {
            fork.read(0, Slice.of(bytes));
        }
    }
}
