package org.kextcached.volume;

import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.release.Release;

/** Reads which release a volume holds. */
public final class SystemVersion {
    public static final String PATH = "/System/Library/CoreServices/SystemVersion.plist";

    private SystemVersion() {}

    /** Empty if the volume does not say, as a Darwin root may not. Throws for a release that is not served. */
    public static Optional<Release> of(Root root) {
        Location file = root.locate(PATH);
        if (!file.exists()) {
            return Optional.empty();
        }
        Dict facts = file.parse(
                Limits.PLIST_BYTES,
                bytes -> Document.read(bytes).dict(),
                "Restore the file, or give the release with -release");
        String version = facts.string("ProductVersion", "").strip();
        String product = facts.string("ProductName", "macOS");
        if (version.isEmpty()
                || !(product.startsWith("Mac OS X") || product.contains("OS X") || product.startsWith("macOS"))) {
            return Optional.empty();
        }
        return Optional.of(Release.named(version).orElseThrow(() -> declined(root, product + " " + version)));
    }

    static Fault declined(Root root, String system) {
        return new Fault(
                Fault.Kind.UNSUPPORTED,
                root,
                system + " is not supported, so nothing was touched",
                "Releases 10.4 to 10.15 are served; macOS 11 and later boot kernel collections, which kmutil builds");
    }
}
