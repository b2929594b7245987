package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.kextcached.base.Workers;
import org.kextcached.host.Host;
import org.kextcached.volume.Volume;

/** Finds OS volumes among the host's mounts. It holds nothing open, and waits for no disk. */
final class Discovery {
    private static final long PATIENCE_MILLIS = 200;

    private final Host host;
    private final Map<Path, Future<Boolean>> probes = new HashMap<>();
    private final Set<Path> found = new LinkedHashSet<>();
    private final ExecutorService threads =
            Executors.newCachedThreadPool(task -> Workers.daemonThread("kext-probe", task));

    Discovery(Host host) {
        this.host = host;
    }

    /** A volume stays in the set for as long as it is mounted. One that is slow to answer joins at a later call. */
    Set<Path> volumes() {
        List<Path> mounted = host.mountPoints();
        found.retainAll(mounted);
        probes.keySet().retainAll(mounted);
        for (Path point : mounted) {
            if (!found.contains(point)) {
                boolean hangs = probes.containsKey(point);
                Future<Boolean> probe =
                        probes.computeIfAbsent(point, fresh -> threads.submit(() -> Volume.isMountedAt(point)));
                collect(point, probe, hangs ? 0 : PATIENCE_MILLIS);
            }
        }
        return Set.copyOf(found);
    }

    private void collect(Path point, Future<Boolean> probe, long patienceMillis) {
        try {
            if (probe.get(patienceMillis, TimeUnit.MILLISECONDS)) {
                found.add(point);
            }
            probes.remove(point);
        } catch (ExecutionException unreadable) {
            probes.remove(point);
        } catch (TimeoutException hangs) {
            // It stays in the table, so that no second thread gets stuck on the same disk.
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
        }
    }
}
