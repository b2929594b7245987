package org.kextcached.kext;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Workers;
import org.kextcached.host.Location;
import org.kextcached.host.Status;

/**
 * A folder of kexts, scanned.
 *
 * @param path what caches record as its path
 * @param status taken before the listing, so that a change during the scan leaves the caches stale
 * @param bundles in name order, each followed by its plug-ins
 */
public record Repository(String path, Location folder, Status status, List<Bundle> bundles) {

    public static Repository scan(Location folder, String path, Workers workers) {
        Status status = folder.requireStatus();
        if (!status.isFolder()) {
            throw new Fault(folder, "it is neither a folder nor a kext", "Name a folder of kexts, or a .kext bundle");
        }
        List<Location> places = new ArrayList<>();
        for (Location place : folder.list()) {
            if (place.name().endsWith(Bundle.SUFFIX) && !Entry.isLitter(place.name())) {
                places.add(place);
            }
        }
        String prefix = path.endsWith("/") ? path : path + "/";
        List<Bundle> bundles = new ArrayList<>();
        workers.map(places, place -> Bundle.scan(place, prefix + place.name(), false))
                .forEach(bundles::addAll);
        if (bundles.size() > Limits.KEXTS) {
            throw new Fault(folder, "it holds over " + Limits.KEXTS + " kexts", "Remove some");
        }
        return new Repository(path, folder, status, bundles);
    }

    public String relativePath(Bundle bundle) {
        return bundle.path().substring(path.length() + (path.endsWith("/") ? 0 : 1));
    }
}
