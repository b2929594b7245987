package org.kextcached.install;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.ReadOnlyStore;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.kext.Bundle;

/** A volume as it would be with some bundles put in and others taken out. Links lead where they then would. */
final class Preview extends ReadOnlyStore {
    private final Places places;
    private final FileStore volume;
    private final Root root;
    /** By the path that caches record; empty where a bundle is taken out. */
    private final Map<String, Optional<Location>> bundles;

    /** The same, by where each path leads. */
    private final Map<String, Optional<Location>> overlay = new HashMap<>();

    Preview(Places places, Map<String, Optional<Location>> bundles) {
        this.places = places;
        this.volume = places.volume().root().store();
        this.bundles = bundles;
        bundles.forEach((path, files) -> overlay.put(places.kext(path).inside(), files));
        this.root = new Root(this);
    }

    Root root() {
        return root;
    }

    /** A bundle followed by its plug-ins. */
    List<Bundle> scan(String path) {
        return Bundle.scan(root.locate(Places.folderOf(path)).child(Places.nameOf(path)), path, false);
    }

    /** What a survey would find, in its order, given what one finds now. */
    List<Bundle> bundles(List<Bundle> present) {
        Map<String, List<Bundle>> families = new TreeMap<>(
                Comparator.<String>comparingInt(path -> places.kextFolders().indexOf(Places.folderOf(path)))
                        .thenComparing(Comparator.naturalOrder()));
        for (Bundle bundle : present) {
            families.computeIfAbsent(bundle.container().orElse(bundle).path(), path -> new ArrayList<>())
                    .add(bundle);
        }
        families.keySet().removeAll(bundles.keySet());
        families.replaceAll((path, family) -> family.stream().anyMatch(this::linksIntoChange) ? scan(path) : family);
        bundles.forEach((path, files) -> files.ifPresent(there -> families.put(path, scan(path))));
        return families.values().stream().flatMap(List::stream).toList();
    }

    boolean linksIntoChange(Bundle bundle) {
        return bundle.linkTargets().stream().anyMatch(target -> coveringPath(target) != null);
    }

    private @Nullable String coveringPath(Location entry) {
        String inside = entry.inside() + "/";
        for (String path : overlay.keySet()) {
            if (inside.startsWith(path + "/")) {
                return path;
            }
        }
        return null;
    }

    private Optional<Location> real(Location entry) {
        String path = coveringPath(entry);
        if (path == null) {
            return Optional.of(places.volume().root().adopt(entry));
        }
        Optional<Location> place = overlay.getOrDefault(path, Optional.empty());
        for (String name : entry.inside().substring(path.length()).split("/", -1)) {
            place = name.isEmpty() ? place : place.map(folder -> folder.child(name));
        }
        return place;
    }

    @Override
    public String prefix() {
        return volume.prefix();
    }

    @Override
    public Optional<Status> status(Location entry) {
        return real(entry).flatMap(Location::status);
    }

    @Override
    public Instant accessed(Location entry) {
        return real(entry).orElseThrow().accessed();
    }

    @Override
    public String linkTarget(Location link) {
        return real(link).orElseThrow().linkTarget();
    }

    /** The listing of a kext folder itself is the present one. */
    @Override
    public List<String> names(Location folder) {
        Location real = real(folder).orElseThrow();
        return real.store().names(real);
    }

    @Override
    public Slice read(Location file, int limit) {
        Location real = real(file).orElseThrow();
        return real.store().read(real, limit);
    }

    @Override
    public int creator() {
        return volume.creator();
    }

    @Override
    public boolean isTransactional() {
        return volume.isTransactional();
    }
}
