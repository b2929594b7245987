package org.kextcached.install;

import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import javax.inject.Inject;
import org.kextcached.archive.Download;
import org.kextcached.archive.FoundKext;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Session;
import org.kextcached.update.Updater;

/**
 * Installs, lists and removes the kexts of a volume, and undoes that. A refusal is a {@link Fault}, and changes
 * nothing.
 */
public final class Installer {
    private final Updater updater;
    private final Clock clock;

    @Inject
    public Installer(Updater updater, Clock clock) {
        this.updater = updater;
        this.clock = clock;
    }

    /** Throws {@link Ambiguity} if the user must choose. {@code only} names the kexts to take; all, if it is empty. */
    public Report install(VolumeSettings settings, Path source, List<String> only, Set<Manner> manners, Job job) {
        return Fault.whileWorkingOn(source, () -> {
            try (Session session = updater.open(settings, job.remembering())) {
                Function<Installation.Offer, Report> install = offer -> new Editor(session, job, clock)
                        .perform(scene -> Installation.propose(scene, offer, only, manners), manners);
                return keptOnDisk(session, source).map(install).orElseGet(() -> {
                    try (Download download = Download.open(source)) {
                        return install.apply(Installation.Offer.of(source, download));
                    }
                });
            }
        });
    }

    /** The host cannot reach a bundle that a disk keeps, so it is named as our messages name it: {@code DISK:/path}. */
    private static Optional<Installation.Offer> keptOnDisk(Session session, Path source) {
        Optional<DiskPath> named = DiskPath.of(source)
                .filter(path -> HostFolder.locate(path.disk())
                        .equals(HostFolder.locate(session.settings().path())));
        if (named.isEmpty()) {
            return Optional.empty();
        }
        Location bundle = session.root().locate(named.get().inside());
        if (!bundle.name().endsWith(Bundle.SUFFIX) || !bundle.isFolder()) {
            throw new Fault(Fault.Kind.MISSING, source, "the disk has no kext there", "Check the path");
        }
        FoundKext found = new FoundKext(
                bundle.name(), bundle.name(), bundle, List.of(), false, Optional.empty(), Optional.empty(), List.of());
        return Optional.of(new Installation.Offer(source, List.of(found), List.of()));
    }

    /** {@code name} is an identifier, a bundle's name, or its path on the volume. */
    public Report remove(VolumeSettings settings, String name, Set<Manner> manners, Job job) {
        try (Session session = updater.open(settings, job.remembering())) {
            return new Editor(session, job, clock).perform(scene -> Removal.propose(scene, name), manners);
        }
    }

    public Report undo(VolumeSettings settings, Set<Manner> manners, Job job) {
        try (Session session = updater.open(settings, job.remembering())) {
            Editor editor = new Editor(session, job, clock);
            // Whoever repeats an undo that was cut short means that one, and not the change before it.
            return editor.perform(
                    scene -> editor.finishedAnUndo()
                            ? new Proposal("undo", scene.volume(), "nothing was undone")
                            : Reversal.propose(scene, manners),
                    manners);
        }
    }

    /** In the order of the kext folders, each bundle followed by its plug-ins. */
    public List<Listed> list(VolumeSettings settings, Job job) {
        try (Session session = updater.open(settings, job.remembering())) {
            return Listing.of(session);
        }
    }
}
