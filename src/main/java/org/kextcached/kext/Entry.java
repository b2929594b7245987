package org.kextcached.kext;

import java.nio.file.InvalidPathException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * A file or folder of a bundle, as it was when the bundle was scanned. A link has the place and status of its target.
 *
 * @param status null if it could not be had
 * @param trouble why it has no status or could not be listed; or empty
 */
public record Entry(
        String name, Location location, @Nullable Status status, boolean isLink, List<Entry> children, String trouble) {

    /**
     * Scans a tree, within the limits on its size. Every status is taken afresh, but a folder keeps the names that it
     * had in an {@code earlier} scan if its status is the same and dates from before {@code settled}.
     */
    static Entry scan(Location top, @Nullable Entry earlier, Instant settled) {
        Scan scan = new Scan(settled);
        Entry entry = Fault.whileWorkingOn(top, () -> scan.entry(new Location.Listed(top.name(), top, null), earlier));
        if (scan.count <= Limits.BUNDLE_ENTRIES) {
            return entry;
        }
        String excess = "it holds over " + Limits.BUNDLE_ENTRIES + " files";
        return new Entry(top.name(), top, null, false, List.of(), excess);
    }

    /** What the Finder and zip leave behind in a copy. */
    public static boolean isLitter(String name) {
        return name.startsWith("._") || name.equals(".DS_Store") || name.equals("__MACOSX");
    }

    public boolean isFolder() {
        return status != null && status.isFolder();
    }

    /** Looks a name up as the usual Mac volume would, whatever its letter case; an exact match comes first. */
    @Nullable
    Entry child(String wanted) {
        Entry similar = null;
        for (Entry child : children) {
            if (child.name.equals(wanted)) {
                return child;
            }
            similar = similar == null && child.name.equalsIgnoreCase(wanted) ? child : similar;
        }
        return similar;
    }

    private static final class Scan {
        private static final Location.Listed[] NONE = {};

        private final Deque<Status> above = new ArrayDeque<>();
        private final Instant settled;
        private int count;

        Scan(Instant settled) {
            this.settled = settled;
        }

        Entry entry(Location.Listed listed, @Nullable Entry earlier) {
            Location place = listed.place();
            String name = listed.name();
            count++;
            try {
                Status own = listed.status() == null ? place.requireStatus() : listed.status();
                Location target = own.isLink() ? place.parent().locate(place.linkTarget()) : place;
                Status status = own.isLink() ? target.status().orElse(null) : own;
                if (status == null) {
                    return new Entry(name, target, null, true, List.of(), "it is a link to nothing on this volume");
                }
                boolean enter =
                        status.isFolder() && !(own.isLink() && above.stream().anyMatch(status::sameFile));
                return new Entry(
                        name, target, status, own.isLink(), enter ? children(target, status, earlier) : List.of(), "");
            } catch (Fault failure) {
                failure.rethrowUnlessAboutTheFile();
                return new Entry(name, place, null, false, List.of(), failure.reason());
            } catch (InvalidPathException notUtf8) {
                return new Entry(name, place, null, true, List.of(), "it is a link to a name that is not UTF-8");
            }
        }

        private List<Entry> children(Location folder, Status status, @Nullable Entry earlier) {
            if (above.size() >= Limits.FOLDER_DEPTH) {
                throw new Fault(folder, "its folders nest over " + Limits.FOLDER_DEPTH + " deep", "");
            }
            List<Entry> children = new ArrayList<>();
            List<Entry> known = earlier != null && hasSameNames(earlier, folder, status) ? earlier.children : null;
            Location.Listed[] listed = known == null ? folder.listWithStatuses() : NONE;
            above.push(status);
            for (int i = 0; known != null && i < known.size() && count <= Limits.BUNDLE_ENTRIES; i++) {
                Entry child = known.get(i);
                children.add(entry(new Location.Listed(child.name, folder.child(child.name), null), child));
            }
            for (int i = 0; i < listed.length && count <= Limits.BUNDLE_ENTRIES; i++) {
                if (!isLitter(listed[i].name())) {
                    children.add(entry(listed[i], null));
                }
            }
            above.pop();
            return children;
        }

        /** Links are excluded because an entry keeps only where they lead. */
        private boolean hasSameNames(Entry earlier, Location folder, Status status) {
            Status before = earlier.status;
            if (before == null || earlier.isLink || !earlier.location.equals(folder) || !before.isUnchanged(status)) {
                return false;
            }
            for (Entry child : earlier.children) {
                if (child.isLink) {
                    return false;
                }
            }
            return status.changed().isBefore(settled);
        }
    }
}
