package org.kextcached.update;

import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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
import org.kextcached.plan.Chore;
import org.kextcached.plan.Chores;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Planner;
import org.kextcached.plan.Survey;
import org.kextcached.state.Intent;
import org.kextcached.state.KeptLists;
import org.kextcached.state.LastGood;
import org.kextcached.state.VolumeState;

/**
 * One update of one volume, as a list of passes. The passes that only read run on the job's workers and may be
 * abandoned. Those that write run on the caller's thread, at its priority, and always finish.
 */
final class Update {
    private final Session session;
    private final Root root;
    private final Job job;
    private final Log log;
    private final Clock clock;
    /** On a disk nothing has been written before the commit, so nothing says so before then. */
    private final DeferredLog untilCommit;

    private final Publisher publisher;
    private final long start = System.nanoTime();

    Update(Session session, Clock clock) {
        this.session = session;
        this.root = session.root();
        this.job = session.job();
        this.log = job.log();
        this.clock = clock;
        this.untilCommit = new DeferredLog(log);
        this.publisher = new Publisher(session.isDisk() ? untilCommit : log);
    }

    Outcome refresh(HeadStart headStart) {
        Plan plan = plan(job.has(Job.Option.FORCE), headStart);
        Survey survey = plan.survey();
        if (!session.isDisk()) {
            clearLeftovers(plan);
        }
        if (plan.isCurrent() && !session.medium().hasUnfinishedWork()) {
            return finish(survey, survey.state(), plan.chores(), false);
        }
        session.expectChanges();
        clearLeftovers(plan);
        if (!job.cause().isEmpty()) {
            log.info(job.cause());
        }
        plan.describe().forEach(log::info);
        if (!plan.rebuilds()) {
            publisher.restamp(
                    survey,
                    plan.steps().stream()
                            .filter(Plan.Step::isStale)
                            .map(Plan.Step::output)
                            .toList());
            publisher.perform(plan.chores());
            return finish(survey, survey.state(), plan.chores(), true);
        }
        Optional<Map<String, Slice>> copies = plan.staysRolledBack() ? lastGoodCopies() : Optional.empty();
        if (copies.isPresent()) {
            return restore(plan, copies.get());
        }
        Draft ready = headStart.draft();
        if (ready != null && ready.fits(plan)) {
            return publish(plan, ready);
        }
        Draft draft = session.read(() -> session.draft(plan, survey.bundles()));
        if (root.store().isTransactional()) {
            return publish(plan, draft);
        }
        Survey after = session.read(() -> touched(survey.again(job.workers())));
        if (!after.inputs().equals(survey.inputs())
                || after.outputs().size() != survey.outputs().size()) {
            log.info("the kexts changed during the build, so it was not published");
            return outcome(Outcome.Result.SUPERSEDED, "its kexts keep changing", false, survey);
        }
        return publish(plan.withTimesOf(after), draft);
    }

    Outcome rollBack() {
        Plan plan = plan(false, HeadStart.NONE);
        Map<String, Slice> copies = LastGood.read(root);
        session.expectChanges();
        clearLeftovers(plan);
        return restore(plan, copies);
    }

    private Plan plan(boolean force, HeadStart headStart) {
        return session.read(() -> {
            Plan plan = Planner.plan(touched(session.look(headStart.repositories())), force, job.workers());
            return job.has(Job.Option.CACHES_ONLY)
                    ? plan
                    : Planner.withHelpers(plan, session.helpers(plan.survey()), force);
        });
    }

    /** The touch waits for the caches: by itself it would make a booter refuse those of an update that is then held. */
    private Survey touched(Survey survey) {
        return job.has(Job.Option.TOUCH) && survey.volume().medium().netBoot().isEmpty()
                ? survey.touchedAt(clock.instant().truncatedTo(ChronoUnit.SECONDS))
                : survey;
    }

    private static void clearLeftovers(Plan plan) {
        plan.leftovers().forEach(SafeWriter::deleteTree);
    }

    private Outcome publish(Plan plan, Draft draft) {
        Survey survey = plan.survey();
        Rehearsal result = draft.result();
        draft.speak();
        if (result.hold().isPresent()) {
            return outcome(Outcome.Result.HELD, result.hold().get(), false, survey);
        }
        requirePrimary(survey, result.products());
        draft.warnings().forEach(log::warn);
        // What a replaced cache held is stored before that cache is gone.
        survey.lists().write(root);
        publisher.publish(
                plan, result.products(), job.has(Job.Option.FORCE) ? Publisher.Mode.FORCE : Publisher.Mode.UPDATE);
        List<Chore> chores = doChores(survey, result.products());
        VolumeState state =
                new Records(plan, result.products(), clock).ofBuild(result.build(), draft.kexts(), draft.warnings());
        state.write(root);
        Intent.clear(root);
        return finish(survey, state, chores, true);
    }

