package org.kextcached.host;

import java.time.Instant;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/**
 * Every change that the product makes to a disk. Nothing is durable until it is flushed: a file's content, mode and
 * times by flushing the file, and a name that was created, renamed or deleted by flushing its folder. No operation
 * follows a link. Each throws {@link Fault} when it fails.
 */
public interface Disk {
    void createFolder(Location folder, int permissions);

    /** The name must be free. When root creates it, it belongs to root:wheel. */
    void createFile(Location file, Slice content, int permissions);

    void createLink(Location link, String target);

    void setTimes(Location entry, Instant accessed, Instant modified);

    void setPermissions(Location entry, int permissions);

    void giveToRoot(Location entry);

    void flush(Location entry);

    /** Atomic; replaces a file of the new name. */
    void rename(Location from, Location to);

    /** Swaps two entries atomically, or fails as {@link Fault.Kind#UNSUPPORTED}. */
    void exchange(Location first, Location second);

    /** Deletes a file, a link or an empty folder. */
    void delete(Location entry);
}
