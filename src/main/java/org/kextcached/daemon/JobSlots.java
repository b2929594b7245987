package org.kextcached.daemon;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.kextcached.host.ThisProcess;
import org.kextcached.update.Memos;

/**
 * Keeps many volumes from all building at once, which would only cost memory. A job counts against the limit for a few
 * seconds at most, so one that hangs on its disk holds nobody up for longer. As it knows when jobs run, it also
 * sizes the heap.
 */
final class JobSlots {
    private static final Duration LEASE = Duration.ofSeconds(3);
    private static final Duration LEASE_AGAINST_LONERS = Duration.ofSeconds(60);
    private static final Duration IDLE = Duration.ofSeconds(20);

    private static final int REMEMBERED_VOLUMES = 3;

    private final int limit;
    private final LongSupplier millis;
    private final Map<Object, Long> running = new HashMap<>();
    private final Memos memos = new Memos(REMEMBERED_VOLUMES);
    private long lastActive;
    private boolean hasGarbage;

    JobSlots(int limit, LongSupplier millis) {
        this.limit = limit;
        this.millis = millis;
    }

    /** They last until memory is given back. */
    Memos memos() {
        return memos;
    }

    synchronized boolean tryTake(Object owner) {
        return youngerThan(LEASE) < limit && take(owner);
    }

    /**
     * For a volume whose last job ran out of memory. Another job may have been the one to fill the heap, and both
     * would otherwise be tried again at the same moments.
     */
    synchronized boolean tryTakeAlone(Object owner) {
        return youngerThan(LEASE_AGAINST_LONERS) == 0 && take(owner);
    }

    private long youngerThan(Duration age) {
        long now = millis.getAsLong();
        return running.values().stream()
                .filter(start -> now - start < age.toMillis())
                .count();
    }

    private boolean take(Object owner) {
        running.put(owner, millis.getAsLong());
        ThisProcess.reserveMemory();
        return true;
    }

    /** Does nothing for an owner that has no slot. */
    synchronized void release(Object owner) {
        if (running.remove(owner) != null) {
            noteWork();
        }
    }

    synchronized void noteWork() {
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
        if (hasGarbage && millis.getAsLong() - lastActive >= IDLE.toMillis() && youngerThan(IDLE) == 0) {
            hasGarbage = false;
            memos.clear();
            ThisProcess.releaseMemory();
        }
    }
}
