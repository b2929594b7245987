package org.kextcached.install;

import java.util.Optional;
import org.kextcached.files.Location;
import org.kextcached.kext.Kext;
import org.kextcached.plist.Dict;

/**
 * One bundle that a change moves.
 *
 * @param identifier empty, like the version, if its Info.plist cannot be read
 * @param shelf where it lies while it is not installed, as {@link Places#shelf} takes it; empty until that is decided
 */
record Copy(String identifier, String version, String digest, String shelf) {
    static Copy of(Optional<Kext> kext, Location files) {
        return new Copy(
                kext.map(Kext::identifier).orElse(""),
                kext.map(Kext::versionText).orElse(""),
                Trees.digest(files),
                "");
    }

    static Copy of(Dict stored) {
        return new Copy(
                stored.string("Identifier", ""),
                stored.string("Version", ""),
                stored.string("Digest", ""),
                stored.string("Shelf", ""));
    }

    Dict stored() {
        return new Dict()
                .put("Identifier", identifier)
                .put("Version", version)
                .put("Digest", digest)
                .put("Shelf", shelf);
    }

    Copy on(String otherShelf) {
        return new Copy(identifier, version, digest, otherShelf);
    }
}
