package org.kextcached.daemon;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.host.Host;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Updater;

/** Keeps one agent running for each volume that is to be served, until it is stopped. */
public final class Daemon {
    private static final long TICK_MILLIS = 3_000;
    /** Within the 60 s that the launchd job and the systemd unit allow. */
    private static final Duration SHUTDOWN_PATIENCE = Duration.ofSeconds(50);

    private enum Request {
        RELOAD,
        STOP
    }

    private final Updater updater;
    private final Host host;
    private final StateFolder stateFolder;
    private final JobSlots slots = new JobSlots(Runtime.getRuntime().availableProcessors(), Daemon::millis);
    private final BlockingQueue<Request> requests = new LinkedBlockingQueue<>();
    private final Map<Path, VolumeAgent> agents = new ConcurrentHashMap<>();
    private final List<VolumeAgent> leaving = new ArrayList<>();

    @Inject
    Daemon(Updater updater, Host host, StateFolder stateFolder) {
        this.updater = updater;
        this.host = host;
        this.stateFolder = stateFolder;
    }

    private static long millis() {
        return System.nanoTime() / 1_000_000;
    }

    /** May be called from any thread, as may {@link #stop}. */
    public void reload() {
        requests.add(Request.RELOAD);
    }

    public void stop() {
        requests.add(Request.STOP);
    }

    /** Serves until stopped. {@code source} gives the configuration, at the start and on each reload. */
    public void run(Supplier<Configuration> source, DaemonLog log) {
        Configuration configuration = source.get();
        Discovery discovery = new Discovery(host);
        boolean discovers = discovers(configuration, log);
        Optional<ControlServer> control = ControlServer.start(stateFolder, agents.values(), log);
        try {
            String cause = "checking at start";
            for (Request request = null;
                    request != Request.STOP;
                    request = requests.poll(TICK_MILLIS, TimeUnit.MILLISECONDS)) {
                if (request == Request.RELOAD) {
                    configuration = reread(source, configuration, log);
                    discovers = discovers(configuration, log);
                    cause = "checking after SIGHUP";
                    List.copyOf(agents.keySet()).forEach(this::dismiss);
                }
                reconcile(configuration, discovers ? discovery.volumes() : Set.of(), cause, log);
                cause = "it was mounted";
                slots.releaseMemoryIfIdle();
            }
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
        } finally {
            control.ifPresent(ControlServer::close);
            shutDown(log);
        }
    }

    private boolean discovers(Configuration configuration, Log log) {
        boolean yields = configuration.discover() && host.appleKextdRuns();
        if (yields) {
            log.info("Apple's kextd is running, so only configured volumes are served");
        } else if (configuration.discover()) {
            log.info("serving OS volumes as they are mounted");
        }
        return configuration.discover() && !yields;
    }

    private static Configuration reread(Supplier<Configuration> source, Configuration present, DaemonLog log) {
        try {
            Configuration next = source.get();
            log.setVerbosity(next.verbosity());
            log.info("reread the configuration");
            return next;
        } catch (Fault failure) {
            log.error("keeping the old configuration: " + failure.text());
            return present;
        }
    }

    private void reconcile(Configuration configuration, Set<Path> discovered, String cause, DaemonLog log) {
        Map<Path, VolumeSettings> wanted = new LinkedHashMap<>();
        configuration.volumes().forEach(settings -> wanted.put(settings.path(), settings));
        for (Path point : discovered) {
            if (!agents.containsKey(point) && !wanted.containsKey(point)) {
                VolumeSettings settings = configuration.settingsFor(point);
                wanted.putIfAbsent(settings.path(), settings);
            } else {
                wanted.putIfAbsent(point, VolumeSettings.of(point));
            }
        }
        for (Path gone : Set.copyOf(agents.keySet())) {
            if (!wanted.containsKey(gone)) {
                log.about(gone).info("it was unmounted, and is no longer watched");
                dismiss(gone);
            }
        }
        wanted.forEach((path, settings) -> agents.computeIfAbsent(path, fresh -> {
            VolumeAgent agent =
                    new VolumeAgent(settings, configuration, updater, slots, Daemon::millis, log.about(path));
            log.about(path)
                    .info("watching" + (settings.helpers().isEmpty() ? "" : ", with helpers " + settings.helpers()));
            agent.start(cause);
            return agent;
        }));
        leaving.removeIf(VolumeAgent::hasEnded);
    }

    private void dismiss(Path volume) {
        VolumeAgent agent = requireNonNull(agents.remove(volume));
        agent.stop();
        leaving.add(agent);
    }

    private void shutDown(Log log) {
        List.copyOf(agents.keySet()).forEach(this::dismiss);
        long deadline = millis() + SHUTDOWN_PATIENCE.toMillis();
        while (!leaving.stream().allMatch(VolumeAgent::hasEnded) && millis() < deadline) {
            ThisProcess.pause(Duration.ofMillis(20));
        }
        log.info("stopped; any change that was still waiting will be found at the next start");
    }
}
