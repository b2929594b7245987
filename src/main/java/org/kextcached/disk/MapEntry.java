package org.kextcached.disk;

/** A partition as its map describes it, in bytes. */
record MapEntry(int number, String type, String name, long start, long length) {
    long end() {
        return start + length;
    }

    boolean overlaps(MapEntry other) {
        return start < other.end() && other.start < end();
    }
}
