package org.kextcached.hfs;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;
import org.kextcached.files.FileStore;
import org.kextcached.files.FinderInfo;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.files.Root;
import org.kextcached.files.Status;

/**
 * An HFS+ volume on a block device. Every change stays in memory, where reads see it, until {@link #commit} writes all
 * of them as one step; dropping the object discards them. The content given to {@link #createFile} is not copied.
 *
 * <p>The trees are used under this object's lock, and files are read outside it.
 */
public final class HfsVolume implements FileStore, FinderInfo {
    private static final int COMPARED_AT_ONCE = 128 << 10;

    private final BlockDevice partition;
    private final String prefix;
    private final Clock clock;
    private final Root root;
    private final String disk;
    private Draft draft;
    private boolean audited;
    private boolean interrupted;

    private HfsVolume(BlockDevice partition, String prefix, Clock clock) {
        this.partition = partition;
        this.prefix = prefix;
        this.clock = clock;
        root = new Root(this);
        disk = root.toString();
        draft = load(partition, disk);
    }

    /** Writes nothing. The prefix stands before paths in messages, as in {@code /vm/mac.img:}. */
    public static HfsVolume open(BlockDevice partition, String prefix, Clock clock) {
        return new HfsVolume(partition, prefix, clock);
    }

    private static Draft load(BlockDevice partition, String disk) {
        try {
            return new Draft(partition, disk);
        } catch (Malformed damage) {
            throw Geometry.damaged(disk, damage.reason());
        }
    }

    private Fault damaged(Malformed damage) {
        return Geometry.damaged(disk, damage.reason());
    }

    private Fault damaged(Location place, Malformed damage) {
        return Geometry.damaged(disk, damage.reason() + " (met at " + place.inside() + ")");
    }

    public Root root() {
        return root;
    }

    public synchronized String name() {
        try {
            return Names.shown(draft.namespace().catalog().root().name());
        } catch (Malformed damage) {
            throw damaged(damage);
        }
    }

    /** In upper case; empty if the volume has none. */
    public synchronized String uuid() {
        return draft.opened().header().uuid();
    }

    /** Whether it counts as cleanly unmounted, once unfinished work is done. */
    public synchronized boolean wasUnmounted() {
        return draft.opened().header().has(VolumeHeader.UNMOUNTED);
    }

    /**
     * Whether a journal is pending, or the folder has a redo file for this volume. From this call on, reads show the
     * work of such a file as finished, so make it before any other.
     */
    public synchronized boolean hasUnfinishedWork(Location redoFolder) {
        return draft.redoFiles(redoFolder).needAttention() || draft.opened().hasPendingJournal();
    }

    /** Throws whatever speaks against writing, and leaves the device alone. The first call reads all its trees. */
    public synchronized void prepareToWrite(WriteOptions options) {
        if (interrupted) {
            throw new Fault(
                    disk, "an earlier write to it failed", "Update it again, which finishes or drops that work");
        }
        try {
            draft.redoFiles(options.redoFolder()).setAside(options.log());
            Namespace original = draft.original();
            Refusals.check(draft.opened(), original, root, options);
            if (!audited) {
                Audit.run(original.volume());
                audited = true;
            }
        } catch (Malformed damage) {
            throw damaged(damage);
        }
    }

    /** False if anyone else has written the volume since it was opened. */
    public synchronized boolean isAsOpened() {
        return draft.opened().isUnchanged();
    }

    public synchronized boolean hasChanges() {
        return draft.hasChanges();
    }

    /** Finishes pending work, then makes all changes in one step. Returns the bytes written: 0 with nothing to do. */
    public synchronized long commit(WriteOptions options) {
        boolean unfinished = hasUnfinishedWork(options.redoFolder());
        boolean changed = hasChanges();
        if (!unfinished && !changed) {
            return 0;
        }
        prepareToWrite(options);
        Transaction transaction;
        try {
            transaction = changed ? draft.seal(now()) : null;
        } catch (Malformed damage) {
            throw damaged(damage);
        }
        if (!isAsOpened()) {
            throw new Fault(
                    Fault.Kind.BUSY,
                    disk,
                    "something else wrote to the volume during the update, so nothing was changed",
                    "Stop whatever uses it, and try again");
        }
        interrupted = true;
        long written = write(draft.redoFiles(options.redoFolder()), transaction, options.log());
        draft = load(partition, disk);
        interrupted = false;
        return written;
    }

    private long write(RedoFiles redoFiles, @Nullable Transaction transaction, Log log) {
        Opened opened = draft.opened();
        Output output = new Output(partition, opened.geometry());
        if (opened.hasPendingJournal() || redoFiles.canFinish()) {
            log.info(disk + ": finishing the changes that an earlier writer left pending");
        }
        opened.finishJournal(output);
        redoFiles.finish(output);
        if (transaction != null && opened.journal() != null) {
            opened.writeThroughJournal(output, transaction);
        } else if (transaction != null) {
            redoFiles.write(output, transaction);
        }
        return output.written();
    }

    private long now() {
        return VolumeHeader.date(clock.instant());
    }

    @Override
    public String prefix() {
        return prefix;
    }

    @Override
    public synchronized Optional<Status> status(Location entry) {
        try {
            Namespace namespace = draft.namespace();
            Entry found = namespace.find(entry);

            return found == null ? Optional.empty() : Optional.of(namespace.status(found.inode(), device()));
        } catch (Malformed damage) {
            throw damaged(entry, damage);
        }
    }

