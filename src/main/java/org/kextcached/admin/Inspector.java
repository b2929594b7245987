package org.kextcached.admin;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.cache.CacheReader;
import org.kextcached.helper.HelperSet;
import org.kextcached.plan.Chore;
import org.kextcached.plan.Holds;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.plan.Warnings;
import org.kextcached.state.Problems;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Session;
import org.kextcached.update.Updater;

/** Reports on volumes without changing them. */
public final class Inspector {

    private final Problems problems;
    private final Updater updater;

    @Inject
    Inspector(Problems problems, Updater updater) {

        this.problems = problems;
        this.updater = updater;
    }

    /** By the plan, which is quick. */
    public VolumeReport status(VolumeSettings settings, Job job) {
        return guarded(settings, job, session -> {
            Plan plan = session.plan(false);
            boolean current = plan.isCurrent() && !session.medium().hasUnfinishedWork();
            Obstacle obstacle = obstacle(session, plan, current);
            List<VolumeReport.Item> items = new ArrayList<>();
            for (Plan.Step step : plan.steps()) {
                items.add(item(
                        step.output(),
                        step.action() == Plan.Action.SKIP ? VolumeReport.State.SKIPPED : obstacle.state,
                        step.reason()));
            }
            plan.helpers()
                    .forEach(
                            step -> items.add(item("helper", step.helper().toString(), obstacle.state, step.reason())));
            if (!plan.helpers().isEmpty()) {
                items.add(item("bootstamps", "bootstamps", obstacle.state, plan.stamps()));
            }
            return report(session, plan, items, obstacle, plan.survey().state().warnings());
        });
    }

    /** What a stale output's state is, and why if it is worse than merely stale. */
    private record Obstacle(VolumeReport.State state, String problem) {
        static final Obstacle NONE = new Obstacle(VolumeReport.State.STALE, "");
    }

    private Obstacle obstacle(Session session, Plan plan, boolean current) {
        Optional<String> noData = Holds.forDataVolume(plan.survey());
        if (noData.isPresent()) {
            return new Obstacle(VolumeReport.State.HELD, noData.get());
        }
        if (current) {
            return Obstacle.NONE;
        }
        if (session.medium().hfs().filter(hfs -> !hfs.wasUnmounted()).isPresent()) {
            return new Obstacle(
                    VolumeReport.State.WAITING,
                    Text.advice(
                            session.root() + ": the volume was not cleanly unmounted, so its Mac may be asleep",
                            "Start it and shut it down. If it crashed, update it with kextctl --crashed wait"));
        }
        return problems.read(session.root())
                .map(stored -> new Obstacle(
                        stored.isHold() ? VolumeReport.State.HELD : VolumeReport.State.FAILED, stored.message()))
                .orElse(Obstacle.NONE);
    }

    /** By building every cache again in memory and comparing what they hold, which trusts no record. */
    public VolumeReport verify(VolumeSettings settings, Job job) {
        return guarded(settings, job, session -> {
            Plan plan = session.planCaches(false);
            Survey survey = plan.survey();
            Build build = new Build(Requests.of(survey), job.workers(), job.log());
            List<VolumeReport.Item> items = new ArrayList<>();
            for (Plan.Step step : plan.steps()) {
                Output output = step.output();
                Product product = Requests.product(survey, build, items.size());
                items.add(
                        product instanceof Product.Built built
                                ? item(
                                        output,
                                        VolumeReport.State.STALE,
                                        step.isForeign() ? step.reason() : difference(step, built.bytes(), survey))
                                : item(
                                        output,
                                        output.isPrimary() ? VolumeReport.State.FAILED : VolumeReport.State.SKIPPED,
                                        product.whySkipped()));
            }
            HelperSet helpers = session.helpers(survey);
            if (helpers.hasDevices() && !session.isDisk()) {
                // Mounting one for a look needs the lock.
                session.beginChanges();
            }
            helpers.verify()
                    .forEach(step -> items.add(
                            item("helper", step.helper().toString(), VolumeReport.State.STALE, step.reason())));
            return report(session, plan, items, obstacle(session, plan, true), Warnings.of(survey, build));
        });
    }

    private static String difference(Plan.Step step, Slice wanted, Survey survey) {
        Slice present = step.present();
        if (present == null) {
            return "missing";
        }
        if (CacheReader.holdSame(present, wanted)) {
            return step.output().hasRightTime(step.output().file().requireStatus())
                            && !(step.output().isPrimary() && survey.touch() != null)
                    ? ""
                    : "its content is right, but its time is not";
        }
        try {
            CacheReader.check(present);
            return survey.state().rolledBack()
                    ? "rolled back, so it is not what the kexts on disk give"
                    : "it is not what the kexts on disk give";
        } catch (Malformed damage) {
            return "damaged: " + damage.reason();
        }
    }

    private static VolumeReport.Item item(Output output, VolumeReport.State ifAny, String reason) {
        return item(
                !output.isInfoCache()
                        ? output.kind().name().toLowerCase(Locale.ROOT).replace('_', '-')
                        : "info-cache",
                output.path(),
                ifAny,
                reason);
    }

    /** An item without a reason is current. */
    private static VolumeReport.Item item(String kind, String path, VolumeReport.State ifAny, String reason) {
        return new VolumeReport.Item(kind, path, reason.isEmpty() ? VolumeReport.State.CURRENT : ifAny, reason);
    }

    /** Adds what the plan has besides outputs and helpers. */
    private static VolumeReport report(
            Session session, Plan plan, List<VolumeReport.Item> outputs, Obstacle obstacle, List<String> remarks) {
        List<VolumeReport.Item> items = new ArrayList<>(outputs);
        List<String> warnings = new ArrayList<>(remarks);
        for (Chore chore : plan.chores()) {
            if (chore.makesStale()) {
                items.add(item("prelinked-kernel", chore.file().inside(), obstacle.state, chore.reason()));
            } else {
                warnings.add(chore.advice());
            }
        }
        if (session.medium().hasUnfinishedWork()) {
            items.add(item("disk", session.root().toString(), obstacle.state, "a write to it was cut short"));
        }
        VolumeReport.State worst = items.stream()
                .map(VolumeReport.Item::state)
                .filter(state -> !state.isGood())
                .max(Comparator.naturalOrder())
                .orElse(obstacle.problem.isEmpty() ? VolumeReport.State.CURRENT : obstacle.state);
        Survey survey = plan.survey();
        return new VolumeReport(
                survey.settings().path(),
                survey.volume().release().toString(),
                worst,
                obstacle.problem,
                items,
                warnings,
                survey.state().lastRebuild(),
                survey.state().rolledBack());
    }

    private static VolumeReport.State stateOf(Fault failure) {
        return failure.kind() == Fault.Kind.BUSY ? VolumeReport.State.WAITING : VolumeReport.State.FAILED;
    }

    private VolumeReport guarded(VolumeSettings settings, Job job, Function<Session, VolumeReport> report) {
        try (Session session = updater.open(settings, job)) {
            return report.apply(session);
        } catch (Fault failure) {
            return new VolumeReport(
                    settings.path(), "", stateOf(failure), failure.text(), List.of(), List.of(), "", false);
        }
    }
}
