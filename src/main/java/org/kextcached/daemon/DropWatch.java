package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.kextcached.base.Fault;
import org.kextcached.base.Fingerprint;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.update.Outcome;

/**
 * Polls a drop folder, which is small and often on a share that gives no events. Hidden entries do not count: our own
 * mark is one, and file managers leave others.
 */
final class DropWatch implements Watch {
    private final Path folder;
    private final Sweep sweep;

    DropWatch(Path folder, LongSupplier millis) {
        this.folder = folder;
        this.sweep = new Sweep(this::addEntries, millis);
    }

    private void addEntries(Sweep.Round round) {
        try {
            Location top = HostFolder.root(folder).top();
            Status own = top.requireStatus();
            Fingerprint identity = new Fingerprint().add(own.device()).add(own.inode());
            own.addTo(identity);
            round.addValue(folder, identity.value());
            for (Location entry : top.list()) {
                if (!entry.name().startsWith(".")) {
                    Path path = HostFolder.pathOf(entry);
                    round.addTree(path, followed(entry, path));
                }
            }
        } catch (Fault unusable) {
            // The job reports why. It counts as empty until that is mended.
            unusable.rethrowUnlessAboutTheFile();
        }
    }

    private static Location followed(Location entry, Path path) {
        try {
            return entry.status().filter(Status::isLink).isPresent() ? HostFolder.locate(path) : entry;
        } catch (Fault loops) {
            return entry;
        }
    }

    @Override
    public void beforeJob() {
        sweep.restart();
    }

    @Override
    public Optional<Change> afterJob(Outcome outcome) {
        return Optional.empty();
    }

    @Override
    public Optional<Change> poll(Look look) {
        return sweep.poll(look).map(entry -> new Change(Change.Kind.EDIT, entry + " changed"));
    }
}
