package org.kextcached.plist;

import org.kextcached.base.Limits;

/** Counts what a property list amounts to once its shared objects are written out, to stop expansion bombs. */
final class Budget {
    private static final int TEXT_BYTES = 4 * Limits.PLIST_BYTES;

    private long objects;
    private long bytes;
    private int depth;

    void spend(long moreObjects, long moreBytes) {
        objects += moreObjects;
        bytes += moreBytes;
        Limits.check(objects, Limits.PLIST_OBJECTS, "the number of objects");
        Limits.check(bytes, TEXT_BYTES, "the length of all text");
    }

    long objects() {
        return objects;
    }

    long bytes() {
        return bytes;
    }

    void reach(int level) {
        if (level > depth) {
            depth = Limits.check(level, Limits.PLIST_DEPTH, "the nesting depth");
        }
    }

    int depth() {
        return depth;
    }
}
