package org.kextcached.hfs;

import org.jspecify.annotations.Nullable;

/**
 * What a path leads to.
 *
 * @param parent the folder that it was found in; null for the root
 * @param own the record under its name
 * @param inode the record that holds its content and status, which is another only for a hard link
 */
record Entry(@Nullable Entry parent, Item own, Item inode) {
    boolean isHardLink() {
        return own.id() != inode.id();
    }

    /** Whether it is that folder, or lies below it. */
    boolean isWithin(long folder) {
        for (Entry step = this; step != null; step = step.parent) {
            if (step.inode.id() == folder) {
                return true;
            }
        }
        return false;
    }

    /** Whether it is a hard-linked folder, or lies below one. */
    boolean isInLinkedFolder() {
        for (Entry step = this; step != null; step = step.parent) {
            if (step.isHardLink() && step.inode.isFolder()) {
                return true;
            }
        }
        return false;
    }
}
