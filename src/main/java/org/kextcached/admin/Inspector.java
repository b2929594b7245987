package org.kextcached.admin;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.cache.CacheReader;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Planner;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.state.Problems;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Updater;

/** Reports on volumes without changing them. */
public final class Inspector {
    private final Planner planner;
    private final Problems problems;
    private final Updater updater;

    @Inject
    Inspector(Planner planner, Problems problems, Updater updater) {
        this.planner = planner;
        this.problems = problems;
        this.updater = updater;
    }

    /** By the plan, which is quick. */
    public VolumeReport status(VolumeSettings settings, Job job) {
        return guarded(settings, () -> {
            Plan plan = planner.plan(Survey.of(settings, job.workers()), false);
            Optional<Problems.Problem> problem =
                    problems.read(plan.survey().volume().root()).filter(stored -> !plan.isCurrent());
            VolumeReport.State bad = problem.map(
                            stored -> stored.isHold() ? VolumeReport.State.HELD : VolumeReport.State.FAILED)
                    .orElse(VolumeReport.State.STALE);
            List<VolumeReport.Item> items = new ArrayList<>();
            for (Plan.Step step : plan.steps()) {
                items.add(item(
                        step.output(),
                        step.action() == Plan.Action.SKIP ? VolumeReport.State.SKIPPED : bad,
                        step.reason()));
            }
            plan.helpers()
                    .forEach(step -> items.add(item("helper", step.helper().toString(), bad, step.reason())));
            if (!plan.helpers().isEmpty()) {
                items.add(item("bootstamps", "bootstamps", bad, plan.stamps()));
            }
            return report(
                    plan.survey(),
                    items,
                    problem.map(Problems.Problem::message).orElse(""),
                    plan.survey().state().warnings());
        });
    }

    /** By building every cache again in memory and comparing bytes, which trusts no record. */
    public VolumeReport verify(VolumeSettings settings, Job job) {
        return guarded(settings, () -> {
            Survey survey = Survey.of(settings, job.workers());
            Build build = new Build(Requests.of(survey), job.workers(), job.log());
            List<VolumeReport.Item> items = new ArrayList<>();
            for (Product product : Requests.products(survey, build)) {
                Output output = survey.outputs().get(items.size());
                Slice bytes = product.content().orElse(null);
                items.add(
                        bytes == null
                                ? item(
                                        output,
                                        output.isPrimary() ? VolumeReport.State.FAILED : VolumeReport.State.SKIPPED,
                                        product.whySkipped())
                                : item(output, VolumeReport.State.STALE, difference(output, bytes, survey)));
            }
            updater.verifyHelpers(survey, job)
                    .forEach(step -> items.add(
                            item("helper", step.helper().toString(), VolumeReport.State.STALE, step.reason())));
            return report(survey, items, "", build.warnings());
        });
    }

    private static String difference(Output output, Slice wanted, Survey survey) {
        if (!output.file().isFile()) {
            return "missing";
        }
        Slice present = output.file().read(Limits.FILE_BYTES);
        if (present.sameBytes(wanted)) {
            return output.hasRightTime(output.file().requireStatus())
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
                output.isBootCache()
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

    private static VolumeReport report(
            Survey survey, List<VolumeReport.Item> items, String problem, List<String> warnings) {
        VolumeReport.State worst = items.stream()
                .map(VolumeReport.Item::state)
                .filter(state -> !state.isGood())
                .max(Comparator.naturalOrder())
                .orElse(VolumeReport.State.CURRENT);
        return new VolumeReport(
                survey.settings().path(),
                survey.volume().release().toString(),
                worst,
                problem,
                items,
                warnings,
                survey.state().lastRebuild(),
                survey.state().rolledBack());
    }

    private static VolumeReport guarded(VolumeSettings settings, Supplier<VolumeReport> report) {
        try {
            return report.get();
        } catch (Fault failure) {
            return new VolumeReport(
                    settings.path(), "", VolumeReport.State.FAILED, failure.text(), List.of(), List.of(), "", false);
        }
    }
}