    private Optional<Map<String, Slice>> lastGoodCopies() {
        try {
            return Optional.of(LastGood.read(root));
        } catch (Fault unusable) {
            unusable.rethrowUnlessAboutTheFile();
            log.warn("the rollback ends, since a cache must be made again: " + unusable.path() + ": "
                    + unusable.reason());
            return Optional.empty();
        }
    }

    /** Gives every name of a cache its last good copy. */
    private Outcome restore(Plan plan, Map<String, Slice> copies) {
        Survey survey = plan.survey();
        Map<String, Slice> byRecipe = new HashMap<>();
        for (Output output : survey.outputs()) {
            Optional.ofNullable(copies.get(output.path()))
                    .ifPresent(copy -> byRecipe.putIfAbsent(output.recipe(), copy));
        }
        List<Product> products = new ArrayList<>();
        for (Output output : survey.outputs()) {
            Slice copy = copies.getOrDefault(output.path(), byRecipe.get(output.recipe()));
            products.add(
                    copy == null
                            ? new Product.Skipped("it had no last good copy to roll back to", List.of())
                            : new Product.Built(copy, List.of(), 0));
        }
        requirePrimary(survey, products);
        for (int i = 0; i < products.size(); i++) {
            Plan.Step step = plan.steps().get(i);
            if (products.get(i) instanceof Product.Skipped && step.output().isBootCache() && step.present() != null) {
                // It is of the build that is being undone, and a booter would prefer it.
                SafeWriter.remove(step.output().file());
            }
        }
        survey.lists().write(root);
        publisher.publish(plan, products, Publisher.Mode.ROLL_BACK);
        List<Chore> chores = doChores(survey, products);
        VolumeState state = new Records(plan, products, clock).ofRollback(job.workers());
        state.write(root);
        Intent.clear(root);
        return finish(survey, state, chores, true);
    }

    private static void requirePrimary(Survey survey, List<Product> products) {
        if (products.get(0) instanceof Product.Skipped skipped) {
            throw new Fault(
                    survey.outputs().get(0).file(),
                    "it cannot be made, so the old caches stay: " + skipped.reason(),
                    "");
        }
    }

    private List<Chore> doChores(Survey survey, List<Product> products) {
        Set<Location> kept = new HashSet<>();
        for (int i = 0; i < products.size(); i++) {
            if (products.get(i) instanceof Product.Built) {
                kept.add(survey.outputs().get(i).file());
            }
        }
        List<Chore> chores = Chores.of(survey, kept);
        publisher.perform(chores);
        return chores;
    }

    /** The last passes: what the volume has been told, the commit, helper partitions, then their stamps. */
    private Outcome finish(Survey survey, VolumeState state, List<Chore> chores, boolean wasStale) {
        remember(survey, state);
        commit();
        boolean helpersChanged = !job.has(Job.Option.CACHES_ONLY) && updateHelpers(session.helpers(survey), wasStale);
        for (Chore chore : chores) {
            if (chore.kind() == Chore.Kind.OBJECT) {
                return outcome(Outcome.Result.FAILED, chore.advice(), helpersChanged, survey);
            }
            if (chore.kind() == Chore.Kind.WARN && wasStale) {
                log.warn(chore.advice());
            }
        }
        if (!wasStale && !helpersChanged) {
            return outcome(Outcome.Result.CURRENT, "", false, survey);
        }
        log.info("up to date after " + (System.nanoTime() - start) / 1_000_000 + " ms");
        return outcome(Outcome.Result.UPDATED, "", helpersChanged, survey);
    }

    /** What a cache that stays would pass on can wait until that cache is replaced. */
    private void remember(Survey survey, VolumeState state) {
        KeptLists stored = KeptLists.read(root);
        KeptLists told = survey.lists();
        if (!new KeptLists(told.loaded(), stored.inherited(), told.helpers(), told.holdsOwnData()).sameAs(stored)) {
            session.expectChanges();
            told.write(root);
        }
        if (!told.helpers().isEmpty()
                && !told.helpers().equals(state.helpers())
                && !state.inputs().isEmpty()) {
            session.expectChanges();
            state.withHelpers(told.helpers()).write(root);
        }
    }

    private void commit() {
        session.commit();
        untilCommit.release();
    }

    private boolean updateHelpers(HelperSet set, boolean wasStale) {
        if (set.isEmpty() || !(wasStale || set.hasDevices())) {
            return false;
        }
        try {
            session.medium().beginWriting();
            boolean changed = set.update(job.has(Job.Option.FORCE), job.has(Job.Option.EARLY_BOOT), log);
            commit();
            return changed;
        } catch (Fault failure) {
            if (!job.has(Job.Option.OPTIONAL_HELPERS)) {
                throw failure;
            }
            log.warn(failure.text());
            return false;
        }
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
                publisher.touched());
    }
}
