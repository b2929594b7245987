package org.kextcached.kext;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * A folder of kexts, scanned.
 *
 * @param path what caches record as its path
 * @param status taken before the listing, so that a change during the scan leaves the caches stale
 * @param bundles in name order, each followed by its plug-ins
 * @param scanned when the scan began, by the clock that gives files their times
 */
public record Repository(String path, Location folder, Status status, List<Bundle> bundles, Instant scanned) {

    public static Repository scan(Location folder, String path, Workers workers) {
        return scan(folder, path, workers, List.of());
    }

    /**
     * With {@code earlier} scans, which spare it listing the folders in bundles that have not changed. On a disk a
     * listing is quicker.
     */
    public static Repository scan(Location folder, String path, Workers workers, List<Repository> earlier) {
        Instant scanned = Instant.now();
        Optional<Repository> before = earlier.stream()
                .filter(one -> one.folder.equals(folder) && !folder.store().isTransactional())
                .findFirst();
        Instant settled =
                before.map(one -> one.scanned.minus(Status.COARSEST_TICK)).orElse(Instant.MIN);
        Map<String, Entry> known = new HashMap<>();
        before.ifPresent(one -> one.bundles.forEach(bundle -> known.put(bundle.path(), bundle.top())));
        Status status = folder.requireStatus();
        if (!status.isFolder()) {
            throw new Fault(folder, "it is neither a folder nor a kext", "Name a folder of kexts, or a .kext bundle");
        }
        List<Location> places = new ArrayList<>();
        for (Location place : folder.list()) {
            if (Bundle.isBundleName(place.name()) && !Entry.isLitter(place.name())) {
                places.add(place);
            }
        }
        String prefix = path.endsWith("/") ? path : path + "/";
        List<Bundle> bundles = new ArrayList<>();
        // A disk lists one folder at a time, so more threads would only fight for it.
        workers.map(
                        places,
                        folder.store().isTransactional() ? 1 : places.size(),
                        place -> Bundle.of(
                                Entry.scan(place, known.get(prefix + place.name()), settled),
                                place,
                                prefix + place.name(),
                                false))
                .forEach(bundles::addAll);
        if (bundles.size() > Limits.KEXTS) {
            throw new Fault(folder, "it holds over " + Limits.KEXTS + " kexts", "Remove some");
        }
        return new Repository(path, folder, status, bundles, scanned);
    }

    public String relativePath(Bundle bundle) {
        return bundle.path().substring(path.length() + (path.endsWith("/") ? 0 : 1));
    }
}
