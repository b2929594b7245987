package org.kextcached.install;

import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.Volume;

/**
 * Turns the paths of our records into places. Anyone may have written a record, so a path can name only a bundle
 * directly in a kext folder, or one below our own folders with no link on the way.
 */
record Places(Volume volume) {
    static final String CHANGES = "changes";
    /** Where earlier releases kept replaced bundles, within the folder of our state. */
    static final String OLD_SHELVES = "replaced";

    static String nameOf(String path) {
        return path.substring(path.lastIndexOf('/') + 1);
    }

    static String folderOf(String path) {
        return path.substring(0, Math.max(0, path.lastIndexOf('/')));
    }

    /** The folders that the volume's caches read. Any but the system's own may be absent. */
    List<String> kextFolders() {
        return volume.primary().extensionFolders();
    }

    Location own() {
        return volume.root().locate("/private/var/db/kextcached");
    }

    Location changes() {
        return below(own(), CHANGES);
    }

    Location oldShelves() {
        return VolumeState.folder(volume.root()).child(OLD_SHELVES);
    }

    boolean isKextPath(String path) {
        return kextFolders().contains(folderOf(path)) && isBundleName(nameOf(path));
    }

    /** The entry itself, even if it is a link. */
    Location kext(String path) {
        if (!isKextPath(path)) {
            throw new Fault(volume, path + " is not a kext in one of its kext folders", "");
        }
        return volume.root().locate(folderOf(path)).child(nameOf(path));
    }

    static boolean isShelf(String shelf) {
        List<String> names = List.of(shelf.split("/", -1));
        return names.size() >= 3
                && (names.get(0).equals(CHANGES) || names.get(0).equals(OLD_SHELVES))
                && names.stream().allMatch(Location::isPlainName)
                && isBundleName(nameOf(shelf));
    }

    /** Takes a path such as {@code changes/7/old/0/Driver.kext}. */
    Location shelf(String shelf) {
        if (!isShelf(shelf)) {
            throw new Fault(own(), shelf + " is not a place for a kept kext", "");
        }
        Location folder = shelf.startsWith(CHANGES) ? own() : oldShelves().parent();
        for (String name : folderOf(shelf).split("/", -1)) {
            folder = below(folder, name);
        }
        return folder.child(nameOf(shelf));
    }

    private static Location below(Location folder, String name) {
        Location child = folder.child(name);
        if (child.status().filter(status -> !status.isFolder()).isPresent()) {
            throw new Fault(child, "a link or a file stands where a folder of kept kexts should", "Move it away");
        }
        return child;
    }

    private static boolean isBundleName(String name) {
        return Location.isPlainName(name) && name.endsWith(Bundle.SUFFIX);
    }

    /** Whether a record can be believed: unless owners go unchecked, only root may have written it. */
    static boolean isTrusted(Location record, VolumeSettings settings) {
        return !settings.authenticate()
                || Stream.of(record, record.parent(), record.parent().parent())
                        .allMatch(place -> place.status()
                                .filter(status -> status.owner() == 0 && !status.othersCanWrite())
                                .isPresent());
    }
}
