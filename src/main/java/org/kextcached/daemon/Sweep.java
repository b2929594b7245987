package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * Polls whole trees, for where no events arrive. The more entries they have the less often it does, so that it costs
 * an idle daemon about a thousandth of a core; the longest pause still has a job start within a minute.
 */
final class Sweep {
    static final long LONGEST_PAUSE_MILLIS = 40_000;

    private static final long PAUSE_MILLIS_PER_ENTRY = 10;

    private final Consumer<Round> trees;
    private final LongSupplier millis;
    private Map<Path, Long> sums = Map.of();
    private long dueAt;

    /** One pass over the trees. */
    static final class Round {
        private final Map<Path, Long> sums = new LinkedHashMap<>();
        private int entries;

        /** Takes in the status of everything at and below a place, to be reported under one name. */
        void addTree(Path name, Location top) {
            Fingerprint sum = new Fingerprint();
            walk(top, sum, 0, entries + Limits.BUNDLE_ENTRIES);
            addValue(name, sum.value());
        }

        void addValue(Path name, long value) {
            sums.put(name, value);
        }

        private void walk(Location entry, Fingerprint sum, int depth, int mostEntries) {
            if (++entries > mostEntries || depth > 2 * Limits.FOLDER_DEPTH) {
                return;
            }
            try {
                Status status = entry.status().orElse(null);
                if (status == null) {
                    return;
                }
                status.addTo(sum.add(depth).add(entry.name()));
                if (status.isFolder()) {
                    for (Location child : entry.list()) {
                        walk(child, sum, depth + 1, mostEntries);
                    }
                }
            } catch (Fault unreadable) {
                unreadable.rethrowUnlessAboutTheFile();
                sum.add(unreadable.reason());
            }
        }
    }

    /** {@code trees} adds to a round whatever is to be polled. */
    Sweep(Consumer<Round> trees, LongSupplier millis) {
        this.trees = trees;
        this.millis = millis;
    }

    /** Takes the trees as they are now for those to compare with. */
    void restart() {
        Round round = new Round();
        trees.accept(round);
        sums = round.sums;
        dueAt = millis.getAsLong() + Math.min(LONGEST_PAUSE_MILLIS, round.entries * PAUSE_MILLIS_PER_ENTRY);
    }

    /** The name of a tree that has come, changed or gone. */
    Optional<Path> poll(Watch.Look look) {
        if (look == Watch.Look.ROUTINE && millis.getAsLong() < dueAt) {
            return Optional.empty();
        }
        Map<Path, Long> before = sums;
        restart();
        return before.equals(sums)
                ? Optional.empty()
                : Stream.concat(sums.keySet().stream(), before.keySet().stream())
                        .filter(name -> !Objects.equals(before.get(name), sums.get(name)))
                        .findFirst();
    }
}