    /** No device of the host has a negative number. */
    private long device() {
        return Long.MIN_VALUE | prefix.hashCode();
    }

    @Override
    public synchronized Map<String, @Nullable Status> entries(Location folder) {
        try {
            return draft.namespace().entries(folder, device());
        } catch (Malformed damage) {
            throw damaged(folder, damage);
        }
    }

    @Override
    public synchronized Instant accessed(Location entry) {
        return VolumeHeader.instant(inode(entry).get(Item.ACCESSED));
    }

    private Item inode(Location entry) {
        try {
            return draft.namespace().require(entry).inode();
        } catch (Malformed damage) {
            throw damaged(entry, damage);
        }
    }

    @Override
    public synchronized String linkTarget(Location link) {
        try {
            return draft.namespace().linkTarget(link);
        } catch (Malformed damage) {
            throw damaged(link, damage);
        }
    }

    @Override
    public synchronized List<String> names(Location folder) {
        try {
            return draft.namespace().names(folder);
        } catch (Malformed damage) {
            throw damaged(folder, damage);
        }
    }

    @Override
    public Slice read(Location file, int limit) {
        Content content = content(file);
        byte[] bytes = Limits.allocate(content.length(), limit, "its size");
        try {
            content.readInto(bytes);
        } catch (Malformed damage) {
            throw damaged(file, damage);
        }
        return Slice.of(bytes);
    }

    @Override
    public boolean holds(Location file, Slice expected) {
        if (!(content(file) instanceof Content.Plain plain)) {
            return FileStore.super.holds(file, expected);
        }
        Slice buffer = Slice.of(new byte[Math.min(COMPARED_AT_ONCE, expected.length())]);
        boolean same = plain.length() == expected.length();
        try {
            for (int at = 0; same && at < expected.length(); at += buffer.length()) {
                Slice part = buffer.slice(0, Math.min(buffer.length(), expected.length() - at), "a file");
                plain.fork().read(at, part);
                same = part.sameBytes(expected.slice(at, part.length(), "a file"));
            }
        } catch (Malformed damage) {
            throw damaged(file, damage);
        }
        return same;
    }

    /** For a file that may not fit in memory. One that is compressed is expanded whole all the same. */
    public InputStream stream(Location file) {
        return content(file) instanceof Content.Plain plain
                ? new ForkStream(plain.fork())
                : new ByteArrayInputStream(file.read(Limits.EXPANDED_BYTES).array());
    }

    private synchronized Content content(Location file) {
        try {
            return draft.namespace().content(file);
        } catch (Malformed damage) {
            throw damaged(file, damage);
        }
    }

    @Override
    public int creator() {
        return 0;
    }

    @Override
    public boolean isTransactional() {
        return true;
    }

    @Override
    public Lock openLock(Location file) {
        return new FreeLock();
    }

    private synchronized void change(Location subject, Consumer<Operations> work) {
        try {
            draft.change(namespace -> {
                work.accept(new Operations(namespace, now()));
                return subject;
            });
        } catch (Malformed damage) {
            throw damaged(subject, damage);
        }
    }

    @Override
    public void createFolder(Location folder, int permissions) {
        change(folder, operations -> operations.createFolder(folder, permissions));
    }

    @Override
    public void createFile(Location file, Slice content, int permissions) {
        change(file, operations -> draft.expect(operations.createFile(file, content, permissions), content));
    }

    @Override
    public void createLink(Location link, String target) {
        change(link, operations -> operations.createLink(link, target));
    }

    @Override
    public void setTimes(Location entry, Instant accessed, Instant modified) {
        change(entry, operations -> operations.setTimes(entry, accessed, modified));
    }

    @Override
    public void setPermissions(Location entry, int permissions) {
        change(entry, operations -> operations.setPermissions(entry, permissions));
    }

    @Override
    public void giveToRoot(Location entry) {
        change(entry, operations -> operations.giveToRoot(entry));
    }

    @Override
    public void flush(Location entry) {}

    @Override
    public void rename(Location from, Location to) {
        change(to, operations -> operations.rename(from, to));
    }

    @Override
    public void exchange(Location first, Location second) {
        change(second, operations -> operations.exchange(first, second));
    }

    @Override
    public void delete(Location entry) {
        change(entry, operations -> operations.delete(entry));
    }

    @Override
    public synchronized boolean bless(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        Location inFolder = openFirmwareBooter != null ? openFirmwareBooter : efiBooter;
        if (inFolder == null) {
            return false;
        }
        long folder = inode(inFolder.parent()).id();
        long file = efiBooter == null ? 0 : inode(efiBooter).id();
        change(inFolder, operations -> operations.bless(folder, file));
        return true;
    }

    @Override
    public synchronized boolean lacksBlessing(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        Location inFolder = openFirmwareBooter != null ? openFirmwareBooter : efiBooter;
        return inFolder != null
                && (!isBlessed(inFolder.parent(), VolumeHeader.BLESSED_FOLDER)
                        || (efiBooter != null && !isBlessed(efiBooter, VolumeHeader.BLESSED_FILE)));
    }

    private boolean isBlessed(Location entry, int word) {
        Optional<Status> status = status(entry);
        return status.isPresent()
                && status.get().inode() == draft.namespace().volume().header().get(word);
    }

    @Override
    public void setTypeAndCreator(Location file, String code) {
        change(file, operations -> operations.setTypeAndCreator(file, code));
    }
}
