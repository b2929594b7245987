package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Log;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;
import org.kextcached.volume.Volume;

/** All the watches of one path, which may be nothing now, and a folder or a disk later. */
final class Lookout implements AutoCloseable {
    /** What the watches need of the host. */
    record Senses(Host host, Commands commands, LongSupplier millis) {}

    /** The watches that one job began with. */
    record Turn(List<Watch> watches) {}

    private final Path path;
    private final FolderWatch folder;
    private final DiskWatch disk;
    private final ProductWatch products;
    private final @Nullable DropWatch drop;
    private List<Watch> watches = List.of();
    private boolean closed;
    private long polledIdentity;
    private volatile long servedIdentity;

    /** {@code onEvent} is called on another thread, which does not hold this object's lock. */
    Lookout(VolumeSettings settings, Senses senses, Consumer<Change> onEvent, Log log) {
        path = settings.path();
        folder = new FolderWatch(settings, senses.host, senses.millis, onEvent, log);
        disk = new DiskWatch(path, senses.commands, senses.millis);
        products = new ProductWatch(settings);
        Path dropFolder = settings.dropFolder();
        drop = dropFolder == null ? null : new DropWatch(dropFolder, senses.millis);
    }

    /** 0 if there is no volume at the path. */
    private long identity() {
        return Volume.isMountedAt(path) || DiskWatch.suits(path) ? Pulse.identity(path) : 0;
    }

    /** Whether the volume that the last job found is still there. Any thread may ask, and waits for no other. */
    boolean isPresent() {
        return servedIdentity != 0 && servedIdentity == identity();
    }

    synchronized Turn beforeJob() {
        polledIdentity = identity();
        servedIdentity = polledIdentity;
        List<Watch> wanted = new ArrayList<>();
        if (!closed) {
            if (DiskWatch.suits(path)) {
                folder.close();
                wanted.add(disk);
            } else {
                wanted.add(folder);
            }
            wanted.add(products);
            if (drop != null) {
                wanted.add(drop);
            }
        }
        watches = wanted;
        Turn turn = new Turn(wanted);
        // The folder's watch comes last, so that it counts no job that a failure here keeps from starting.
        for (int i = wanted.size() - 1; i >= 0; i--) {
            wanted.get(i).beforeJob();
        }
        return turn;
    }

    synchronized List<Change> afterJob(Turn turn, Outcome outcome) {
        List<Change> missed = new ArrayList<>();
        for (Watch watch : turn.watches) {
            watch.afterJob(outcome).ifPresent(missed::add);
        }
        return missed;
    }

    synchronized List<Change> poll(Watch.Look look) {
        List<Change> changes = new ArrayList<>();
        for (Watch watch : watches) {
            watch.poll(look).ifPresent(changes::add);
        }
        long before = polledIdentity;
        polledIdentity = identity();
        if (changes.isEmpty() && before != polledIdentity) {
            changes.add(new Change(Change.Kind.HINT, polledIdentity == 0 ? "it went away" : "it appeared"));
        }
        return changes;
    }

    /** Whether it is a mounted volume, or may become one. Only those can be read without keeping anyone out. */
    synchronized boolean isFolder() {
        return watches.contains(folder);
    }

    synchronized boolean awaitsUser() {
        return watches.contains(disk) && disk.awaitsUser();
    }

    /** See {@link FolderWatch#renew}. */
    synchronized void renew() {
        if (isFolder()) {
            folder.renew();
        }
    }

    /** See {@link FolderWatch#tidy}. */
    synchronized void tidy() {
        folder.tidy();
    }

    @Override
    public synchronized void close() {
        closed = true;
        watches = List.of();
        folder.close();
    }
}
