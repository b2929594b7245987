package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.host.Host;
import org.kextcached.host.Mount;
import org.kextcached.volume.Volume;

/** Finds OS volumes among the host's local mounts. It holds nothing open, and waits for no disk. */
final class Discovery {
    private static final long PATIENCE_MILLIS = 200;
    /** A Mac has to run a program to list its mounts. */
    private static final long MAC_PAUSE_MILLIS = 10_000;

    /** The hosts whose rules differ. */
    enum Kind {
        MAC,
        OTHER
    }

    private record Mounted(Path point, long device) {}

    private final Host host;
    private final List<Path> taken;
    private final LongSupplier millis;
    private final Log log;
    private final long pauseMillis;
    private final Map<Mounted, Future<Long>> probes = new HashMap<>();
    private final Map<Mounted, Long> found = new LinkedHashMap<>();
    private final ExecutorService threads = Executors.newCachedThreadPool(Discovery::probeThread);
    private boolean announced;
    private boolean yields;
    private long lookAt;
    private String trouble = "";

    Discovery(Host host, Kind kind, List<Path> configured, LongSupplier millis, Log log) {
        this.host = host;
        this.taken = taken(kind, configured);
        this.millis = millis;
        this.log = log;
        this.pauseMillis = kind == Kind.MAC ? MAC_PAUSE_MILLIS : 0;
        this.lookAt = millis.getAsLong();
    }

    /** What is not to be found under any name. The caches of a Mac's running system are Apple's to keep. */
    static List<Path> taken(Kind kind, List<Path> configured) {
        return kind == Kind.MAC
                ? Stream.concat(configured.stream(), Stream.of(Path.of("/"))).toList()
                : configured;
    }

    /** The pool's own loop allocates, and replaces a thread that finds no memory for that. */
    private static Thread probeThread(Runnable task) {
        Thread thread = Workers.daemonThread("kext-probe", task);
        thread.setUncaughtExceptionHandler((same, replaced) -> {});
        return thread;
    }

    private boolean yieldsToKextd() {
        if (!yields && host.appleKextdRuns()) {
            log.info("Apple's kextd is running, so only configured volumes are served");
            yields = true;
        }
        return yields;
    }

    /** A volume stays in the list for as long as it is mounted. One that is slow to answer joins at a later call. */
    List<Path> volumes() {
        if (!yields && millis.getAsLong() >= lookAt) {
            lookAt = millis.getAsLong() + pauseMillis;
            try {
                if (!announced && !yieldsToKextd()) {
                    log.info("serving OS volumes as they are mounted");
                }
                announced = true;
                look(yields ? List.of() : host.mounts());
                trouble = "";
            } catch (Fault failure) {
                if (!trouble.equals(failure.text())) {
                    log.warn("cannot look for mounted volumes: " + failure.text());
                }
                trouble = failure.text();
            }
        }
        return yields ? List.of() : found.keySet().stream().map(Mounted::point).toList();
    }

    private void look(List<Mount> mounts) {
        List<Mounted> local = mounts.stream()
                .filter(mount -> mount.mayHoldVolume() && !taken.contains(mount.point()))
                .map(mount -> new Mounted(mount.point(), mount.device()))
                .toList();
        found.keySet().retainAll(local);
        probes.keySet().retainAll(local);
        for (Mounted one : local) {
            if (!found.containsKey(one)) {
                boolean hangs = probes.containsKey(one);
                Future<Long> probe =
                        probes.computeIfAbsent(one, fresh -> threads.submit(() -> probe(one.point, mounts)));
                collect(one, probe, hangs ? 0 : PATIENCE_MILLIS);
            }
        }
    }

    /** The identity of the OS volume at a mount point; 0 if there is none, or if it is taken. */
    private long probe(Path point, List<Mount> mounts) {
        long identity = Volume.isMountedAt(point) ? Pulse.identity(point) : 0;
        return identity == 0
                        || taken.stream().anyMatch(path -> !isRemote(path, mounts) && Pulse.identity(path) == identity)
                ? 0
                : identity;
    }

    private static boolean isRemote(Path path, List<Mount> mounts) {
        return mounts.stream()
                .filter(mount -> path.startsWith(mount.point()))
                .max(Comparator.comparingInt(mount -> mount.point().getNameCount()))
                .filter(Mount::isNetwork)
                .isPresent();
    }

    private void collect(Mounted one, Future<Long> probe, long patienceMillis) {
        try {
            long identity = probe.get(patienceMillis, TimeUnit.MILLISECONDS);
            // At a Mac's start we may be up before kextd is.
            if (identity != 0 && !found.containsValue(identity) && !yieldsToKextd()) {
                found.put(one, identity);
            }
            probes.remove(one);
        } catch (ExecutionException unreadable) {
            probes.remove(one);
        } catch (TimeoutException hangs) {
            // It stays in the table, so that no second thread gets stuck on the same disk.
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
        }
    }
}
