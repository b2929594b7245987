package org.kextcached.update;

import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.build.Product;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.helper.HelperSet;
import org.kextcached.helper.Helpers;
import org.kextcached.kext.Catalog;
import org.kextcached.plan.KextChanges;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Planner;
import org.kextcached.plan.Survey;
import org.kextcached.release.Release;
import org.kextcached.state.LastGood;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;

/**
 * One update of one volume, under its lock, as a list of passes. The passes that only read run on the job's workers and
 * may be abandoned. Those that write run on the caller's thread, at its priority, and always finish.
 */
final class Update {
    private final Root root;
    private final VolumeSettings settings;
    private final Job job;
    private final Log log;
    private final VolumeLock lock;
    private final Planner planner;
    private final Helpers helpers;
    private final Publisher publisher;
    private final Clock clock;
    private final Set<Location> touched = new HashSet<>();
    private final long start = System.nanoTime();

    Update(
            Root root,
            VolumeSettings settings,
            Job job,
            VolumeLock lock,
            Planner planner,
            Helpers helpers,
            Clock clock) {
        this.root = root;
        this.settings = settings;
        this.job = job;
        this.log = job.log();
        this.lock = lock;
        this.planner = planner;
        this.helpers = helpers;
        this.publisher = new Publisher(log);
        this.clock = clock;
    }

    Outcome refresh(HeadStart headStart) {
        Plan plan = plan(job.has(Job.Option.FORCE), headStart);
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
            publisher.restamp(plan.steps().stream()
                    .filter(Plan.Step::isStale)
                    .map(Plan.Step::output)
                    .toList());
            return finish(survey, survey.state(), true);
        }
        Draft ready = headStart.draft();
        if (ready != null && ready.fits(plan)) {
            return publish(plan, ready, survey);
        }
        Draft draft = lock.runYielding(job, () -> new Draft(plan, job, clock));
        Survey after = lock.runYielding(job, () -> survey.again(job.workers()));
        if (!after.inputs().equals(survey.inputs())) {
            log.info("the kexts changed during the build, so it was not published");
            return outcome(Outcome.Result.SUPERSEDED, "its kexts keep changing", false, survey);
        }
        return publish(plan, draft, after);
    }

    /** {@code latest} is a survey that was made after the draft, and found the same inputs. */
    private Outcome publish(Plan plan, Draft draft, Survey latest) {
        draft.speak();
        if (draft.hold().isPresent()) {
            return outcome(Outcome.Result.HELD, draft.hold().get(), false, latest);
        }
        List<Product> products = draft.products();
        requirePrimary(latest, products);
        draft.warnings().forEach(log::warn);
        Map<String, VolumeState.Written> written = publisher.publish(
                plan.withTimesOf(latest),
                products,
                job.has(Job.Option.FORCE) ? Publisher.Mode.FORCE : Publisher.Mode.UPDATE);
        return finish(latest, record(latest, written, draft.kexts(), draft.warnings(), false), true);
    }

    Outcome rollBack() {
        lock.sign();
        Plan plan = plan(false, HeadStart.NONE);
        Survey survey = plan.survey();
        clearLeftovers(plan);
        Map<String, Slice> copies = LastGood.read(survey.volume().root());
        List<Product> products = new ArrayList<>();
        for (Plan.Step step : plan.steps()) {
            Slice copy = copies.get(step.output().path());
            if (copy == null && step.output().isBootCache() && !step.output().isPrimary() && step.present() != null) {
                // It is of the build that is being undone, and a booter would prefer it.
                SafeWriter.deleteTree(step.output().file());
                root.store().flush(step.output().file().parent());
            }
            products.add(
                    copy == null
                            ? new Product.Skipped("it had no last good copy to roll back to", List.of())
                            : new Product.Built(copy, List.of(), 0));
        }
        requirePrimary(survey, products);
        Map<String, VolumeState.Written> written = publisher.publish(plan, products, Publisher.Mode.ROLL_BACK);
        Catalog catalog = new Catalog(survey.bundles(), survey.volume().release(), job.workers());
        return finish(survey, record(survey, written, KextChanges.seen(survey, catalog), List.of(), true), true);
    }

    private Plan plan(boolean force, HeadStart headStart) {
        Plan plan = lock.runYielding(
                job, () -> planner.plan(Survey.of(root, settings, job.workers(), headStart.repositories()), force));
        Survey survey = plan.survey();
        if (survey.volume().release().infoCache() == Release.InfoCache.INSIDE_FOLDER
                && CachesFolder.make(
                        survey.repositories().subList(0, 1), survey.volume().release())) {
            touched.add(survey.repositories().get(0).folder());
            return plan(force, headStart);
        }
        return plan;
    }

    private void clearLeftovers(Plan plan) {
        plan.leftovers().forEach(SafeWriter::deleteTree);
    }

    private static void requirePrimary(Survey survey, List<Product> products) {
        if (products.get(0) instanceof Product.Skipped skipped) {
            throw new Fault(
                    survey.outputs().get(0).file(),
                    "it cannot be made, so the old caches stay: " + skipped.reason(),
                    "");
        }
    }

    private VolumeState record(
            Survey survey,
            Map<String, VolumeState.Written> written,
            Map<String, VolumeState.SeenKext> kexts,
            List<String> warnings,
            boolean rolledBack) {
        Map<String, VolumeState.MacKernel> macKernels = new LinkedHashMap<>();
        for (Output output : survey.outputs()) {
            if (output.kexts() != null) {
                macKernels.put(
                        output.path(),
                        new VolumeState.MacKernel(output.architectures().get(0), output.machine(), output.kexts()));
            }
        }
        // A rollback may have deleted a Mac's own kernel, which is one of the inputs.
        String inputs = rolledBack ? survey.again(job.workers()).inputs() : survey.inputs();
        VolumeState state = new VolumeState(
                inputs,
                written,
                kexts,
                macKernels,
                warnings,
                clock.instant().truncatedTo(ChronoUnit.SECONDS).toString(),
                rolledBack,
                settings.authenticate(),
                helperNames(survey.state()));
        state.write(survey.volume().root());
        return state;
    }

    private List<String> helperNames(VolumeState earlier) {
        return settings.helpers().isEmpty()
                ? earlier.helpers()
                : settings.helpers().stream()
                        .map(path -> path.toAbsolutePath().toString())
                        .toList();
    }

    /** The last passes: helper partitions, then their stamps. */
    private Outcome finish(Survey survey, VolumeState state, boolean wasStale) {
        if (!helperNames(state).equals(state.helpers())) {
            state.withHelpers(helperNames(state)).write(survey.volume().root());
        }
        HelperSet set = helpers.of(survey.volume(), settings);
        boolean helpersChanged = !set.isEmpty()
                && (wasStale || set.hasDevices())
                && set.update(job.has(Job.Option.FORCE), job.has(Job.Option.EARLY_BOOT), log);
        if (!wasStale && !helpersChanged) {
            return outcome(Outcome.Result.CURRENT, "", false, survey);
        }
        log.info("up to date after " + (System.nanoTime() - start) / 1_000_000 + " ms");
        return outcome(Outcome.Result.UPDATED, "", helpersChanged, survey);
    }

    private Outcome outcome(Outcome.Result result, String message, boolean helpersChanged, Survey survey) {
        Set<Location> linked = new HashSet<>();
        survey.bundles().forEach(bundle -> linked.addAll(bundle.linkTargets()));
        return new Outcome(
                result,
                message,
                helpersChanged,
                linked,
                survey.outputs().stream().map(Output::file).collect(Collectors.toSet()),
                touched);
    }
}
