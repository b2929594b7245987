package org.kextcached.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.host.Host;
import org.kextcached.host.HostStatus;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/**
 * Notices changes to the inputs of a mounted volume: by file events where the host gives them, by sweeps where it does
 * not, and always by polling the top paths.
 */
final class FolderWatch implements Watch, Watcher.Listener, AutoCloseable {
    private final VolumeSettings settings;
    private final Host host;
    private final Consumer<Change> onEvent;
    private final Log log;
    private final Sweep sweep;
    private final AtomicInteger jobs = new AtomicInteger();
    private Set<Path> linkTargets = Set.of();
    private Set<Path> outputs = Set.of();
    private Reach reach = Reach.EVENTS;
    private @Nullable Watcher watcher;
    private @Nullable Watcher retiring;
    private boolean complained;
    private volatile WatchList list;
    private volatile Pulse inputs = Pulse.NONE;

    /** {@code onEvent} is called on the watcher's thread. */
    FolderWatch(VolumeSettings settings, Host host, LongSupplier millis, Consumer<Change> onEvent, Log log) {
        this.settings = settings;
        this.host = host;
        this.onEvent = onEvent;
        this.log = log;
        this.list = WatchList.topOnly(settings.path());
        this.sweep = new Sweep(round -> list.addTo(round), millis);
    }

    @Override
    public void beforeJob() {
        renew();
        jobs.incrementAndGet();
    }

    /** Brings the watching up to date, which is otherwise the first thing that a job has to wait for. */
    void renew() {
        WatchList wanted = WatchList.topOnly(settings.path());
        reach = Reach.of(wanted.roots(), host);
        if (reach != Reach.NONE) {
            wanted = WatchList.of(settings, linkTargets, outputs);
            reach = wanted.roots().size() == 1 ? reach : Reach.of(wanted.roots(), host);
        }
        Pulse now = Pulse.of(wanted.inputs());
        if (!reach.hasEvents()) {
            close();
        } else if (watcher == null || !watcher.serves(wanted) || !inputs.hasSameFolders(now)) {
            watch(wanted);
        }
        list = wanted;
        inputs = now;
        if (!getsAllEvents()) {
            sweep.restart();
        }
    }

    private void watch(WatchList wanted) {
        close();
        if (!wanted.roots().stream().allMatch(Files::isDirectory)) {
            return;
        }
        try {
            watcher = new Watcher(wanted, this);
            complained = false;
        } catch (IOException | RuntimeException failure) {
            if (!complained) {
                log.warn(Text.advice(
                        "cannot get file events (" + failure.getMessage()
                                + "), so an edit inside a kext may take a minute to be found",
                        "Raise fs.inotify.max_user_watches and max_user_instances"));
            }
            complained = true;
        }
    }

    private boolean getsAllEvents() {
        return watcher != null && reach == Reach.EVENTS;
    }

    @Override
    public void changed(String cause) {
        onEvent.accept(new Change(Change.Kind.EDIT, cause));
    }

    /** The event does not say who did it, so one that comes during a job is left for the end of that job to judge. */
    @Override
    public void touched(Path kextFolder) {
        if (jobs.get() == 0 && inputs.isOutdatedAt(kextFolder)) {
            changed(list.name(kextFolder) + " changed");
        }
    }

    @Override
    public Optional<Change> afterJob(Outcome outcome) {
        boolean newLinks;
        try {
            Set<Path> links = WatchList.onHost(outcome.linkTargets());
            newLinks = !linkTargets.containsAll(links);
            if (!outcome.outputs().isEmpty()) {
                linkTargets = links;
                outputs = WatchList.onHost(outcome.outputs());
            }
            for (Path folder : WatchList.onHost(outcome.touched())) {
                Pulse accepted = inputs.accepting(folder);
                // Caches are dated after our own touch, and so before any that a user has added since.
                if (!outcome.result().isSuccess() || isOlderThanAnOutput(folder)) {
                    inputs = accepted;
                }
            }
        } finally {
            jobs.decrementAndGet();
        }
        if (newLinks) {
            return Optional.of(new Change(Change.Kind.HINT, "a linked kext changed"));
        }
        return list.kextFolders().stream()
                .filter(folder -> jobs.get() == 0 && inputs.isOutdatedAt(folder))
                .findFirst()
                .map(folder -> new Change(Change.Kind.ECHO, list.name(folder) + " changed"));
    }

    private boolean isOlderThanAnOutput(Path folder) {
        long time = seconds(folder);
        return outputs.stream().anyMatch(output -> seconds(output) > time);
    }

    private static long seconds(Path path) {
        try {
            return HostStatus.read(path).modified().getEpochSecond();
        } catch (IOException absent) {
            return Long.MIN_VALUE;
        }
    }

    @Override
    public Optional<Change> poll(Look look) {
        boolean hadEvents = getsAllEvents();
        Pulse before = inputs;
        Pulse now = before.again();
        Optional<Path> deep = hadEvents ? Optional.empty() : sweep.poll(look);
        if (!before.hasSameFolders(now)) {
            close();
        }
        Optional<Path> changed = before.firstChangeIn(now);
        inputs = now;
        return deep.or(() -> changed)
                .map(path -> new Change(hadEvents ? Change.Kind.ECHO : Change.Kind.EDIT, list.name(path) + " changed"));
    }

    /**
     * Replaces a cluttered watcher, which takes about as long as a build and so is left for idle moments. The old one
     * runs on until the next call, so that no event falls between the two.
     */
    void tidy() {
        closeRetiring();
        Watcher old = watcher;
        if (old != null && old.isCluttered() && old.serves(list)) {
            try {
                watcher = new Watcher(list, this);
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

    @Override
    public void close() {
        closeRetiring();
        if (watcher != null) {
            watcher.close();
            watcher = null;
        }
    }
}
