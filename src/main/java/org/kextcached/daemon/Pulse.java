package org.kextcached.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.kextcached.base.Fingerprint;
import org.kextcached.files.Status;
import org.kextcached.host.HostStatus;

/**
 * The statuses of a few top paths. Polling them catches what file events cannot: a volume that is remounted, a folder
 * that is replaced, a cache or a helper that is damaged.
 */
record Pulse(Map<Path, Reading> readings) {
    static final Pulse NONE = new Pulse(Map.of());

    /** {@code folder} identifies the folder at a path, and is 0 for anything else. */
    record Reading(long folder, long status) {}

    static Pulse of(Collection<Path> paths) {
        Map<Path, Reading> readings = new LinkedHashMap<>();
        paths.forEach(path -> readings.put(path, read(path)));
        return new Pulse(readings);
    }

    /** Tells what a path leads to from all else by its numbers, however the path is spelt; 0 if there is nothing. */
    static long identity(Path path) {
        try {
            Status status = HostStatus.read(path);
            return identity(status.isLink() ? HostStatus.read(path.toRealPath()) : status);
        } catch (IOException absent) {
            return 0;
        }
    }

    private static long identity(Status status) {
        return new Fingerprint().add(status.device()).add(status.inode()).value();
    }

    private static Reading read(Path path) {
        try {
            Status status = HostStatus.read(path);
            Fingerprint sum = new Fingerprint();
            status.addTo(sum);
            status.addTimesTo(sum);
            if (!status.isFolder()) {
                return new Reading(0, sum.value());
            }
            // Remounting a volume for writing changes nothing else.
            sum.add(Files.isWritable(path) ? 1 : 0);
            return new Reading(identity(status), sum.value());
        } catch (IOException absent) {
            return new Reading(0, 0);
        }
    }

    Pulse again() {
        return of(readings.keySet());
    }

    boolean isOutdatedAt(Path path) {
        return !read(path).equals(readings.get(path));
    }

    /** With one path read again. */
    Pulse accepting(Path path) {
        Map<Path, Reading> next = new LinkedHashMap<>(readings);
        next.computeIfPresent(path, (same, old) -> {
            Reading now = read(path);
            return now.folder == old.folder ? now : old;
        });
        return new Pulse(next);
    }

    Optional<Path> firstChangeIn(Pulse later) {
        return readings.keySet().stream()
                .filter(path -> !Objects.equals(readings.get(path), later.readings.get(path)))
                .findFirst();
    }

    boolean hasSameFolders(Pulse other) {
        return readings.entrySet().stream()
                .allMatch(entry -> entry.getValue().folder
                        == other.readings.getOrDefault(entry.getKey(), entry.getValue()).folder);
    }
}
