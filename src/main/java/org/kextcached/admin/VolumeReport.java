package org.kextcached.admin;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/**
 * How a volume stands.
 *
 * @param release empty if the volume cannot be opened
 * @param problem why its last update was held or failed, or why it cannot be examined; or empty
 */
public record VolumeReport(
        Path path,
        String release,
        State state,
        String problem,
        List<Item> items,
        List<String> warnings,
        String lastRebuild,
        boolean rolledBack) {

    /** From best to worst. */
    public enum State {
        CURRENT,
        SKIPPED,
        STALE,
        /** Its disk is in use, or is stale and was not cleanly unmounted. */
        WAITING,
        HELD,
        FAILED;

        public boolean isGood() {
            return this == CURRENT || this == SKIPPED;
        }

        public String word() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** An output, a helper or the bootstamps. */
    public record Item(String kind, String path, State state, String reason) {}
}
