package org.kextcached.update;

import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.inject.Inject;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Abandoned;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.files.Root;
import org.kextcached.helper.HelperSet;
import org.kextcached.helper.HelperStep;
import org.kextcached.helper.Helpers;
import org.kextcached.host.Folders;
import org.kextcached.host.HostFolder;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Planner;
import org.kextcached.plan.Survey;
import org.kextcached.state.LastGood;
import org.kextcached.state.Problems;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/** Runs jobs on volumes under their locks, and turns whatever goes wrong into a logged, stored outcome. */
public final class Updater {
    private final Planner planner;
    private final Helpers helpers;
    private final Problems problems;
    private final Folders folders;
    private final Clock clock;

    @Inject
    Updater(Planner planner, Helpers helpers, Problems problems, Folders folders, Clock clock) {
        this.planner = planner;
        this.helpers = helpers;
        this.problems = problems;
        this.folders = folders;
        this.clock = clock;
    }

    /** One attempt to bring a volume up to date. It throws nothing. */
    public Outcome update(VolumeSettings settings, Job job) {
        return update(settings, job, HeadStart.NONE);
    }

    public Outcome update(VolumeSettings settings, Job job, HeadStart headStart) {
        return run(settings, job, update -> update.refresh(headStart));
    }

    /**
     * Surveys and builds ahead of an update, on the job's workers, without the lock and without a word. If anything
     * goes wrong there is no head start: the update will meet that again, and report it.
     */
    public HeadStart prepare(VolumeSettings settings, Job job, HeadStart earlier) {
        CompletableFuture<HeadStart> work = job.workers().start(() -> {
            Plan plan = Planner.planOutputs(Survey.of(settings, job.workers()), false);
            Draft draft = earlier.draft();
            if (draft == null || !draft.fits(plan)) {
                draft = plan.rebuilds() ? new Draft(plan, job, clock) : null;
            }
            return new HeadStart(plan.survey().repositories(), draft);
        });
        return work.exceptionally(failure -> HeadStart.NONE).join();
    }

    /** For a caller that waits: tries again when an attempt gave way, or its inputs changed under it. */
    public Outcome updateFully(VolumeSettings settings, Supplier<Job> jobs) {
        int superseded = 0;
        while (true) {
            Job job = jobs.get();
            Outcome outcome = update(settings, job);
            boolean again = outcome.result() == Outcome.Result.SUPERSEDED
                    ? ++superseded < 5
                    : outcome.result() == Outcome.Result.ABANDONED && job.isBackground();
            if (!again) {
                return outcome;
            }
        }
    }

    /** Puts the last good caches back. They then count as current until an input changes. */
    public Outcome rollBack(VolumeSettings settings, Job job) {
        // Having nothing to go back to is no problem of the volume's, so it is found before anything is stored.
        LastGood.read(HostFolder.root(settings.path()));
        return run(settings, job, Update::rollBack);
    }

    public VolumeLock lock(Root root, Job job) {
        VolumeLock lock = VolumeLock.acquire(root, job, clock);
        lock.sign();
        return lock;
    }

    /** Compares each helper with the volume by content, mounting devices to do so. */
    public List<HelperStep> verifyHelpers(Survey survey, Job job) {
        HelperSet set = helpers.of(survey.volume(), survey.settings());
        if (!set.hasDevices()) {
            return set.verify();
        }
        try (VolumeLock lock = VolumeLock.acquire(survey.volume().root(), job, clock)) {
            lock.sign();
            return set.verify();
        }
    }

    private Outcome run(VolumeSettings settings, Job job, Function<Update, Outcome> work) {
        Root root = null;
        try {
            if (!Volume.isOsVolume(HostFolder.root(settings.path()))) {
                return Outcome.of(Outcome.Result.NOT_AN_OS_VOLUME, settings.path() + " has no " + BootCaches.PATH);
            }
            // For a volume that is declined or not trusted nothing is stored: whoever opens it meets the same fault.
            root = settings.open(folders.open(settings.path())).root();
            return runLocked(root, settings, job, work);
        } catch (Abandoned stopped) {
            return Outcome.of(Outcome.Result.ABANDONED, "");
        } catch (RuntimeException | VirtualMachineError error) {
            return conclude(root, failure(settings, error), false, job.log());
        }
    }

    private Outcome runLocked(Root root, VolumeSettings settings, Job job, Function<Update, Outcome> work) {
        VolumeLock lock;
        try {
            lock = VolumeLock.acquire(root, job, clock);
        } catch (Fault failure) {
            if (failure.kind() != Fault.Kind.READ_ONLY && failure.kind() != Fault.Kind.DENIED) {
                throw failure;
            }
            if (planner.plan(Survey.of(settings, job.workers()), job.has(Job.Option.FORCE))
                    .isCurrent()) {
                return Outcome.of(Outcome.Result.CURRENT, "");
            }
            throw failure.kind() == Fault.Kind.DENIED
                    ? failure
                    : new Fault(
                            failure.kind(),
                            root,
                            "its caches are stale, but it is mounted read-only",
                            "Mount it for writing");
        }
        try (lock) {
            Outcome outcome;
            try {
                outcome = work.apply(new Update(root, settings, job, lock, planner, helpers, clock));
            } catch (Abandoned stopped) {
                throw stopped;
            } catch (RuntimeException | VirtualMachineError error) {
                outcome = failure(settings, error);
            }
            return conclude(root, outcome, true, job.log());
        }
    }

    private static Outcome failure(VolumeSettings settings, Throwable error) {
        Fault fault = Fault.from(settings.path(), error);
        boolean lasting = fault.kind() == Fault.Kind.READ_ONLY || fault.kind() == Fault.Kind.UNSUPPORTED;
        return Outcome.of(lasting ? Outcome.Result.REFUSED : Outcome.Result.FAILED, fault.text());
    }

    private Outcome conclude(@Nullable Root root, Outcome outcome, boolean locked, Log log) {
        if (outcome.result().isProblem()) {
            log.error((outcome.result() == Outcome.Result.HELD ? "update held: " : "update failed: ")
                    + outcome.message());
            if (root != null) {
                problems.store(root, outcome.result() == Outcome.Result.HELD, outcome.message(), locked);
            }
        } else if (outcome.result().isSuccess() && root != null) {
            problems.clear(root);
        }
        return outcome;
    }
}
