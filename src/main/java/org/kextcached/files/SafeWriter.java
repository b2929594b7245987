package org.kextcached.files;

import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/** Sequences of {@link FileStore} operations that a power cut cannot leave half done. */
public final class SafeWriter {
    public static final int FILE_MODE = 0644;
    public static final int FOLDER_MODE = 0755;

    private static final String STAGED = ".kextcached-new";

    /** The access and modification time to give a file. */
    public record Times(Instant accessed, Instant modified) {}

    private SafeWriter() {}

    /** The fixed name under which a target's next content waits. Whoever uses it must hold the volume's lock. */
    public static Location stagedName(Location target) {
        return target.sibling("." + target.name() + STAGED);
    }

    public static boolean isStaged(Location entry) {
        return entry.name().endsWith(STAGED);
    }

    /** Returns whether it had to be made. */
    public static boolean ensureFolder(Location folder) {
        Optional<Status> status = folder.status();
        if (status.isPresent()) {
            if (!status.get().isFolder()) {
                throw new Fault(folder, "a file stands where a folder should", "Move it away");
            }
            return false;
        }
        ensureFolder(folder.parent());
        try {
            folder.store().createFolder(folder, FOLDER_MODE);
        } catch (Fault failure) {
            // Another process may have made it just now: the lock's own folder is made before any lock is held.
            if (!folder.isFolder()) {
                throw failure;
            }
        }
        folder.store().flush(folder.parent());
        return true;
    }

    /** Writes a whole, flushed file, or leaves none. Its name is not yet durable. */
    public static void write(Location file, Slice content, int permissions, @Nullable Times times) {
        ensureFolder(file.parent());
        deleteTree(file);
        try {
            file.store().createFile(file, content, permissions);
            if (times != null) {
                file.store().setTimes(file, times.accessed, times.modified);
            }
            file.store().flush(file);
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

    public static void commit(Location staged, Location target) {
        staged.store().rename(staged, target);
        target.store().flush(target.parent());
    }

    /** Afterwards, and after a power cut at any point, the target is wholly old or wholly new. */
    public static void replace(
            Location target, Location staged, Slice content, int permissions, @Nullable Times times) {
        requireReplaceable(target);
        write(staged, content, permissions, times);
        try {
            commit(staged, target);
        } catch (Fault failure) {
            discard(staged);
            throw failure;
        }
    }

    /** The same for a link. */
    public static void replaceLink(Location link, String target) {
        Location staged = stagedName(link);
        ensureFolder(link.parent());
        deleteTree(staged);
        link.store().createLink(staged, target);
        commit(staged, link);
    }

    /** Deletes a file for good. */
    public static void remove(Location file) {
        deleteTree(file);
        file.store().flush(file.parent());
    }

    public static void replace(Location target, Slice content) {
        replace(target, stagedName(target), content, FILE_MODE, null);
    }

    /** For a target that no lock covers: the temporary name is this process's own. */
    public static void replaceUnlocked(Location target, Slice content, int permissions, @Nullable Times times) {
        Location staged = target.sibling("." + ProcessHandle.current().pid() + STAGED);
        replace(target, staged, content, permissions, times);
    }

    /** Flushes a folder and all folders below it, which makes every name in the tree durable. */
    public static void flushFolders(Location folder) {
        for (Location entry : folder.list()) {
            if (entry.isFolder()) {
                flushFolders(entry);
            }
        }
        folder.store().flush(folder);
    }

    /** Follows no link. Returns whether there was anything to delete. */
    public static boolean deleteTree(Location entry) {
        if (!entry.exists()) {
            return false;
        }
        entry.listIfFolder().forEach(SafeWriter::deleteTree);
        entry.store().delete(entry);
        return true;
    }

    /** Clears up after a failure. A second failure must not hide the first; the next run removes what stays. */
    public static boolean discard(Location leftover) {
        try {
            return deleteTree(leftover);
        } catch (Fault secondFailure) {
            return false;
        }
    }

    /** Says how much room a whole step needs, if that is why it failed. */
    public static Fault withSpaceNeeded(Fault failure, Root root, long needed) {
        if (failure.kind() != Fault.Kind.NO_SPACE) {
            return failure;
        }
        return new Fault(
                Fault.Kind.NO_SPACE,
                root,
                "no space left: the update needs " + needed + " bytes beside the present files, which are unchanged",
                "Free that much");
    }
}
