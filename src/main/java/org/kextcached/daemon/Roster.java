package org.kextcached.daemon;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.kextcached.host.Host;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.VolumeSettings;

/** Keeps one agent running for each volume that is to be served. Any call may be made again after it has failed. */
final class Roster {
    /** Within the 60 s that the launchd job and the systemd unit allow. */
    private static final Duration SHUTDOWN_PATIENCE = Duration.ofSeconds(50);

    private final VolumeAgent.Means means;
    private final DaemonLog log;
    private final Map<VolumeKey, VolumeAgent> agents = new ConcurrentHashMap<>();
    private final Set<VolumeAgent> leaving = new HashSet<>();
    private Configuration configuration;
    private @Nullable Discovery discovery;
    private String cause = "checking at start";

    Roster(Configuration configuration, VolumeAgent.Means means, DaemonLog log) {
        this.configuration = configuration;
        this.means = means;
        this.log = log;
    }

    Configuration configuration() {
        return configuration;
    }

    /** A live view, which other threads may read. */
    Collection<VolumeAgent> agents() {
        return agents.values();
    }

    /** Has the next {@link #reconcile} begin afresh. */
    void restart(Configuration next) {
        configuration = next;
        discovery = null;
        cause = "checking after SIGHUP";
        List.copyOf(agents.keySet()).forEach(this::dismiss);
    }

    void reconcile() {
        Map<VolumeKey, VolumeSettings> wanted = new LinkedHashMap<>();
        configuration.volumes().forEach(settings -> wanted.put(VolumeKey.of(settings), settings));
        for (Path point : discovered()) {
            VolumeSettings settings = configuration.defaultsFor(point);
            wanted.putIfAbsent(VolumeKey.of(settings), settings);
        }
        agents.forEach((key, agent) -> {
            if (!wanted.containsKey(key)) {
                agent.left();
                log.about(key).info("it was unmounted, and is no longer watched");
                dismiss(key);
            }
        });
        wanted.forEach((key, settings) -> agents.computeIfAbsent(
                        key, same -> new VolumeAgent(settings, configuration, means, log.about(key)))
                .start(cause));
        cause = "it was mounted";
        leaving.removeIf(VolumeAgent::hasEnded);
    }

    private List<Path> discovered() {
        if (!configuration.discover()) {
            return List.of();
        }
        if (discovery == null) {
            discovery = new Discovery(
                    means.senses().host(),
                    Host.runsOnDarwin() ? Discovery.Kind.MAC : Discovery.Kind.OTHER,
                    configuration.volumes().stream().map(VolumeSettings::path).toList(),
                    means.senses().millis(),
                    log);
        }
        return discovery.volumes();
    }

    private void dismiss(VolumeKey key) {
        VolumeAgent agent = agents.get(key);
        if (agent != null) {
            agent.stop();
            leaving.add(agent);
            agents.remove(key);
        }
    }

    /** Returns once all writing has ended. */
    void shutDown() {
        List.copyOf(agents.keySet()).forEach(this::dismiss);
        long deadline = means.senses().millis().getAsLong() + SHUTDOWN_PATIENCE.toMillis();
        while (!leaving.stream().allMatch(VolumeAgent::hasEnded)
                && means.senses().millis().getAsLong() < deadline) {
            ThisProcess.pause(Duration.ofMillis(20));
        }
    }
}
