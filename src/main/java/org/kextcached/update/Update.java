package org.kextcached.update;

import java.nio.file.Path;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.host.SafeWriter;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;

/**
 * One update of one volume, under its lock, as a list of passes. The passes that only read run on the job's workers and
 * may be abandoned. Those that write run on the caller's thread, at its priority, and always finish.
 */
final class Update {
    private final VolumeSettings settings;
    private final Job job;
    private final Log log;
    private final VolumeLock lock;
    private final Planner planner;
    private final Helpers helpers;
    private final SafeWriter writer;
    private final Publisher publisher;
    private final Clock clock;
    private final long start = System.nanoTime();

    /** What the reading passes hand to the writing ones. {@code after} is the volume as it was once they were done. */
    private record Built(List<Build.Product> products, Map<String, VolumeState.SeenKext> kexts, List<String> warnings, Optional<String> hold, Survey after) {}

    Update(VolumeSettings settings, Job job, VolumeLock lock, Planner planner, Helpers helpers, SafeWriter writer, Clock clock) {
        this.settings = settings;
        this.job = job;
        this.log = job.log();
        this.lock = lock;
        this.planner = planner;
        this.helpers = helpers;
        this.writer = writer;
        this.publisher = new Publisher(writer, log);
        this.clock = clock;
    }

    Outcome refresh() {
        Plan plan = plan(job.has(Job.Option.FORCE));
        Survey survey = plan.survey();
        clearLeftovers(plan);
        if (plan.isCurrent()) {
            return finish(survey, survey.state(), false);
        }
        lock.sign();
        if (!job.cause().isEmpty()) {
            log.info(job.cause());
        }
        plan.describe().forEach(log::info);
        if (!plan.rebuilds()) {
            publisher.restamp(plan.steps().stream().filter(Plan.Step::isStale).map(Plan.Step::output).toList());
            return finish(survey, survey.state(), true);
        }
        Built built = lock.runYielding(job, () -> build(plan));
        if (!built.after.inputs().equals(survey.inputs())) {
            log.info("the kexts changed during the build, so it was not published");
            return outcome(Outcome.Result.SUPERSEDED, "its kexts keep changing", false, survey);
        }
        if (built.hold.isPresent()) {
            return outcome(Outcome.Result.HELD, built.hold.get(), false, survey);
        }
        built.warnings.forEach(log::warn);
        requirePrimary(built.products.get(0));
        Map<String, VolumeState.Written> written = publisher.publish(plan, withTimesOf(built.after, built.products), job.has(Job.Option.FORCE), true);
        return finish(survey, record(survey, written, built.kexts, built.warnings, false), true);
    }

    Outcome rollBack() {
        lock.sign();
        Plan plan = plan(false);
        Survey survey = plan.survey();
        clearLeftovers(plan);
        Map<String, Slice> copies = LastGood.read(survey.volume().root());
        List<Build.Product> products = new ArrayList<>();
        for (Plan.Step step : plan.steps()) {
            Slice copy = copies.get(step.output().path());
            if (copy == null && step.output().isBootCache() && !step.output().isPrimary() && step.present() != null) {
                // It is of the build that is being undone, and a booter would prefer it.
                writer.deleteTree(step.output().file());
                writer.disk().flush(step.output().file().parent());
            }
            products.add(new Build.Product(step.output(), copy, Map.of(), copy == null ? "it had no last good copy to roll back to" : "", 0));
        }
        requirePrimary(products.get(0));
        Map<String, VolumeState.Written> written = publisher.publish(plan, products, false, false);
        Catalog catalog = new Catalog(survey.bundles(), survey.volume().release(), job.workers());
        return finish(survey, record(survey, written, KextChanges.seen(survey, catalog), List.of(), true), true);
    }

    private Plan plan(boolean force) {
        Plan plan = lock.runYielding(job, () -> planner.plan(Survey.of(settings, job.workers()), force));
        // Making 10.5's Caches folder changes the very time that the caches are judged by, so it comes first.
        for (Output output : plan.survey().outputs()) {
            if (output.kind() == Output.Kind.REPOSITORY && !output.file().parent().exists()) {
                writer.ensureFolder(output.file().parent());
                return plan(force);
            }
        }
        return plan;
    }

    private void clearLeftovers(Plan plan) {
        plan.leftovers().forEach(writer::deleteTree);
    }

