package org.kextcached.install;

import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Entry;
import org.kextcached.state.StoredPlist;
import org.kextcached.state.VolumeSettings;

/**
 * The bundles that earlier releases kept in the Caches folder, as {@code replaced/TIME-N/NAME.kext}. They had no
 * record, so each shelf is read as the install that made it. That can be undone if the files of the bundle that took
 * its place still date from that time.
 */
final class OldShelves {
    private static final Duration LONGEST_INSTALL = Duration.ofMinutes(2);

    private final Places places;
    private final VolumeSettings settings;
    private final Workers workers;
    private final List<Change> changes = new ArrayList<>();

    OldShelves(Places places, VolumeSettings settings, Workers workers) {
        this.places = places;
        this.settings = settings;
        this.workers = workers;
        Map<String, Location> successors = new HashMap<>();
        List<Location> shelves = new ArrayList<>(places.oldShelves().listIfFolder());
        shelves.removeIf(shelf -> !shelf.isFolder() || timeOf(shelf.name()).isEmpty());
        shelves.sort(Comparator.<Location, Instant>comparing(
                        shelf -> timeOf(shelf.name()).orElseThrow())
                .thenComparingInt(shelf -> shelf.name().length())
                .thenComparing(Location::name)
                .reversed());
        shelves.forEach(shelf -> read(shelf, successors));
    }

    private static Optional<Instant> timeOf(String name) {
        Matcher parts =
                Pattern.compile("([-0-9]{10}T\\d\\d)(\\d\\d)(\\d\\d)Z-\\d+").matcher(name);
        try {
            return parts.matches()
                    ? Optional.of(Instant.parse(parts.group(1) + ":" + parts.group(2) + ":" + parts.group(3) + "Z"))
                    : Optional.empty();
        } catch (DateTimeParseException notATime) {
            return Optional.empty();
        }
    }

    private void read(Location shelf, Map<String, Location> successors) {
        Instant time = timeOf(shelf.name()).orElseThrow();
        List<Location> bundles = shelf.list().stream()
                .filter(entry -> entry.name().endsWith(Bundle.SUFFIX) && !Entry.isLitter(entry.name()))
                .toList();
        if (bundles.size() != 1) {
            return;
        }
        Location kept = bundles.get(0);
        String path = places.kextFolders().stream()
                .map(folder -> folder + "/" + kept.name())
                .filter(one -> places.kext(one).exists())
                .findFirst()
                .orElse(places.volume().primary().mainFolder() + "/" + kept.name());
        Location successor = successors.getOrDefault(path, places.kext(path));
        successors.put(path, kept);
        boolean known = successor.isFolder()
                && datesFrom(successor, time)
                && (!settings.authenticate() || Places.isTrusted(places.oldShelves(), settings));
        String lead = Places.OLD_SHELVES + "/" + shelf.name() + "/";
        Step step = new Step(
                path,
                known ? copyOf(successor).on(lead + History.NEW + "/" + kept.name()) : null,
                copyOf(kept).on(lead + kept.name()));
        changes.add(new Change(
                shelf.name(),
                "install of " + kept.name(),
                time.toString(),
                known ? Change.State.DONE : Change.State.RETIRED,
                "",
                true,
                List.of(step)));
    }

    private static boolean datesFrom(Location bundle, Instant time) {
        return Bundle.scan(bundle, "/" + bundle.name(), false).stream()
                .flatMap(part -> part.entries().stream())
                .filter(entry -> !entry.isFolder() && !entry.isLink())
                .map(Entry::status)
                .allMatch(status -> status != null
                        && status.modified().isAfter(time.minus(Status.COARSEST_TICK))
                        && status.modified().isBefore(time.plus(LONGEST_INSTALL)));
    }

    private Copy copyOf(Location files) {
        Bundle bundle = Bundle.scan(files, "/" + files.name(), false).get(0);
        return Copy.of(new Catalog(List.of(bundle), places.volume().release(), workers).kextOf(bundle), files);
    }

    List<Change> changes() {
        return changes;
    }

    void forget(String name) {
        if (changes.removeIf(change -> change.name().equals(name))
                || timeOf(name).isPresent()) {
            if (places.oldShelves().isFolder()) {
                Trees.delete(places.oldShelves().child(name));
            }
        }
    }

    /** Moves each shelf among the recorded changes, and returns those. What is no shelf moves beside them. */
    List<Change> migrate() {
        if (!places.oldShelves().isFolder()) {
            return List.of();
        }
        List<Change> migrated = new ArrayList<>();
        for (Change change : changes) {
            Location shelf = places.oldShelves().child(change.name());
            Location target = places.changes().child(change.name());
            Step step = change.steps().get(0);
            if (!target.exists()) {
                Change moved = new Change(
                        change.name(),
                        change.summary(),
                        change.time(),
                        change.state(),
                        "",
                        true,
                        List.of(new Step(step.path(), moved(step.in()), moved(step.out()))));
                StoredPlist.write(shelf.child(History.RECORD), moved.stored());
                Trees.move(shelf, target);
                migrated.add(moved);
            } else if (Trees.has(target, Trees.digest(shelf))) {
                Trees.delete(shelf);
            }
        }
        changes.clear();
        for (Location other : places.oldShelves().list()) {
            if (SafeWriter.isStaged(other)) {
                SafeWriter.deleteTree(other);
            } else {
                Trees.move(
                        other, freeName(places.own().locate(Places.OLD_SHELVES).child(other.name())));
            }
        }
        Trees.delete(places.oldShelves());
        return migrated;
    }

    private static Location freeName(Location wanted) {
        Location place = wanted;
        for (int n = 2; place.exists(); n++) {
            place = wanted.sibling(wanted.name() + "." + n);
        }
        return place;
    }

    private static @Nullable Copy moved(@Nullable Copy copy) {
        return copy == null ? null : copy.on(Places.CHANGES + copy.shelf().substring(Places.OLD_SHELVES.length()));
    }
}
