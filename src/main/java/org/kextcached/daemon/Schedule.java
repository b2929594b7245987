package org.kextcached.daemon;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import org.kextcached.update.Outcome;

/**
 * When one volume's next job is due. It merges any number of events into one job, and is told the time by its caller.
 * A monotonic count serves as the time, so that setting the clock delays nothing.
 */
final class Schedule {
    static final Duration FIRST_RETRY = Duration.ofSeconds(15);
    static final Duration LONGEST_RETRY = Duration.ofHours(1);

    private static final long NEVER = Long.MAX_VALUE;
    private static final long LONGEST_LULL_MILLIS = 250;
    private static final int CAUSES_KEPT = 3;

    private final Duration settle;
    private final Duration longestWait;
    private final Set<String> causes = new LinkedHashSet<>();
    private boolean moreCauses;
    private long quietAt = NEVER;
    private long lullAt = NEVER;
    private long latestAt = NEVER;
    private long retryAt = NEVER;
    private int failures;

    Schedule(Duration settle, Duration longestWait) {
        this.settle = settle;
        this.longestWait = longestWait.compareTo(settle) < 0 ? settle : longestWait;
    }

    /** A job follows after a quiet time, or at the latest after the longest wait. */
    void changed(String cause, long nowMillis) {
        note(cause);
        quietAt = nowMillis + settle.toMillis();
        lullAt = nowMillis + Math.min(settle.toMillis() / 10, LONGEST_LULL_MILLIS);
        latestAt = Math.min(latestAt, nowMillis + longestWait.toMillis());
    }

    void demand(String cause, long nowMillis) {
        note(cause);
        latestAt = nowMillis;
    }

    /** As {@link #demand}, but a change that is settling keeps its quiet time. */
    void demandOnceSettled(String cause, long nowMillis) {
        note(cause);
        latestAt = isSettling() ? latestAt : nowMillis;
    }

    /** Whether a further change would put off the job that is queued. */
    boolean dependsOnQuiet(long nowMillis) {
        return isSettling() && !settle.isZero() && nowMillis < latestAt;
    }

    private void note(String cause) {
        if (causes.size() < CAUSES_KEPT) {
            causes.add(cause);
        }
        moreCauses |= !causes.contains(cause);
    }

    boolean isSettling() {
        return latestAt != NEVER;
    }

    boolean awaitsRetry() {
        return retryAt != NEVER;
    }

    /** A retry does not cut settling short: the volume may be half copied. */
    long dueAt() {
        return isSettling() ? Math.min(quietAt, latestAt) : retryAt;
    }

    /** When a short lull after the last change makes it worth building ahead. */
    long lullAt() {
        return lullAt;
    }

    /** True once for each lull. */
    boolean takeLull(long nowMillis) {
        boolean come = lullAt <= nowMillis;
        lullAt = come ? NEVER : lullAt;
        return come;
    }

    /** Takes the pending work and returns its cause. Events from now on make another job. */
    String begin() {
        String cause = causes.isEmpty() ? "trying again" : String.join("; ", causes) + (moreCauses ? "; and more" : "");
        causes.clear();
        moreCauses = false;
        quietAt = NEVER;
        lullAt = NEVER;
        latestAt = NEVER;
        retryAt = NEVER;
        return cause;
    }

    void retryLater(long nowMillis) {
        long delay = FIRST_RETRY.toMillis() << Math.min(failures++, 20);
        retryAt = nowMillis + Math.min(delay, LONGEST_RETRY.toMillis());
    }

    void finished(Outcome.Result result, long nowMillis) {
        switch (result) {
            case HELD, FAILED -> retryLater(nowMillis);
            case WAITING -> retryAt = NEVER;
            case SUPERSEDED -> changed("kexts changed during the last build", nowMillis);
            case ABANDONED -> changed("the last job gave way to another", nowMillis);
            default -> {
                failures = 0;
                retryAt = NEVER;
            }
        }
    }
}
