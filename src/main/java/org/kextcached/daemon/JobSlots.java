package org.kextcached.daemon;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.kextcached.host.ThisProcess;

/**
 * Keeps many volumes from all building at once, which would only cost memory. A job counts against the limit for a few
 * seconds at most, so one that hangs on its disk holds nobody up for longer. As it knows when jobs run, it also
 * sizes the heap.
 */
final class JobSlots {
    private static final Duration LEASE = Duration.ofSeconds(3);
    private static final Duration IDLE = Duration.ofSeconds(20);

    private final int limit;
    private final LongSupplier millis;
    private final Map<Object, Long> running = new HashMap<>();
    private long lastActive;
    private boolean hasGarbage;

    JobSlots(int limit, LongSupplier millis) {
        this.limit = limit;
        this.millis = millis;
    }

    synchronized boolean tryTake(Object owner) {
        long now = millis.getAsLong();
        if (running.values().stream()
                        .filter(start -> now - start < LEASE.toMillis())
                        .count()
                >= limit) {
            return false;
        }
        running.put(owner, now);
        ThisProcess.reserveMemory();
        return true;
    }

    synchronized void release(Object owner) {
        running.remove(owner);
        lastActive = millis.getAsLong();
        hasGarbage = true;
    }

    /** Empties the heap while nothing runs, so that the next job uses the same pages again and is not paused. */
    synchronized void collectIfAlone() {
        if (running.isEmpty()) {
            System.gc();
        }
    }

    /** Gives memory back once after each spell of work. */
    synchronized void releaseMemoryIfIdle() {
        long now = millis.getAsLong();
        if (hasGarbage
                && now - lastActive >= IDLE.toMillis()
                && running.values().stream().allMatch(start -> now - start >= IDLE.toMillis())) {
            hasGarbage = false;
            ThisProcess.releaseMemory();
        }
    }
}
