package org.kextcached.daemon;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;

/**
 * Keeps many volumes from all building at once, which would only cost memory. A job counts against the limit for a few
 * seconds at most, so one that hangs on its disk holds nobody up for longer.
 */
final class JobSlots {
    private static final Duration LEASE = Duration.ofSeconds(3);

    private final int limit;
    private final LongSupplier millis;
    private final Map<Object, Long> running = new HashMap<>();
    private long lastFinish;
    private boolean hasGarbage;

    JobSlots(int limit, LongSupplier millis) {
        this.limit = limit;
        this.millis = millis;
    }

    synchronized boolean tryTake(Object owner) {
        long now = millis.getAsLong();
        if (running.values().stream().filter(start -> now - start < LEASE.toMillis()).count() >= limit) {
            return false;
        }
        running.put(owner, now);
        return true;
    }

    synchronized void release(Object owner) {
        running.remove(owner);
        lastFinish = millis.getAsLong();
        hasGarbage = true;
    }

    /** True once after each spell of work, when no job has ended for a while. */
    synchronized boolean hasJustGoneIdle(Duration after) {
        boolean idle = hasGarbage && millis.getAsLong() - lastFinish >= after.toMillis();
        hasGarbage &= !idle;
        return idle;
    }
}
