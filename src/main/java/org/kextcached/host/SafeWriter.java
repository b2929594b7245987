package org.kextcached.host;

import java.time.Instant;
import java.util.Optional;
import javax.inject.Inject;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/** Sequences of {@link Disk} operations that a power cut cannot leave half done. */
public final class SafeWriter {
    public static final int FILE_MODE = 0644;
    public static final int FOLDER_MODE = 0755;

    private static final String STAGED = ".kextcached-new";

    /** The access and modification time to give a file. */
    public record Times(Instant accessed, Instant modified) {}

    private final Disk disk;

    @Inject
    public SafeWriter(Disk disk) {
        this.disk = disk;
    }

    public Disk disk() {
        return disk;
    }

    /** The fixed name under which a target's next content waits. Whoever uses it must hold the volume's lock. */
    public static Location stagedName(Location target) {
        return target.sibling("." + target.name() + STAGED);
    }

    public static boolean isStaged(Location entry) {
        return entry.name().endsWith(STAGED);
    }

    /** Returns whether it had to be made. */
    public boolean ensureFolder(Location folder) {
        Optional<Status> status = folder.status();
        if (status.isPresent()) {
            if (!status.get().isFolder()) {
                throw new Fault(folder, "a file stands where a folder should", "Move it away");
            }
            return false;
        }
        ensureFolder(folder.parent());
        try {
            disk.createFolder(folder, FOLDER_MODE);
        } catch (Fault failure) {
            // Another process may have made it just now: the lock's own folder is made before any lock is held.
            if (!folder.isFolder()) {
                throw failure;
            }
        }
        disk.flush(folder.parent());
        return true;
    }

    /** Writes a whole, flushed file, or leaves none. Its name is not yet durable. */
    public void write(Location file, Slice content, int permissions, @Nullable Times times) {
        ensureFolder(file.parent());
        deleteTree(file);
        try {
            disk.createFile(file, content, permissions);
            if (times != null) {
                disk.setTimes(file, times.accessed, times.modified);
            }
            disk.flush(file);
        } catch (Fault failure) {
            discard(file);
            throw failure;
        }
    }

    /** A rename would replace a device or a FIFO without a word, and fail obscurely on a folder. */
    public static void requireReplaceable(Location target) {
        if (target.status().filter(status -> !status.isFile()).isPresent()) {
            String kind = target.isFolder() ? "a folder" : "a special file";
            throw new Fault(target, kind + " stands where this file belongs", "Move it away");
        }
    }

    public void commit(Location staged, Location target) {
        disk.rename(staged, target);
        disk.flush(target.parent());
    }

    /** Afterwards, and after a power cut at any point, the target is wholly old or wholly new. */
    public void replace(Location target, Location staged, Slice content, int permissions, @Nullable Times times) {
        requireReplaceable(target);
        write(staged, content, permissions, times);
        try {
            commit(staged, target);
        } catch (Fault failure) {
            discard(staged);
            throw failure;
        }
    }

    public void replace(Location target, Slice content) {
        replace(target, stagedName(target), content, FILE_MODE, null);
    }

    /** For a target that no lock covers: the temporary name is this process's own. */
    public void replaceUnlocked(Location target, Slice content, int permissions, @Nullable Times times) {
        Location staged = target.sibling("." + ProcessHandle.current().pid() + STAGED);
        replace(target, staged, content, permissions, times);
    }

    /** Flushes a folder and all folders below it, which makes every name in the tree durable. */
    public void flushFolders(Location folder) {
        for (Location entry : folder.list()) {
            if (entry.isFolder()) {
                flushFolders(entry);
            }
        }
        disk.flush(folder);
    }

    /** Follows no link. Returns whether there was anything to delete. */
    public boolean deleteTree(Location entry) {
        if (!entry.exists()) {
            return false;
        }
        entry.listIfFolder().forEach(this::deleteTree);
        disk.delete(entry);
        return true;
    }

    /** Clears up after a failure. A second failure must not hide the first; the next run removes what stays. */
    public boolean discard(Location leftover) {
        try {
            return deleteTree(leftover);
        } catch (Fault secondFailure) {
            return false;
        }
    }
}
