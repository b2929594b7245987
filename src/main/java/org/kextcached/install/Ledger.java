package org.kextcached.install;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;
import org.kextcached.state.StoredPlist;
import org.kextcached.state.VolumeSettings;

/** What a volume remembers of its drop folder: the kexts that came from there, and what each displaced. */
record Ledger(List<Dropped> kexts) {
    static final String NAME = "dropped.plist";

    /**
     * A kext that the drop folder installed.
     *
     * @param item the name in the folder that it came from
     * @param content a digest of that item
     * @param mark that of the folder; empty if it could not be marked
     * @param digest that of the bundle
     * @param displaced steps that put back what it replaced or moved aside
     */
    record Dropped(String item, String content, String mark, String path, String digest, List<Step> displaced) {
        Dropped marked(String other) {
            return new Dropped(item, content, other, path, digest, displaced);
        }
    }

    static Location file(Places places) {
        return places.own().child(NAME);
    }

    static Ledger read(Places places, VolumeSettings settings) {
        Location file = file(places);
        if (!file.exists()) {
            return new Ledger(List.of());
        }
        return StoredPlist.read(file)
                .map(Ledger::of)
                .filter(ledger -> ledger.staysInBounds(places) && Places.isTrusted(file, settings))
                .orElseThrow(() -> new Fault(
                        file,
                        "the record of the drop folder is damaged, or is not root's",
                        "Delete it; the dropped kexts are then installed anew"));
    }

    /** The shelves of all that may yet be put back. */
    static Set<String> shelves(Places places) {
        return StoredPlist.read(file(places)).map(Ledger::of).stream()
                .flatMap(ledger -> ledger.kexts.stream())
                .flatMap(kext -> kext.displaced.stream())
                .flatMap(step -> step.copies().stream())
                .map(Copy::shelf)
                .collect(Collectors.toSet());
    }

    private static Ledger of(Dict stored) {
        return new Ledger(stored.dicts("Kexts").stream()
                .map(kext -> new Dropped(
                        kext.string("Item", ""),
                        kext.string("Content", ""),
                        kext.string("Mark", ""),
                        kext.string("Path", ""),
                        kext.string("Digest", ""),
                        kext.dicts("Displaced").stream().map(Step::of).toList()))
                .toList());
    }

    private boolean staysInBounds(Places places) {
        return kexts.stream()
                .allMatch(kext -> places.isKextPath(kext.path)
                        && kext.displaced.stream()
                                .allMatch(step -> places.isKextPath(step.path())
                                        && step.in() != null
                                        && Places.isShelf(step.in().shelf())));
    }

    Dict stored() {
        return new Dict()
                .put(
                        "Kexts",
                        Plist.Array.of(kexts.stream()
                                .map(kext -> new Dict()
                                        .put("Item", kext.item)
                                        .put("Content", kext.content)
                                        .put("Mark", kext.mark)
                                        .put("Path", kext.path)
                                        .put("Digest", kext.digest)
                                        .put(
                                                "Displaced",
                                                Plist.Array.of(kext.displaced.stream()
                                                        .map(Step::stored)
                                                        .toList())))
                                .toList()));
    }

    Optional<Dropped> at(String path) {
        return kexts.stream().filter(kext -> kext.path.equals(path)).findFirst();
    }

    Ledger without(Collection<Dropped> gone) {
        return new Ledger(kexts.stream().filter(kext -> !gone.contains(kext)).toList());
    }

    /**
     * After a change has installed an item. A kext that replaces a dropped one inherits what that had displaced, unless
     * something that the guest put there since is now to come back to the same path.
     */
    Ledger after(Change change, String item, String content, String mark) {
        Map<String, Map<String, Step>> displaced = new LinkedHashMap<>();
        List<Dropped> superseded = new ArrayList<>();
        for (Step step : change.steps()) {
            Map<String, Step> back =
                    displaced.computeIfAbsent(successorOf(step, change).path(), path -> new LinkedHashMap<>());
            Optional<Dropped> earlier = at(step.path());
            earlier.ifPresent(superseded::add);
            earlier.ifPresent(kext -> kext.displaced.forEach(one -> back.putIfAbsent(one.path(), one)));
            Copy out = step.out();
            if (out != null
                    && earlier.filter(kext -> kext.digest.equals(out.digest())).isEmpty()) {
                back.put(step.path(), new Step(step.path(), out, null));
            }
        }
        List<Dropped> all = new ArrayList<>(without(superseded).kexts);
        for (Step step : change.steps()) {
            if (step.in() != null) {
                all.add(new Dropped(
                        item,
                        content,
                        mark,
                        step.path(),
                        step.in().digest(),
                        List.copyOf(
                                displaced.getOrDefault(step.path(), Map.of()).values())));
            }
        }
        return new Ledger(all);
    }

    /** The step that installs the kext for which this one makes way. */
    private static Step successorOf(Step step, Change change) {
        Copy out = step.out();
        return step.in() != null || out == null
                ? step
                : change.steps().stream()
                        .filter(other ->
                                other.in() != null && other.in().identifier().equals(out.identifier()))
                        .findFirst()
                        .orElse(step);
    }
}
