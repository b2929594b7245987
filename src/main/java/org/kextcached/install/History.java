package org.kextcached.install;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.kextcached.base.Fault;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.plan.Survey;
import org.kextcached.state.StoredPlist;
import org.kextcached.state.VolumeSettings;

/**
 * The changes that a volume remembers, oldest first. Each has a folder, with its record and the bundles that it keeps,
 * so that one damaged record costs no other.
 */
final class History {
    static final String RECORD = "change.plist";
    /** The folder of a change in which its new bundles wait. */
    static final String NEW = "new";

    private static final int UNDOABLE = 10;

    /** The changes of earlier releases are named for their time and a number, and come before all numbered ones. */
    private static final Comparator<String> ORDER = Comparator.comparingLong(History::numberOf)
            .thenComparing(name -> name.substring(0, name.lastIndexOf('-') + 1))
            .thenComparingInt(String::length)
            .thenComparing(Comparator.naturalOrder());

    private final Places places;
    private final NavigableMap<String, Change> changes = new TreeMap<>(ORDER);
    /** Folders whose record cannot be believed, with the reason. Nothing in them is ever moved or deleted. */
    private final NavigableMap<String, Fault> unreadable = new TreeMap<>(ORDER);

    private final List<Location> leftovers = new ArrayList<>();
    private final OldShelves oldShelves;

    History(Survey survey, Workers workers) {
        places = new Places(survey.volume());
        for (Location folder : places.changes().listIfFolder()) {
            if (SafeWriter.isStaged(folder) || neverBegan(folder)) {
                leftovers.add(folder);
            } else if (folder.isFolder()) {
                read(folder, survey.settings());
            }
        }
        oldShelves = new OldShelves(places, survey.settings(), workers);
        oldShelves.changes().forEach(change -> changes.putIfAbsent(change.name(), change));
    }

    private static long numberOf(String name) {
        return name.length() < 10 && name.chars().allMatch(c -> c >= '0' && c <= '9') ? Long.parseLong(name) : 0;
    }

    private static boolean neverBegan(Location folder) {
        return folder.isFolder()
                && folder.list().stream().allMatch(entry -> entry.name().equals(NEW) || SafeWriter.isStaged(entry));
    }

    private void read(Location folder, VolumeSettings settings) {
        Location file = folder.child(RECORD);
        Optional<Change> change = StoredPlist.read(file)
                .flatMap(stored -> Change.of(folder.name(), stored))
                .filter(this::staysInBounds);
        if (change.isEmpty()) {
            unreadable.put(
                    folder.name(),
                    new Fault(
                            file,
                            "the record of the last change is damaged",
                            "Install what you need from the kexts in its folder, or move that folder away"));
        } else if (!Places.isTrusted(file, settings)) {
            unreadable.put(
                    folder.name(),
                    new Fault(
                            Fault.Kind.DENIED,
                            file,
                            "someone other than root could have written the record of the last change",
                            "If you trust it, add -z"));
        } else {
            changes.put(folder.name(), change.get());
        }
    }

    private boolean staysInBounds(Change change) {
        return (change.undoes().isEmpty() || Location.isPlainName(change.undoes()))
                && change.steps().stream()
                        .allMatch(step -> places.isKextPath(step.path())
                                && step.copies().stream().allMatch(copy -> Places.isShelf(copy.shelf())));
    }

    List<Change> pending() {
        return withState(Change.State.PENDING);
    }

    private List<Change> withState(Change.State state) {
        return changes.values().stream()
                .filter(change -> change.state() == state)
                .toList();
    }

    /** What an undo would reverse. It never passes over a change that cannot be read. */
    Optional<Change> last() {
        Optional<Change> last = withState(Change.State.DONE).stream().reduce((earlier, later) -> later);
        if (!unreadable.isEmpty()
                && last.filter(change -> ORDER.compare(change.name(), unreadable.lastKey()) > 0)
                        .isEmpty()) {
            throw unreadable.lastEntry().getValue();
        }
        return last;
    }

    /** The bundles of changes that can no longer be undone. */
    List<Location> originals() {
        return withState(Change.State.RETIRED).stream()
                .flatMap(change -> change.steps().stream())
                .map(Step::out)
                .filter(Objects::nonNull)
                .map(copy -> places.shelf(copy.shelf()))
                .filter(Location::exists)
                .toList();
    }

    String nextName() {
        long highest = 0;
        for (Location entry : places.changes().listIfFolder()) {
            highest = leftovers.contains(entry) ? highest : Math.max(highest, numberOf(entry.name()));
        }
        return Long.toString(highest + 1);
    }

    boolean isSameAs(History other) {
        return changes.equals(other.changes);
    }

    Location folderOf(String name) {
        return places.changes().child(name);
    }

    void clearLeftovers() {
        leftovers.forEach(SafeWriter::deleteTree);
        leftovers.clear();
    }

    void write(Change change) {
        StoredPlist.write(folderOf(change.name()).child(RECORD), change.stored());
        changes.put(change.name(), change);
    }

    void forget(String name) {
        Trees.delete(folderOf(name));
        oldShelves.forget(name);
        changes.remove(name);
    }

    /**
     * Takes in the shelves of earlier releases, and drops what is older than the last ten changes.
     *
     * @param wanted shelves that the drop folder may yet put back
     */
    void tidy(Set<String> wanted) {
        oldShelves.migrate().forEach(change -> changes.put(change.name(), change));
        List<Change> done = withState(Change.State.DONE);
        int excess = Math.max(0, done.size() - UNDOABLE);
        done.subList(0, excess).forEach(change -> write(change.in(Change.State.RETIRED)));
        Set<String> inUse = new HashSet<>(wanted);
        for (Change change : done.subList(excess, done.size())) {
            change.steps().forEach(step -> step.copies().forEach(copy -> inUse.add(copy.shelf())));
        }
        Set<String> originals = new HashSet<>();
        withState(Change.State.RETIRED).forEach(change -> prune(change, inUse, originals));
    }

    private void prune(Change change, Set<String> inUse, Set<String> originals) {
        String own = Places.CHANGES + "/" + change.name() + "/";
        boolean needed = false;
        for (Step step : change.steps()) {
            Copy kept = step.out();
            if (kept != null && kept.shelf().startsWith(own)) {
                Location shelf = places.shelf(kept.shelf());
                boolean first = shelf.exists() && originals.add(kept.identifier() + " " + step.path());
                if (first || (change.keepsAll() && shelf.exists()) || inUse.contains(kept.shelf())) {
                    needed = true;
                } else {
                    Trees.delete(shelf);
                }
            }
        }
        if (!needed) {
            forget(change.name());
        }
    }
}
