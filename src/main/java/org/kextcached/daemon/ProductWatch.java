package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/** Polls what jobs have written in the host's folders, so that a damaged cache, bootstamp or helper is mended. */
final class ProductWatch implements Watch {
    private static final int POLLED_ENTRIES = 40;

    private final VolumeSettings settings;
    private Set<Path> outputs = Set.of();
    private Pulse products = Pulse.NONE;

    ProductWatch(VolumeSettings settings) {
        this.settings = settings;
    }

    @Override
    public void beforeJob() {
        // The job's own writing is to come, so the statuses are taken after it.
    }

    @Override
    public Optional<Change> afterJob(Outcome outcome) {
        if (!outcome.outputs().isEmpty()) {
            outputs = WatchList.onHost(outcome.outputs());
        }
        List<Path> written = new ArrayList<>(outputs);
        for (Path helper : settings.helpers()) {
            if (helper.isAbsolute()) {
                written.add(helper);
                written.addAll(firstEntries(helper, "/"));
            }
        }
        written.addAll(firstEntries(settings.path(), Release.BOOTSTAMPS));
        products = Pulse.of(written);
        return Optional.empty();
    }

    /** A helper or the bootstamps, from the top down, as far as polling can afford. */
    private static List<Path> firstEntries(Path root, String top) {
        List<Location> entries = new ArrayList<>();
        try {
            entries.add(HostFolder.root(root).locate(top));
            for (int i = 0; i < entries.size() && entries.size() < POLLED_ENTRIES; i++) {
                entries.get(i).listIfFolder().stream().limit(POLLED_ENTRIES).forEach(entries::add);
            }
        } catch (Fault noFolderOrUnreadable) {
            noFolderOrUnreadable.rethrowUnlessAboutTheFile();
        }
        return entries.stream().map(HostFolder::pathOf).toList();
    }

    @Override
    public Optional<Change> poll(Look look) {
        Pulse before = products;
        products = before.again();
        return before.firstChangeIn(products)
                .map(path -> new Change(Change.Kind.ECHO, WatchList.name(settings.path(), path) + " changed"));
    }
}
