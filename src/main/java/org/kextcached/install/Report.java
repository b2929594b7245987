package org.kextcached.install;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What an install, a remove or an undo did, or in a dry run would do.
 *
 * @param notes what the user may want to know, such as a script that was not run
 * @param undone the change that was reversed, in words; or empty
 */
public record Report(
        List<Effect> effects,
        List<PassedOver> passedOver,
        List<String> warnings,
        List<String> notes,
        String undone,
        boolean cachesUpdated) {

    /** A bundle's identifier and version; both are empty if its Info.plist cannot be read. */
    public record Identity(String identifier, String version) {
        @Override
        public String toString() {
            return identifier.isEmpty() ? "an unreadable kext" : identifier + " " + version;
        }
    }

    /**
     * What happened at one path of the volume.
     *
     * @param kept where the bundle that left now lies; empty if none left, if it is not kept, and in a dry run
     */
    public record Effect(
            String path, @Nullable Identity came, @Nullable Identity left, String kept) {}

    /** A kext of the download that was not taken. */
    public record PassedOver(String path, String reason) {}
}
