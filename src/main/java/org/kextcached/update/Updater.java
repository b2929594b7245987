package org.kextcached.update;

import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.inject.Inject;
import org.kextcached.base.Abandoned;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.helper.Helpers;
import org.kextcached.plan.Holds;
import org.kextcached.plan.Plan;
import org.kextcached.state.LastGood;
import org.kextcached.state.Problems;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/** Opens volumes for jobs, and turns whatever goes wrong into a logged, stored outcome. */
public final class Updater {
    private final Media media;
    private final Helpers helpers;
    private final Problems problems;
    private final Clock clock;

    @Inject
    Updater(Media media, Helpers helpers, Problems problems, Clock clock) {
        this.media = media;
        this.helpers = helpers;
        this.problems = problems;
        this.clock = clock;
    }

    Media media() {
        return media;
    }

    Helpers helpers() {
        return helpers;
    }

    Clock clock() {
        return clock;
    }

    public Session open(VolumeSettings settings, Job job) {
        return new Session(media.open(settings, job.log()), settings, job, this);
    }

    /** One attempt to bring a volume up to date. It throws nothing. */
    public Outcome update(VolumeSettings settings, Job job) {
        return update(settings, job, HeadStart.NONE);
    }

    public Outcome update(VolumeSettings settings, Job job, HeadStart headStart) {
        return guarded(settings, job, session -> update(session, headStart));
    }

    Outcome update(Session session, HeadStart headStart) {
        return run(session, update -> update.refresh(headStart));
    }

    /**
     * Surveys and builds ahead of an update, on the job's workers, without the lock and without a word. If anything
     * goes wrong there is no head start: the update will meet that again, and report it.
     */
    public HeadStart prepare(VolumeSettings settings, Job job, HeadStart earlier) {
        CompletableFuture<HeadStart> work = job.workers().start(() -> {
            try (Session session = open(settings, job)) {
                Plan plan = session.planCaches(false);
                Draft draft = earlier.draft();
                if (draft == null || !draft.fits(plan)) {
                    draft = plan.rebuilds() ? session.draft(plan, plan.survey().bundles()) : null;
                }
                return new HeadStart(plan.survey().repositories(), draft);
            }
        });
        return work.exceptionally(failure -> HeadStart.NONE).join();
    }

    /** For a caller that waits: tries again when an attempt gave way, or its inputs changed under it. */
    public Outcome updateFully(VolumeSettings settings, Supplier<Job> jobs) {
        return persist(jobs, job -> update(settings, job));
    }

    /** The same for any attempt that ends in an update. */
    public static Outcome persist(Supplier<Job> jobs, Function<Job, Outcome> attempt) {
        int superseded = 0;
        while (true) {
            Job job = jobs.get();
            Outcome outcome = attempt.apply(job);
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
        try (Session session = open(settings, job)) {
            // Having nothing to go back to is no problem of the volume's, so it is found before anything is stored.
            LastGood.read(session.root());
            session.volume();
            return run(session, Update::rollBack);
        }
    }

    /**
     * Does some work on a volume, and throws nothing. For one that is declined or not trusted no problem is stored:
     * whoever opens it meets the same fault.
     */
    public Outcome guarded(VolumeSettings settings, Job job, Function<Session, Outcome> work) {
        try (Session session = open(settings, job)) {
            if (!Volume.isOsVolume(session.root())) {
                return Outcome.of(Outcome.Result.NOT_AN_OS_VOLUME, settings.path() + " has no " + BootCaches.PATH);
            }
            session.volume();
            return work.apply(session);
        } catch (RuntimeException | VirtualMachineError error) {
            return report(failure(settings.path(), error), job.log());
        }
    }

    private Outcome run(Session session, Function<Update, Outcome> work) {
        Outcome outcome;
        try {
            outcome = refusal(session).orElseGet(() -> work.apply(new Update(session, clock)));
        } catch (RuntimeException | VirtualMachineError error) {
            outcome = failure(session.root(), error);
        }
        if (outcome.result().isProblem()) {
            problems.store(
                    session.root(), outcome.result() == Outcome.Result.HELD, outcome.message(), session.isLocked());
        } else if (outcome.result().isSuccess()) {
            problems.clear(session.root());
        }
        return report(outcome, session.job().log());
    }

    /** Takes the lock, unless the job ends before that: even the lock's files would be a change. */
    private static Optional<Outcome> refusal(Session session) {
        Job job = session.job();
        if (session.volume().lacksDataVolume() && !job.has(Job.Option.ALLOW_LOSS)) {
            Optional<String> hold = Holds.forDataVolume(session.look(List.of()));
            if (hold.isPresent()) {
                return Optional.of(Outcome.of(Outcome.Result.HELD, hold.get()));
            }
        }
        try {
            session.lock();
            return Optional.empty();
        } catch (Fault failure) {
            if (!failure.forbidsWriting()) {
                throw failure;
            }
            if (session.plan(job.has(Job.Option.FORCE)).isCurrent()) {
                return Optional.of(Outcome.of(Outcome.Result.CURRENT, ""));
            }
            throw failure.kind() == Fault.Kind.DENIED
                    ? failure
                    : new Fault(
                            failure.kind(),
                            session.root(),
                            "its caches are stale, but " + failure.reason(),
                            failure.cure());
        }
    }

    private static Outcome failure(Object volume, Throwable error) {
        if (error instanceof Abandoned) {
            return Outcome.of(Outcome.Result.ABANDONED, "");
        }

        Fault fault = Fault.from(volume, error);
        return Outcome.of(
                switch (fault.kind()) {
                    case BUSY -> Outcome.Result.WAITING;
                    case READ_ONLY, UNSUPPORTED, DAMAGED -> Outcome.Result.REFUSED;
                    default -> Outcome.Result.FAILED;
                },
                fault.text());
    }

    private static Outcome report(Outcome outcome, Log log) {
        if (outcome.result().isProblem()) {
            log.error((outcome.result() == Outcome.Result.HELD ? "update held: " : "update failed: ")
                    + outcome.message());
        }
        return outcome;
    }
}
