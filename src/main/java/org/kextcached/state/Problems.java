package org.kextcached.state;

import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Dict;

/**
 * Remembers why the last update of a volume failed or was held: on the volume, or on the host if the volume cannot take
 * it.
 */
public final class Problems {
    /** {@code attempts} counts the updates in a row that ended this way. */
    public record Problem(boolean isHold, String message, long attempts, String time) {}

    private final StateFolder host;
    private final Clock clock;

    @Inject
    public Problems(StateFolder host, Clock clock) {
        this.host = host;
        this.clock = clock;
    }

    private static Location onVolume(Root root) {
        return VolumeState.folder(root).child("problem.plist");
    }

    private Location onHost(Root root) {
        return HostFolder.locate(host.path()
                .resolve("problem-" + new Fingerprint().add(root.toString()).text() + ".plist"));
    }

    private List<Supplier<Location>> places(Root root) {
        return List.of(() -> onVolume(root), () -> onHost(root));
    }

    public Optional<Problem> read(Root root) {
        return places(root).stream()
                .flatMap(place -> ifPossible(() -> StoredPlist.read(place.get())).stream())
                .map(stored -> new Problem(
                        stored.isTrue("Held"),
                        stored.string("Message", ""),
                        stored.integer("Attempts", 1),
                        stored.string("Time", "")))
                .max(Comparator.comparing(Problem::time));
    }

    /** The volume is written to only under its lock. */
    public void store(Root root, boolean isHold, String message, boolean locked) {
        long earlier = read(root)
                .filter(problem -> problem.message.equals(message))
                .map(Problem::attempts)
                .orElse(0L);
        Slice content = StoredPlist.bytes(new Dict()
                .put("Volume", root.toString())
                .put("Held", isHold)
                .put("Message", message)
                .put("Attempts", earlier + 1)
                .put("Time", clock.instant().truncatedTo(ChronoUnit.SECONDS).toString()));
        for (Supplier<Location> place : places(root).subList(locked ? 0 : 1, 2)) {
            Optional<Location> stored = ifPossible(() -> {
                SafeWriter.replaceUnlocked(place.get(), content, SafeWriter.FILE_MODE, null);
                return Optional.of(place.get());
            });
            if (stored.isPresent()) {
                return;
            }
        }
    }

    public void clear(Root root) {
        places(root)
                .subList(root.store().isTransactional() ? 1 : 0, 2)
                .forEach(place -> ifPossible(() -> Optional.of(SafeWriter.deleteTree(place.get()))));
    }

    /** The problem itself has been logged; being unable to keep a note of it must not become a second one. */
    private static <T> Optional<T> ifPossible(Supplier<Optional<T>> step) {
        try {
            return step.get();
        } catch (Fault unreachable) {
            return Optional.empty();
        }
    }
}
