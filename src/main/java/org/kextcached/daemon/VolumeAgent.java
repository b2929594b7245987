package org.kextcached.daemon;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Updater;

/** Serves one volume on a thread of its own, so that a disk that hangs stops nothing else. */
final class VolumeAgent {
    private static final long POLL_MILLIS = 3_000;
    private static final long SLOT_POLL_MILLIS = 25;
    /** A whole survey now and then covers whatever both events and polling could miss. */
    private static final long SURVEY_MILLIS = 600_000;

    private static final long BLIND_SURVEY_MILLIS = 60_000;

    private final VolumeSettings settings;
    private final Updater updater;
    private final JobSlots slots;
    private final LongSupplier millis;
    private final Log log;
    private final Schedule schedule;
    private final Lookout lookout;
    private final Set<Job> running = new HashSet<>();
    private final CountDownLatch ended = new CountDownLatch(1);
    private boolean stopped;
    private boolean announces = true;
    private Outcome.Result lastResult = Outcome.Result.CURRENT;
    private long lastSurvey;
    private long pollAt;
    private HeadStart headStart = HeadStart.NONE;
    private volatile @Nullable Job drafting;

    VolumeAgent(
            VolumeSettings settings,
            Configuration configuration,
            Updater updater,
            JobSlots slots,
            LongSupplier millis,
            Log log) {
        this.settings = settings;
        this.updater = updater;
        this.slots = slots;
        this.millis = millis;
        this.log = log;
        this.schedule = new Schedule(configuration.settle(), configuration.longestWait());
        this.pollAt = millis.getAsLong();
        this.lookout = new Lookout(settings, this::changed, log);
    }

    VolumeSettings settings() {
        return settings;
    }

    void start(String cause) {
        demand(cause);
        Workers.startThread("kext-volume", () -> {
            try (lookout) {
                while (awaitWork()) {
                    step();
                }
            } finally {
                ended.countDown();
            }
        });
    }

    /** Surveys at once, and says how it found the volume even if there is nothing to do. */
    synchronized void demand(String cause) {
        announces = true;
        schedule.demand(cause, millis.getAsLong());
        notifyAll();
    }

    private synchronized void changed(String cause) {
        if (!schedule.isSettling()) {
            log.progress(cause + "; waiting for quiet");
        }
        schedule.changed(cause, millis.getAsLong());
        Job outdated = drafting;
        if (outdated != null) {
            outdated.workers().abandon();
        }
        notifyAll();
    }

    /** A build stops at once; writing, if it has begun, is finished. */
    synchronized void stop() {
        stopped = true;
        running.forEach(job -> job.workers().abandon());
        notifyAll();
    }

    /** Whether the thread and any foreground job have ended. */
    synchronized boolean hasEnded() {
        return ended.getCount() == 0 && running.isEmpty();
    }

    synchronized String queueState() {
        if (running.size() > (drafting == null ? 0 : 1)) {
            return "running";
        }
        if (schedule.isSettling()) {
            return isDue() ? "queued" : "settling";
        }
        return schedule.awaitsRetry() ? "retrying" : "idle";
    }

    private synchronized boolean isDue() {
        return schedule.dueAt() <= millis.getAsLong();
    }

    private synchronized boolean isAtRest() {
        return !schedule.isSettling() && millis.getAsLong() - lastSurvey >= POLL_MILLIS;
    }

    private long wakeAt() {
        return Math.min(pollAt, Math.min(schedule.dueAt(), schedule.lullAt()));
    }

    /** Sleeps until something is due. Returns false once stopped. */
    private synchronized boolean awaitWork() {
        try {
            for (long now = millis.getAsLong(); !stopped && now < wakeAt(); now = millis.getAsLong()) {
                wait(wakeAt() - now);
            }
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
            return false;
        }
        return !stopped;
    }

    private synchronized boolean takeLull() {
        return schedule.takeLull(millis.getAsLong());
    }

