package org.kextcached.files;

import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * Where a {@link Root} keeps its files: a folder of the host, or a volume on a disk. No operation follows a link, and
 * each throws {@link Fault} when it fails. Several threads may read at once.
 *
 * <p>In a folder nothing is durable until it is flushed: a file's content, mode and times by flushing the file, and a
 * name that was created, renamed or deleted by flushing its folder. On a disk every change stays in memory, where reads
 * see it, until whoever opened the volume commits them all.
 */
public interface FileStore {
    /** What stands before a path in messages, such as {@code /mnt/mac} or {@code /vm/mac.img:}. */
    String prefix();

    /** Empty if it does not exist, as when a file stands where one of its folders should. */
    Optional<Status> status(Location entry);

    Instant accessed(Location entry);

    String linkTarget(Location link);

    /** In any order. */
    List<String> names(Location folder);

    /**
     * The same names, for a caller that wants every status too. A status is null unless the store could take it along
     * the way, so that {@link #status} has the last word on whatever is unusual.
     */
    default Map<String, @Nullable Status> entries(Location folder) {
        Map<String, @Nullable Status> entries = new HashMap<>();
        for (String name : names(folder)) {
            entries.put(name, null);
        }
        return entries;
    }

    /** The whole of a regular file. Throws {@link Malformed} if it is longer than the limit. */
    Slice read(Location file, int limit);

    /** Whether a regular file that had the length of the content has just those bytes. */
    default boolean holds(Location file, Slice content) {
        return file.read(content.length()).sameBytes(content);
    }

    /** The user who owns what is created here. */
    int creator();

    /** Whether nothing else can change a file while we look, and all our changes take effect together. */
    boolean isTransactional();

    Lock openLock(Location file);

    void createFolder(Location folder, int permissions);

    /** The name must be free. When root is the creator, it belongs to root:wheel. */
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
