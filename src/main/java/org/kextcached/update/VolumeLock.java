package org.kextcached.update;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.kextcached.base.Abandoned;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.VolumeState;

/**
 * The lock that the daemon and all commands share for one volume. Whoever waits for it in the foreground says so by a
 * shared lock on a second file; a background job sees that and gives way, since it may be starved of CPU and disk.
 */
final class VolumeLock implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(50);
    private static final Duration PATIENCE = Duration.ofMinutes(15);

    private final Lock lock;
    private final Lock waiting;
    private final String holder;
    private boolean signed;

    private VolumeLock(Lock lock, Lock waiting, String holder) {
        this.lock = lock;
        this.waiting = waiting;
        this.holder = holder;
    }

    /** Waits for the lock, and names its holder if there is one. */
    static VolumeLock acquire(Root root, Job job, Clock clock) {
        Location folder = VolumeState.folder(root);
        SafeWriter.ensureFolder(folder);
        Lock lock = folder.store().openLock(folder.child("lock"));
        VolumeLock result;
        try {
            result = new VolumeLock(lock, folder.store().openLock(folder.child("lock-waiting")), job.holder());
        } catch (RuntimeException | Error failure) {
            lock.close();
            throw failure;
        }
        try {
            result.await(root, job, clock);
        } catch (RuntimeException | Error failure) {
            result.close();
            throw failure;
        }
        return result;
    }

    private void await(Root root, Job job, Clock clock) {
        Instant deadline = clock.instant().plus(PATIENCE);
        String named = null;
        for (int tries = 0; (job.isBackground() && isWanted()) || !lock.tryExclusive(); tries++) {
            job.workers().checkAbandoned();
            String note = lock.note().strip();
            String owner = note.isEmpty() ? "another process" : note;
            // A holder signs a moment after it locks. Once it has been named, a background one may be asked to leave.
            if (!owner.equals(named) && (!note.isEmpty() || (named == null && tries >= 10))) {
                named = owner;
                job.log()
                        .write(
                                job.isBackground() ? Log.Level.BASIC : Log.Level.WARNING,
                                Log.Activity.GENERAL,
                                "waiting for the lock on " + root + ", which is held by " + owner);
            }
            if (named != null && !job.isBackground()) {
                waiting.tryShared();
            }
            if (clock.instant().isAfter(deadline)) {
                throw new Fault(
                        root,
                        owner + " has held its lock for over " + PATIENCE.toMinutes() + " minutes",
                        "End that process");
            }
            ThisProcess.pause(POLL);
        }
        waiting.unlock();
    }

    /** Tells waiters who holds the lock. It is left until there is work, so that an idle check writes nothing. */
    synchronized void sign() {
        if (!signed) {
            signed = true;
            lock.setNote(holder + " (pid " + ThisProcess.id() + ")\n");
        }
    }

    private boolean isWanted() {
        boolean free = waiting.tryExclusive();
        waiting.unlock();
        return !free;
    }

    /**
     * Runs read-only work on the job's workers while this thread, which has normal priority, watches for a reason to
     * stop. The work is then left to wind down alone.
     */
    <T> T runYielding(Job job, Supplier<T> work) {
        CompletableFuture<T> task = job.workers().start(work);
        while (true) {
            try {
                return task.get(POLL.toMillis(), TimeUnit.MILLISECONDS);
            } catch (ExecutionException failed) {
                return Workers.finish(task);
            } catch (TimeoutException stillRunning) {
                if (job.isBackground() && isWanted()) {
                    job.workers().abandon();
                }
                job.workers().checkAbandoned();
            } catch (InterruptedException stop) {
                Thread.currentThread().interrupt();
                job.workers().abandon();
                throw new Abandoned();
            }
        }
    }

    @Override
    public synchronized void close() {
        try {
            if (signed) {
                lock.setNote("");
            }
        } catch (OutOfMemoryError full) {
            // The next holder writes over the note, but a daemon that kept the lock would wait for itself.
        } finally {
            waiting.close();
            lock.close();
        }
    }
}