    private void step() {
        try {
            if (isDue()) {
                if (inSlot(this::runQueuedJob)) {
                    slots.collectIfAlone();
                } else {
                    ThisProcess.pause(Duration.ofMillis(SLOT_POLL_MILLIS));
                }
            } else if (takeLull()) {
                inSlot(this::buildAhead);
            } else {
                pollAt = millis.getAsLong() + POLL_MILLIS;
                poll();
                if (isAtRest()) {
                    lookout.tidy();
                }
            }
        } catch (RuntimeException | VirtualMachineError error) {
            log.error(Fault.from(settings.path(), error).text());
            synchronized (this) {
                schedule.begin();
                schedule.finished(Outcome.Result.FAILED, millis.getAsLong());
            }
        }
    }

    /** Returns false, having done nothing, if too many other volumes are being worked on. */
    private boolean inSlot(Runnable work) {
        if (!slots.tryTake(this)) {
            return false;
        }
        try {
            work.run();
            return true;
        } finally {
            slots.release(this);
        }
    }

    /** Uses the wait for quiet, so that little more than publishing is left when it ends. */
    private void buildAhead() {
        Job job = begin("", Set.of(Job.Option.BACKGROUND));
        drafting = job;
        try {
            headStart = updater.prepare(settings, job, headStart);
        } finally {
            drafting = null;
            end(job);
        }
        if (!isDue()) {
            lookout.beforeSurvey();
        }
    }

    private void poll() {
        Optional<String> change = lookout.poll();
        synchronized (this) {
            long now = millis.getAsLong();
            // While events are arriving, a poll only sees the same change again, and must not prolong the wait.
            if (change.isPresent() && !(schedule.isSettling() && lookout.getsEvents())) {
                changed(change.get());
            } else if (lastResult.isSuccess()
                    && !schedule.isSettling()
                    && now - lastSurvey >= (lookout.getsEvents() ? SURVEY_MILLIS : BLIND_SURVEY_MILLIS)) {
                schedule.demand("a periodic check found a change", now);
            }
        }
    }

    private void runQueuedJob() {
        String cause;
        boolean announce;
        synchronized (this) {
            cause = schedule.begin();
            announce = announces;
            announces = false;
        }
        lookout.beforeSurvey();
        Job job = begin(cause, Set.of(Job.Option.BACKGROUND));
        Outcome outcome = updater.update(settings, job, headStart);
        headStart = HeadStart.NONE;
        try {
            if (lookout.afterJob(outcome)) {
                changed("a linked kext changed");
            }
            report(outcome, announce);
        } finally {
            end(job);
        }
    }

    private synchronized Job begin(String cause, Set<Job.Option> options) {
        Job job = Job.of("kextcached", cause, options, log);
        running.add(job);
        if (stopped) {
            job.workers().abandon();
        }
        return job;
    }

    private synchronized void end(Job job) {
        running.remove(job);
    }

    private synchronized void report(Outcome outcome, boolean announce) {
        Outcome.Result result = outcome.result();
        lastSurvey = millis.getAsLong();
        schedule.finished(result, lastSurvey);
        if (result == Outcome.Result.CURRENT && (announce || !lastResult.isSuccess())) {
            log.info("up to date");
        } else if (result == Outcome.Result.NOT_AN_OS_VOLUME && (announce || result != lastResult)) {
            log.warn(outcome.message() + "; waiting for it to appear");
        } else if (result == Outcome.Result.ABANDONED && !stopped) {
            log.info("gave way to a request in the foreground");
        } else if (schedule.awaitsRetry() && !schedule.isSettling()) {
            log.info("trying again in " + (schedule.dueAt() - lastSurvey) / 1000 + " s, or after the next change");
        }
        lastResult = result;
    }

    /** Updates at normal priority on the caller's thread. A queued job that is running gives way. */
    Outcome updateNow() {
        List<Job> mine = new ArrayList<>();
        try {
            return updater.updateFully(settings, () -> {
                mine.add(begin("kextctl asked for an update", Set.of()));
                return mine.get(mine.size() - 1);
            });
        } finally {
            mine.forEach(this::end);
            slots.release(mine);
        }
    }
}
