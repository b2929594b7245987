package org.kextcached.daemon;

import java.util.Optional;
import org.kextcached.update.Outcome;

/**
 * One way of noticing that a volume needs a job. It holds no lock or descriptor on what it watches, changes no access
 * time there, and does not take a job's own writing for a change. {@link Lookout} calls it on one thread at a time.
 */
interface Watch {
    /** How closely a poll looks. */
    enum Look {
        /** As closely as an idle daemon can afford just now. */
        ROUTINE,
        /** At everything that events do not cover, because a change is settling. */
        THOROUGH
    }

    /** Makes sure that every change from now on is noticed; the job that follows finds all earlier ones. */
    void beforeJob();

    /** Returns a change that the job may have missed. */
    Optional<Change> afterJob(Outcome outcome);

    /** What changed since the last poll or job, if anything did. */
    Optional<Change> poll(Look look);
}
