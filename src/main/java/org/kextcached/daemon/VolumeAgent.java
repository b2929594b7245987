package org.kextcached.daemon;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Updater;

/**
 * Serves one volume on a thread of its own, so that a disk that hangs stops nothing else. Its lock is never held while
 * the volume is touched or the lookout is called.
 */
final class VolumeAgent {
    static final long POLL_MILLIS = 3_000;

    private static final long SLOT_POLL_MILLIS = 25;
    /** A whole survey now and then covers whatever both events and polling could miss. A disk gets none. */
    private static final long SURVEY_MILLIS = 600_000;

    private static final String ASKED = "kextctl asked for an update";

    /** What all agents share. */
    record Means(Work work, JobSlots slots, Lookout.Senses senses, StateFolder stateFolder) {}

    private final VolumeSettings settings;
    private final Work work;
    private final JobSlots slots;
    private final LongSupplier millis;
    private final Log log;
    private final VolumeLog history;
    private final Schedule schedule;
    private final Lookout lookout;
    private final Set<Job> running = new HashSet<>();
    private boolean started;
    private boolean stopped;
    private long lastSurvey;
    private long pollAt;
    private HeadStart headStart = HeadStart.NONE;
    private volatile boolean ended;
    private volatile boolean lackedMemory;
    private volatile @Nullable Job drafting;

    VolumeAgent(VolumeSettings settings, Configuration configuration, Means means, Log log) {
        this.settings = settings;
        this.work = means.work;
        this.slots = means.slots;
        this.millis = means.senses.millis();
        this.log = log;
        this.history = new VolumeLog(log, new CrashAdvice(settings, means.stateFolder));
        this.schedule = new Schedule(configuration.settle(), configuration.longestWait());
        this.pollAt = millis.getAsLong() + POLL_MILLIS;
        this.lookout = new Lookout(settings, means.senses, this::notice, log);
    }

    VolumeSettings settings() {
        return settings;
    }

    List<String> complaints() {
        return work.complaints(settings);
    }

    /** Checks the volume at once. It does nothing once it has succeeded. */
    synchronized void start(String cause) {
        if (started) {
            return;
        }
        log.info("watching" + (settings.helpers().isEmpty() ? "" : ", with helpers " + settings.helpers())
                + (settings.dropFolder() == null ? "" : ", with the drop folder " + settings.dropFolder()));
        demand(cause);
        BooleanSupplier turn = this::takeTurn;
        Consumer<Throwable> recovery = this::recover;
        Runnable close = this::closeLookout;
        Workers.startThread("kext-volume", () -> {
            Steady.repeat(turn, recovery);
            Steady.insist(close);
            ended = true;
        });
        started = true;
    }

    void closeLookout() {
        lookout.close();
    }

    synchronized void demand(String cause) {
        schedule.demand(cause, millis.getAsLong());
        notifyAll();
    }

    private void notice(Change change) {
        // An unmount looks like a change too, but only once the volume has gone.
        boolean makesStale = change.makesStale() && !isStale() && lookout.isPresent();
        synchronized (this) {
            if (makesStale) {
                history.markStale();
            }
            if (change.kind() == Change.Kind.TURN) {
                schedule.demandOnceSettled(change.cause(), millis.getAsLong());
            } else if (change.kind() != Change.Kind.ECHO || !schedule.isSettling()) {
                settle(change.cause());
            }
            notifyAll();
        }
    }

    private synchronized boolean isStale() {
        return history.isStale();
    }

    private synchronized void settle(String cause) {
        if (!schedule.isSettling()) {
            log.progress(cause + "; waiting for quiet");
        }
        schedule.changed(cause, millis.getAsLong());
        Job outdated = drafting;
        if (outdated != null) {
            outdated.workers().abandon();
        }
    }

    /** The volume has gone; the log says so if it went with stale caches. */
    synchronized void left() {
        history.left();
    }

