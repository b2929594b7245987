package org.kextcached.update;

import java.util.Set;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.host.ThisProcess;

/**
 * One request to work on a volume.
 *
 * @param holder how waiters for the lock are to name this process
 * @param cause what prompted it, for the log; may be empty
 */
public record Job(String holder, String cause, Set<Option> options, Workers workers, Memos memos, Log log) {

    /** Ways in which a job departs from a plain update. */
    public enum Option {
        /** Rebuild and copy everything. */
        FORCE,
        /** Publish even if a kext that a boot needs drops out. */
        ALLOW_LOSS,
        /** Leave the helpers' labels as they are. */
        EARLY_BOOT,
        /** Touch the main kext folder along with the caches. */
        TOUCH,
        /** Leave the helpers alone. */
        CACHES_ONLY,
        /** A helper that cannot be updated is no failure. */
        OPTIONAL_HELPERS,
        /** Skip authentication if the volume's last update did. */
        INHERIT_TRUST,
        /** Read and build at the lowest priority, and give way to anyone who waits. */
        BACKGROUND
    }

    public static Job of(String holder, String cause, Set<Option> options, Log log) {
        Workers workers = options.contains(Option.BACKGROUND)
                ? Workers.onAllCores(ThisProcess::lowerThreadPriority)
                : Workers.onAllCores();
        return new Job(holder, cause, options, workers, Memos.NONE, log);
    }

    /** The same job, drawing on earlier builds and leaving its own for later ones. */
    public Job with(Memos shared) {
        return new Job(holder, cause, options, workers, shared, log);
    }

    /** For a job that reads its kexts more than once. */
    public Job remembering() {
        return memos.equals(Memos.NONE) ? with(new Memos(1)) : this;
    }

    boolean has(Option option) {
        return options.contains(option);
    }

    boolean isBackground() {
        return has(Option.BACKGROUND);
    }
}
