package org.kextcached.hfs;

import org.kextcached.base.Slice;

/** Bytes and their place in the partition. */
record Piece(long offset, Slice bytes) {
    long end() {
        return offset + bytes.length();
    }
}