    private Built build(Plan plan) {
        Survey survey = plan.survey();
        ThisProcess.pause(survey.timeUntilTrusted(clock.instant()));
        Build build = new Build(survey, job.workers(), log);
        Map<String, VolumeState.SeenKext> kexts = KextChanges.seen(survey, build.catalog());
        KextChanges changes = KextChanges.of(survey);
        boolean first = survey.state().inputs().isEmpty();
        if (first) {
            log.info("found " + Text.count(kexts.size(), "kext") + " of Mac OS X " + survey.volume().release());
        } else {
            changes.report(kexts, log);
        }
        List<Build.Product> products = build.all();
        List<Bundle> changed = first ? List.of() : Stream.concat(changes.added().stream(), changes.updated().stream()).toList();
        build.examine(changed);
        List<String> warnings = new ArrayList<>(build.warnings());
        warnings.addAll(missingFromMacKernels(first ? List.of() : changes.added(), products));
        Optional<String> hold = job.has(Job.Option.ALLOW_LOSS) ? Optional.empty() : BootLoss.of(plan, build, products);
        return new Built(products, kexts, warnings, hold, survey.again(job.workers()));
    }

    /** A Mac's own kernel keeps its list of kexts, so whoever adds a boot driver should hear that it is not in there. */
    private static List<String> missingFromMacKernels(List<Bundle> added, List<Build.Product> products) {
        Set<String> names = new TreeSet<>();
        products.get(0).kexts().values().forEach(kexts -> kexts.stream().filter(kext -> added.contains(kext.bundle())).forEach(kext -> names.add(kext.identifier())));
        return products.stream()
                .map(Build.Product::output)
                .filter(output -> output.kexts() != null && !output.kexts().containsAll(names))
                .map(output -> Text.advice(
                        output.file() + " was made by a Mac and keeps its own list of kexts, without " + Text.some(names, 8),
                        "If that Mac needs them to boot, delete the file; it will boot from the mkext and make a new one"))
                .toList();
    }

    private static void requirePrimary(Build.Product primary) {
        if (primary.bytes() == null) {
            throw new Fault(primary.output().file(), "it cannot be made, so the old caches stay: " + primary.skipped(), "");
        }
    }

    /** A touch during the build changes no content, so the caches can take its time at once. */
    private static List<Build.Product> withTimesOf(Survey latest, List<Build.Product> products) {
        List<Build.Product> result = new ArrayList<>();
        for (int i = 0; i < products.size(); i++) {
            Build.Product product = products.get(i);
            result.add(new Build.Product(latest.outputs().get(i), product.bytes(), product.kexts(), product.skipped(), product.millis()));
        }
        return result;
    }

    private VolumeState record(Survey survey, Map<String, VolumeState.Written> written, Map<String, VolumeState.SeenKext> kexts, List<String> warnings, boolean rolledBack) {
        Map<String, VolumeState.MacKernel> macKernels = new LinkedHashMap<>();
        for (Output output : survey.outputs()) {
            if (output.kexts() != null) {
                macKernels.put(output.path(), new VolumeState.MacKernel(output.architectures().get(0), output.machine(), output.kexts()));
            }
        }
        // A rollback may have deleted a Mac's own kernel, which is one of the inputs.
        String inputs = rolledBack ? survey.again(job.workers()).inputs() : survey.inputs();
        VolumeState state = new VolumeState(
                inputs, written, kexts, macKernels, warnings, clock.instant().truncatedTo(ChronoUnit.SECONDS).toString(), rolledBack,
                settings.authenticate(), helperNames(survey.state()));
        state.write(writer, survey.volume().root());
        return state;
    }

    private List<String> helperNames(VolumeState earlier) {
        return settings.helpers().isEmpty() ? earlier.helpers() : settings.helpers().stream().map(path -> path.toAbsolutePath().toString()).toList();
    }

    /** The last passes: helper partitions, then their stamps. */
    private Outcome finish(Survey survey, VolumeState state, boolean wasStale) {
        if (!helperNames(state).equals(state.helpers())) {
            state.withHelpers(helperNames(state)).write(writer, survey.volume().root());
        }
        HelperSet set = helpers.of(survey.volume(), settings);
        boolean helpersChanged = !set.isEmpty() && (wasStale || set.hasDevices())
                && set.update(job.has(Job.Option.FORCE), job.has(Job.Option.EARLY_BOOT), log);
        if (!wasStale && !helpersChanged) {
            return outcome(Outcome.Result.CURRENT, "", false, survey);
        }
        log.info("up to date after " + (System.nanoTime() - start) / 1_000_000 + " ms");
        return outcome(Outcome.Result.UPDATED, "", helpersChanged, survey);
    }

    private static Outcome outcome(Outcome.Result result, String message, boolean helpersChanged, Survey survey) {
        Set<Path> linked = new HashSet<>();
        survey.bundles().forEach(bundle -> linked.addAll(bundle.linkTargets()));
        return new Outcome(result, message, helpersChanged, linked, survey.outputs().stream().map(output -> output.file().path()).collect(Collectors.toSet()));
    }
}