    /** A build stops at once; writing, if it has begun, is finished. */
    synchronized void stop() {
        stopped = true;
        notifyAll();
        running.forEach(job -> job.workers().abandon());
    }

    /** Whether the thread and any foreground job have ended. */
    synchronized boolean hasEnded() {
        return (ended || !started) && running.isEmpty();
    }

    synchronized String queueState() {
        if (running.size() > (drafting == null ? 0 : 1)) {
            return "running";
        }
        if (history.lastResult() == Outcome.Result.WAITING) {
            return "waiting";
        }
        if (schedule.isSettling()) {
            return isDue() ? "queued" : "settling";
        }
        return schedule.awaitsRetry() ? "retrying" : "idle";
    }

    private synchronized boolean isDue() {
        return schedule.dueAt() <= millis.getAsLong();
    }

    private long wakeAt() {
        return Math.min(pollAt, Math.min(schedule.dueAt(), schedule.lullAt()));
    }

    synchronized boolean hasWorkNow() {
        return wakeAt() <= millis.getAsLong();
    }

    /** Sleeps until something is due, and does it. Returns false once stopped. */
    private boolean takeTurn() {
        synchronized (this) {
            try {
                while (!stopped && !hasWorkNow()) {
                    wait(Math.max(1, wakeAt() - millis.getAsLong()));
                }
            } catch (InterruptedException stop) {
                Thread.currentThread().interrupt();
                return false;
            }
            if (stopped) {
                return false;
            }
        }
        step();
        return true;
    }

    private synchronized boolean takeLull() {
        return schedule.takeLull(millis.getAsLong());
    }

    /** Does the one thing that is most due. */
    void step() {
        if (isDue()) {
            if (inSlot(this::runQueuedJob)) {
                slots.collectIfAlone();
            } else {
                ThisProcess.pause(Duration.ofMillis(SLOT_POLL_MILLIS));
            }
        } else if (takeLull()) {
            if (!lackedMemory && lookout.isFolder()) {
                inSlot(this::buildAhead);
            }
        } else {
            pollAt = millis.getAsLong() + POLL_MILLIS;
            poll();
            if (isAtRest()) {
                lookout.tidy();
                if (lookout.isFolder()) {
                    surveyIfDue();
                }
            }
        }
    }

    /** Whatever was noticed on the way to the error may be lost, so the volume is checked again. */
    private synchronized void recover(Throwable error) {
        headStart = HeadStart.NONE;
        if (!Steady.isLackOfMemory(error)) {
            log.error(Fault.from(settings.path(), error).text());
        }
        schedule.begin();
        schedule.retryLater(millis.getAsLong());
    }

    /** Returns false, having done nothing, if too many other volumes are being worked on. */
    private boolean inSlot(Runnable action) {
        try {
            if (!(lackedMemory ? slots.tryTakeAlone(this) : slots.tryTake(this))) {
                return false;
            }
            action.run();
            return true;
        } finally {
            slots.release(this);
        }
    }

    /** Uses the wait for quiet, so that little more than publishing is left when it ends. */
    private void buildAhead() {
        Job job = Job.of("kextcached", "", Set.of(Job.Option.BACKGROUND), log).with(slots.memos());
        try {
            begin(job);
            drafting = job;
            headStart = work.prepare(settings, job, headStart);
        } finally {
            drafting = null;
            end(job);
        }
        if (!isDue()) {
            lookout.renew();
        }
    }

    private void poll() {
        Watch.Look look;
        synchronized (this) {
            // What a job in the foreground is writing is no change.
            if (!running.isEmpty()) {
                return;
            }
            look = schedule.isSettling() ? Watch.Look.THOROUGH : Watch.Look.ROUTINE;
        }
        lookout.poll(look).forEach(this::notice);
        if (isStale() && !lookout.isPresent()) {
            left();
        }
    }

    private synchronized boolean isAtRest() {
        return !schedule.isSettling() && running.isEmpty() && millis.getAsLong() - lastSurvey >= POLL_MILLIS;
    }

