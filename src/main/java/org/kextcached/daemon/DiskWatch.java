package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.kextcached.base.Fault;
import org.kextcached.disk.Disk;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.update.Outcome;
import org.kextcached.volume.NetBoot;

/**
 * Notices that a disk, or the image in a NetBoot folder, has changed or has become free. It never opens the disk as
 * one: a virtual machine that started just then would find it locked.
 */
final class DiskWatch implements Watch {
    /** Asking who has a disk means a search of all processes, and on macOS running two programs. */
    private static final long ASKING_PAUSE_MILLIS = 15_000;
    /** A guest writes as it shuts down, so for this long after any activity the question is put at every poll. */
    private static final long ALERT_MILLIS = Host.runsOnDarwin() ? 0 : 30_000;

    private final Path path;
    private final Commands commands;
    private final LongSupplier millis;
    private String stamp = "";
    private long identity;
    private boolean inUse;
    private long askAt;
    private long alertUntil;

    DiskWatch(Path path, Commands commands, LongSupplier millis) {
        this.path = path;
        this.commands = commands;
        this.millis = millis;
    }

    static boolean suits(Path path) {
        return Disk.isDisk(path) || NetBoot.isAt(path);
    }

    private Path image() {
        try {
            return NetBoot.isAt(path) ? new NetBoot(HostFolder.root(path)).image() : path;
        } catch (Fault namesNone) {
            namesNone.rethrowUnlessAboutTheFile();
            return path;
        }
    }

    private boolean hasUser() {
        long now = millis.getAsLong();
        askAt = now < alertUntil ? now : now + ASKING_PAUSE_MILLIS;
        return Disk.user(image(), commands).isPresent();
    }

    private void alert() {
        askAt = millis.getAsLong();
        alertUntil = askAt + ALERT_MILLIS;
    }

    /** Whether the last job was kept out by a user whose leaving will be noticed. */
    boolean awaitsUser() {
        return inUse;
    }

    @Override
    public void beforeJob() {
        identity = Pulse.identity(image());
        stamp = Disk.stamp(image());
    }

    @Override
    public Optional<Change> afterJob(Outcome outcome) {
        boolean waits = outcome.result() == Outcome.Result.WAITING;
        alert();
        inUse = waits && hasUser();
        // The job had the disk to itself, so unless another file took its place, any change was the job's own.
        if (!waits && identity == Pulse.identity(image())) {
            stamp = Disk.stamp(image());
        }
        return Optional.empty();
    }

    @Override
    public Optional<Change> poll(Look look) {
        String before = stamp;
        stamp = Disk.stamp(image());
        boolean changed = !stamp.equals(before);
        if (changed) {
            alert();
        }
        if (inUse) {
            // One that is being written is still in use, which saves asking.
            inUse = changed || millis.getAsLong() < askAt || hasUser();
            return inUse ? Optional.empty() : Optional.of(new Change(Change.Kind.TURN, "the disk is free again"));
        }
        // A running guest never goes quiet. The job is run at once, to say that it waits.
        return changed
                ? Optional.of(new Change(hasUser() ? Change.Kind.TURN : Change.Kind.HINT, "the disk changed"))
                : Optional.empty();
    }
}
