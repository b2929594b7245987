package org.kextcached.update;

import java.util.Set;
import org.kextcached.files.Location;

/**
 * How an update ended.
 *
 * @param message why it did not succeed, or empty
 * @param linkTargets where the links in bundles lead; whoever watches must watch them too
 * @param outputs the files that updates keep; empty if the volume could not be surveyed
 * @param touched the kext folders whose time the job itself changed
 */
public record Outcome(
        Result result,
        String message,
        boolean helpersChanged,
        Set<Location> linkTargets,
        Set<Location> outputs,
        Set<Location> touched) {

    /** The ways to end. */
    public enum Result {
        /** There was nothing to do. */
        CURRENT,
        UPDATED,
        /** It has no bootcaches.plist. */
        NOT_AN_OS_VOLUME,
        /** Its inputs changed during the build, which was therefore not published. */
        SUPERSEDED,
        /** It gave way to another job, or was told to stop. */
        ABANDONED,
        /**
         * Its disk is in use, or was not cleanly unmounted. Whoever asked says so, since a daemon asks again and again.
         */
        WAITING,
        HELD,
        FAILED,
        /** A failure that trying again cannot mend: a read-only volume, or a release that is not served. */
        REFUSED;

        public boolean isSuccess() {
            return this == CURRENT || this == UPDATED;
        }

        public boolean isProblem() {
            return this == HELD || this == FAILED || this == REFUSED;
        }
    }

    public static Outcome of(Result result, String message) {
        return new Outcome(result, message, false, Set.of(), Set.of(), Set.of());
    }
}
