package org.kextcached.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.kext.Entry;

/** Whole bundles: their digests, and copies and moves that a power cut cannot leave half done. */
final class Trees {
    private Trees() {}

    /** Equal for trees with the same names, bytes and links, whatever the Finder has left in them. */
    static String digest(Location top) {
        StringBuilder listing = new StringBuilder();
        describe(top, listing, 0);
        return Slice.of(listing.toString().getBytes(UTF_8)).digest();
    }

    static boolean has(Location place, String digest) {
        return place.exists() && digest(place).equals(digest);
    }

    private static void describe(Location entry, StringBuilder listing, int depth) {
        Status status = entry.requireStatus();
        if (status.isFolder()) {
            listing.append('d');
            for (Location child : children(entry, depth)) {
                if (!Entry.isLitter(child.name())) {
                    // HFS+ decomposes names, so a download's and the disk's differ.
                    listing.append(Normalizer.normalize(child.name(), Normalizer.Form.NFD))
                            .append('\0');
                    describe(child, listing, depth + 1);
                }
            }
        } else if (status.isLink()) {
            listing.append('l').append(entry.linkTarget());
        } else if (status.isFile() && status.size() <= Limits.FILE_BYTES) {
            listing.append('f').append(entry.read(Limits.FILE_BYTES).digest());
        } else {
            listing.append('s').append(status.size());
        }
        listing.append('\0');
    }

    /** In an order that does not depend on how the names are composed. */
    private static List<Location> children(Location folder, int depth) {
        if (depth > Limits.FOLDER_DEPTH) {
            throw new Fault(folder, "its folders nest over " + Limits.FOLDER_DEPTH + " deep", "Delete them");
        }
        List<Location> children = new ArrayList<>(folder.list());
        children.sort(Comparator.comparing(child -> Normalizer.normalize(child.name(), Normalizer.Form.NFD)));
        return children;
    }

    /** Makes a flushed copy under a free name. */
    static void copy(Location from, Location to) {
        SafeWriter.ensureFolder(to.parent());
        copy(from, to, 0);
        to.store().flush(to.parent());
    }

    private static void copy(Location from, Location to, int depth) {
        Status status = from.requireStatus();
        FileStore store = to.store();
        if (status.isLink()) {
            store.createLink(to, from.linkTarget());
            return;
        }
        if (status.isFolder()) {
            store.createFolder(to, status.permissions() | 0700);
            for (Location child : children(from, depth)) {
                if (to.child(child.name()).exists()) {
                    throw new Fault(
                            to,
                            "two of its names differ only in letter case or accents, which this volume cannot hold: "
                                    + child.name(),
                            "Delete one of them from the kext");
                }
                copy(child, to.child(child.name()), depth + 1);
            }
        } else {
            store.createFile(to, from.read(Limits.FILE_BYTES), status.permissions());
        }
        store.flush(to);
    }

    /**
     * Moves a tree to a free name. Between two volumes it is copied, so that a power cut may leave it under both names;
     * under either it is always whole.
     */
    static void move(Location from, Location to) {
        SafeWriter.ensureFolder(to.parent());
        try {
            rename(from, to);
        } catch (Fault failure) {
            if (failure.kind() != Fault.Kind.UNSUPPORTED) {
                throw failure;
            }
            Location staged = SafeWriter.stagedName(to);
            SafeWriter.deleteTree(staged);
            try {
                copy(from, staged);
            } catch (Fault uncopied) {
                SafeWriter.discard(staged);
                throw uncopied;
            }
            rename(staged, to);
            delete(from);
        }
    }

    static void rename(Location from, Location to) {
        from.store().rename(from, to);
        to.store().flush(to.parent());
        if (!from.parent().equals(to.parent())) {
            from.store().flush(from.parent());
        }
    }

    /** Deletes a tree, which loses its name first; or finishes doing so. */
    static void delete(Location top) {
        Location doomed = SafeWriter.stagedName(top);
        SafeWriter.deleteTree(doomed);
        if (top.exists()) {
            rename(top, doomed);
            SafeWriter.deleteTree(doomed);
        }
    }

    /** Whether a place is a folder itself, or lies below it. */
    static boolean isWithin(Location place, Location folder) {
        return (place.inside() + "/").startsWith(folder.inside() + "/");
    }
}
