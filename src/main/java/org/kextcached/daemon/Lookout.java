package org.kextcached.daemon;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/** Notices changes on one volume, by file events and by polling. Only its volume's thread may call it. */
final class Lookout implements AutoCloseable {
    private static final int POLLED_ENTRIES = 40;

    private final VolumeSettings settings;
    private final Consumer<String> onChange;
    private final Log log;
    private Set<Path> linkTargets = Set.of();
    private Set<Path> outputs = Set.of();
    private @Nullable WatchList list;
    private @Nullable Watcher watcher;
    private @Nullable Watcher retiring;
    private Pulse inputs = Pulse.of(List.of());
    private Pulse products = Pulse.of(List.of());
    private boolean complained;

    Lookout(VolumeSettings settings, Consumer<String> onChange, Log log) {
        this.settings = settings;
        this.onChange = onChange;
        this.log = log;
    }

    /** Makes sure that every change from now on is noticed; the survey that follows finds all earlier ones. */
    void beforeSurvey() {
        WatchList wanted = WatchList.of(settings, linkTargets, outputs);
        Pulse now = Pulse.of(wanted.inputs());
        if (watcher == null || !watcher.serves(wanted) || !inputs.hasSameFolders(now)) {
            watch(wanted);
        }
        list = wanted;
        inputs = now;
    }

    private void watch(WatchList wanted) {
        close();
        if (!Files.isDirectory(wanted.root())) {
            return;
        }
        try {
            watcher = new Watcher(wanted, onChange);
            complained = false;
        } catch (IOException | RuntimeException failure) {
            if (!complained) {
                log.warn(Text.advice(
                        "cannot get file events (" + failure.getMessage()
                                + "), so edits inside kexts are found only once a minute",
                        "On Linux, raise fs.inotify.max_user_watches and max_user_instances"));
            }
            complained = true;
        }
    }

    /** Returns whether the job found links whose targets were not being watched during it. */
    boolean afterJob(Outcome outcome) {
        boolean newLinks = !linkTargets.containsAll(onHost(outcome.linkTargets()));
        if (!outcome.outputs().isEmpty()) {
            linkTargets = onHost(outcome.linkTargets());
            outputs = onHost(outcome.outputs());
        }
        if (!outcome.touched().isEmpty()) {
            forgetOwnChangeToKextFolder();
        }
        List<Path> written = new ArrayList<>(outputs);
        Stream.concat(settings.helpers().stream(), Stream.of(settings.path().resolve(Release.BOOTSTAMPS.substring(1))))
                .forEach(top -> written.addAll(firstEntries(top)));
        products = Pulse.of(written);
        return newLinks;
    }

    private static Set<Path> onHost(Set<Location> places) {
        return places.stream().map(HostFolder::pathOf).collect(Collectors.toSet());
    }

    /** The job changed a kext folder's time. Events have reported any real change meanwhile. */
    private void forgetOwnChangeToKextFolder() {
        if (getsEvents()) {
            Pulse now = Pulse.of(inputs.readings().keySet());
            inputs = inputs.hasSameFolders(now) ? now : inputs;
        }
    }

    /** A helper or the bootstamps, from the top down, as far as polling can afford. */
    private static List<Path> firstEntries(Path top) {
        List<Path> entries = new ArrayList<>(List.of(top));
        for (int i = 0; i < entries.size() && entries.size() < POLLED_ENTRIES; i++) {
            Path entry = entries.get(i);
            String[] names =
                    Files.isDirectory(entry, NOFOLLOW_LINKS) ? entry.toFile().list() : null;
            Stream.of(names == null ? new String[0] : names)
                    .limit(POLLED_ENTRIES)
                    .map(entry::resolve)
                    .forEach(entries::add);
        }
        return entries;
    }

    /**
     * Replaces a cluttered watcher, which takes about as long as a build and so is left for idle moments. The old one
     * runs on until the next call, so that no event falls between the two.
     */
    void tidy() {
        closeRetiring();
        Watcher old = watcher;
        WatchList same = list;
        if (old != null && same != null && old.isCluttered() && old.serves(same)) {
            try {
                watcher = new Watcher(same, onChange);
                retiring = old;
            } catch (IOException | RuntimeException noRoomForBoth) {
                old.wearOut();
            }
        }
    }

    private void closeRetiring() {
        if (retiring != null) {
            retiring.close();
            retiring = null;
        }
    }

    boolean getsEvents() {
        return watcher != null;
    }

    /** What changed since the last poll or job, if anything did. */
    Optional<String> poll() {
        Pulse inputsNow = Pulse.of(inputs.readings().keySet());
        Pulse productsNow = Pulse.of(products.readings().keySet());
        Optional<Path> changed = inputs.firstChangeIn(inputsNow).or(() -> products.firstChangeIn(productsNow));
        if (!inputs.hasSameFolders(inputsNow)) {
            close();
        }
        inputs = inputsNow;
        products = productsNow;
        WatchList names = list;
        return changed.map(path -> (names == null ? path.toString() : names.name(path)) + " changed");
    }

    @Override
    public void close() {
        closeRetiring();
        if (watcher != null) {
            watcher.close();
            watcher = null;
        }
    }
}