    private synchronized void surveyIfDue() {
        if (history.lastResult().isSuccess() && millis.getAsLong() - lastSurvey >= SURVEY_MILLIS) {
            demand("a periodic check found a change");
        }
    }

    private synchronized boolean dependsOnQuiet() {
        return schedule.dependsOnQuiet(millis.getAsLong());
    }

    private void runQueuedJob() {
        // Only a poll can tell that what gives no events has been quiet too.
        if (dependsOnQuiet()) {
            poll();
        }
        // A job has its disk alone. If it were starved, it would keep the machine and every command waiting.
        Set<Job.Option> options = DiskWatch.suits(settings.path()) ? Set.of() : Set.of(Job.Option.BACKGROUND);
        Job job;
        synchronized (this) {
            if (!isDue()) {
                return;
            }
            job = Job.of("kextcached", schedule.begin(), options, log).with(slots.memos());
        }
        HeadStart ready = headStart;
        headStart = HeadStart.NONE;
        serve(job, ready);
    }

    /**
     * Updates at normal priority on the caller's thread. A queued job that is running gives way, and one that has not
     * begun is dropped: it would lock a disk just as its user starts the virtual machine.
     */
    Outcome updateNow() {
        try {
            return Updater.persist(this::takeOver, job -> serve(job, HeadStart.NONE));
        } catch (RuntimeException | Error error) {
            demand(ASKED);
            throw error;
        } finally {
            slots.noteWork();
        }
    }

    private synchronized Job takeOver() {
        schedule.begin();
        return Job.of("kextcached", ASKED, Set.of(), log).with(slots.memos());
    }

    private Outcome serve(Job job, HeadStart ready) {
        try {
            begin(job);
            Lookout.Turn turn = lookout.beforeJob();
            Outcome outcome = Outcome.of(Outcome.Result.FAILED, "");
            List<Change> missed;
            try {
                outcome = attempt(job, ready);
            } finally {
                missed = lookout.afterJob(turn, outcome);
            }
            conclude(outcome, lookout.isPresent(), lookout.awaitsUser());
            missed.forEach(this::notice);
            return outcome;
        } finally {
            end(job);
        }
    }

    private Outcome attempt(Job job, HeadStart ready) {
        try {
            return work.update(settings, job, ready);
        } catch (RuntimeException | VirtualMachineError | LinkageError error) {
            String text = Fault.from(settings.path(), error).text();
            log.error("update failed: " + text);
            return Outcome.of(Outcome.Result.FAILED, text);
        }
    }

    private synchronized void begin(Job job) {
        running.add(job);
        if (stopped) {
            job.workers().abandon();
        }
    }

    private synchronized void end(Job job) {
        running.remove(job);
        notifyAll();
    }

    private synchronized void conclude(Outcome outcome, boolean isPresent, boolean awaitsUser) {
        Outcome.Result result = outcome.result();
        lastSurvey = millis.getAsLong();
        lackedMemory =
                outcome.message().contains(Fault.noMemory(settings.path()).reason());
        schedule.finished(result, lastSurvey);
        if (result == Outcome.Result.WAITING && !awaitsUser && !CrashAdvice.answers(outcome)) {
            // No poll will see the end of whatever keeps us out.
            schedule.retryLater(lastSurvey);
        }
        if (!isPresent) {
            history.left();
        } else if (result == Outcome.Result.HELD || result == Outcome.Result.FAILED) {
            history.markStale();
        } else if (result != Outcome.Result.WAITING && !schedule.isSettling()) {
            history.markCurrent();
        }
        history.finished(outcome);
        if (result == Outcome.Result.ABANDONED && !stopped) {
            log.info("gave way to a request in the foreground");
        } else if (result.isProblem() && schedule.awaitsRetry() && !schedule.isSettling()) {
            log.info("trying again in " + (schedule.dueAt() - lastSurvey) / 1000 + " s, or after the next change");
        }
    }
}
