package org.kextcached.volume;

import static java.util.Objects.requireNonNull;

import java.time.Clock;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.disk.Disk;
import org.kextcached.disk.Partition;
import org.kextcached.files.Root;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.hfs.WriteOptions;

/**
 * What a volume lies on: a folder, or a partition of a disk that stays open until this is closed. On a disk every
 * change waits in memory for {@link #commit}; in a folder each takes effect by itself, and there is nothing to commit.
 */
public final class Medium implements AutoCloseable {
    /** An HFS+ volume, and the disk that holds it. */
    record OnDisk(Disk disk, Partition partition, HfsVolume hfs, WriteOptions options) {}

    private final Root root;
    private final @Nullable OnDisk onDisk;
    private final @Nullable NetBoot netBoot;
    private boolean prepared;
    private boolean writing;

    Medium(Root root, @Nullable OnDisk onDisk, @Nullable NetBoot netBoot) {
        this.root = root;
        this.onDisk = onDisk;
        this.netBoot = netBoot;
    }

    /** {@code dataVolume} is where a 10.15 system's second volume is mounted, if that is known. */
    public static Medium folder(Root root, @Nullable Root dataVolume) {
        return new Medium(Firmlinks.join(root, dataVolume), null, null);
    }

    /** {@code partition} is 0 for the only one that holds a system. */
    public static Medium ofDisk(Disk disk, String name, int partition, WriteOptions options, Clock clock) {
        OnDisk chosen = new SystemPartitions(disk, name, options, clock).choose(partition);
        return new Medium(chosen.hfs.root(), chosen, null);
    }

    /** The system in a NetBoot set's image, which is only read: its caches and our state lie beside it. */
    public Medium within(NetBoot set) {
        return new Medium(set.graftState(root), onDisk, set);
    }

    public Root root() {
        return root;
    }

    public Optional<NetBoot> netBoot() {
        return Optional.ofNullable(netBoot);
    }

    private Optional<OnDisk> written() {
        return netBoot == null ? Optional.ofNullable(onDisk) : Optional.empty();
    }

    /** Whether updates are written into a disk. */
    public boolean isDisk() {
        return onDisk != null && netBoot == null;
    }

    public Optional<Disk> disk() {
        return written().map(OnDisk::disk);
    }

    public Optional<Partition> partition() {
        return written().map(OnDisk::partition);
    }

    public Optional<HfsVolume> hfs() {
        return written().map(OnDisk::hfs);
    }

    /** Only a disk has them. */
    public WriteOptions writeOptions() {
        return requireNonNull(onDisk).options;
    }

    /** Whether an earlier write was cut short, which makes the volume stale whatever its files say. */
    public boolean hasUnfinishedWork() {
        return isDisk()
                && (requireNonNull(onDisk).hfs.hasUnfinishedWork(onDisk.options.redoFolder())
                        || onDisk.disk.wasLeftOpen());
    }

    /** Refuses a volume that must not be written. It comes before any change, and writes nothing. */
    public void prepare() {
        if (isDisk() && !prepared) {
            OnDisk open = requireNonNull(onDisk);
            if (!open.disk.isWritableFormat()) {
                open.disk.beginWriting(open.options.log());
            }
            open.hfs.prepareToWrite(open.options);
            prepared = true;
        }
    }

    /** Locks a disk against virtual machines and mounts. */
    public void beginWriting() {
        if (isDisk() && !writing) {
            OnDisk open = requireNonNull(onDisk);
            prepare();
            open.disk.beginWriting(open.options.log());
            if (!open.hfs.isAsOpened()) {
                throw new Fault(
                        Fault.Kind.BUSY,
                        root,
                        "another program wrote to it just now, so nothing was written",
                        "Try again");
            }
            writing = true;
        }
    }

    public boolean hasChanges() {
        return isDisk() && requireNonNull(onDisk).hfs.hasChanges();
    }

    /** Writes all changes so far, or none. */
    public void commit() {
        if (hasChanges() || hasUnfinishedWork()) {
            OnDisk open = requireNonNull(onDisk);
            beginWriting();
            long bytes = open.hfs.commit(open.options);
            open.options.log().progress("committed " + bytes + " bytes to " + root);
        }
    }

    @Override
    public void close() {
        if (onDisk != null) {
            onDisk.disk.close();
        }
    }
}
