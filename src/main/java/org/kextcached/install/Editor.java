package org.kextcached.install;

import static java.util.Objects.requireNonNull;

import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.plan.Holds;
import org.kextcached.plan.Survey;
import org.kextcached.plist.Dict;
import org.kextcached.state.StoredPlist;
import org.kextcached.update.Job;
import org.kextcached.update.Rehearsal;
import org.kextcached.update.Session;

/**
 * Carries out proposals on an open volume. In a folder nothing changes until the rehearsal has passed. On a disk all
 * stays in memory until the update commits it.
 */
final class Editor {
    private final Session session;
    private final Job job;
    private final Clock clock;
    private final List<String> recovered = new ArrayList<>();
    private boolean changing;
    private boolean finishedAnUndo;

    /** Says what the drop folder's ledger is to hold after a change, of which it becomes a part. */
    interface Bookkeeper {
        Bookkeeper NONE = change -> Optional.empty();

        Optional<Dict> ledgerAfter(Change change);
    }

    Editor(Session session, Job job, Clock clock) {
        this.session = session;
        this.job = job;
        this.clock = clock;
        session.requireOwnKexts();
        // Our records and some of the kexts lie on a Data volume, so without it nothing can be judged or kept.
        if (session.volume().lacksDataVolume()) {
            Holds.forDataVolume(session.survey()).ifPresent(reason -> {
                throw new Fault(session.root(), "nothing was changed. " + reason, "");
            });
        }
    }

    /** Whether a look has finished an undo that was cut short. */
    boolean finishedAnUndo() {
        return finishedAnUndo;
    }

    /** The volume, once any change that was cut short has been finished. */
    Scene look() {
        Scene scene = new Scene(session, job.workers());
        if (scene.history().pending().isEmpty()) {
            return scene;
        }
        beginChanges(scene);
        scene = new Scene(session, job.workers());
        for (Change change : scene.history().pending()) {
            Mover mover = new Mover(scene.places(), change.steps());
            mover.bringNear();
            mover.switchOver(clock.instant());
            close(change, scene);
            finishedAnUndo |= !change.undoes().isEmpty();
            recovered.add("finished " + change + ", which had been cut short");
        }
        return new Scene(session, job.workers());
    }

    /** A whole command: on a disk, with the update. */
    Report perform(Function<Scene, Proposal> planner, Set<Manner> manners) {
        if (manners.contains(Manner.DRY_RUN)) {
            return dryRun(planner, manners);
        }
        Scene scene = look();
        recovered.forEach(job.log()::warn);
        recovered.clear();
        Proposal proposal = planner.apply(scene);
        if (proposal.steps().isEmpty() && proposal.undone().isEmpty()) {
            return session.isDisk() ? commit(proposal, List.of()) : proposal.report(List.of(), false);
        }
        if (session.isDisk()) {
            return performOnDisk(scene, proposal, manners);
        }
        Trial after = rehearse(scene, proposal, manners, HoldRule.NEW_ONES_REFUSE);
        boolean demotes = demotesBootKext(scene, proposal, after);
        if (!beginChanges(scene)) {
            return perform(planner, manners);
        }
        List<Report.Effect> effects = apply(scene, proposal, Bookkeeper.NONE);
        return proposal.report(effects, demotes && session.update().result().isSuccess());
    }

    /** Whether a boot kext gives way to one that no boot needs. Any later update would take that for a loss. */
    private static boolean demotesBootKext(Scene scene, Proposal proposal, Trial after) {
        return proposal.bringsNothingNew()
                && outgoing(scene, proposal).stream()
                        .filter(after::isBootKext)
                        .flatMap(old -> after.catalog().withIdentifier(old.identifier()).stream())
                        .anyMatch(kext -> proposal.covers(kext.bundle()) && !after.isBootKext(kext));
    }

    private Report dryRun(Function<Scene, Proposal> planner, Set<Manner> manners) {
        Scene scene = new Scene(session, job.workers());
        scene.history()
                .pending()
                .forEach(change -> job.log().warn(change + " was cut short, and would be finished first"));
        Proposal proposal = planner.apply(scene);
        rehearse(scene, proposal, manners, session.isDisk() ? HoldRule.ALL_REFUSE : HoldRule.NEW_ONES_REFUSE);
        return proposal.report(
                proposal.steps().stream().map(step -> effect(step, "")).toList(), false);
    }

    /** Edits first and judges afterwards, so that the update can use the rehearsal's build. */
    private Report performOnDisk(Scene scene, Proposal proposal, Set<Manner> manners) {
        Set<String> leaving = letGo(scene, proposal);
        beginChanges(scene);
        Change change = move(scene, proposal, Bookkeeper.NONE);
        Map<String, Optional<Location>> earlier = new HashMap<>();
        change.steps()
                .forEach(step -> earlier.put(
                        step.path(),
                        Optional.ofNullable(step.out())
                                .map(out -> scene.places().shelf(out.shelf()))));
        Preview past = new Preview(scene.places(), earlier);
        Survey survey = session.survey();
        Rehearsal rehearsal = session.rehearse(survey.bundles());
        new Judge(proposal, Trial.of(rehearsal, survey), () -> scene.trial(past.bundles(survey.bundles())))
                .judge(leaving, past::linksIntoChange, manners);
        if (rehearsal.hold().isPresent()) {
            throw held(proposal, rehearsal);
        }
        return commit(proposal, close(change, scene));
    }

    private Report commit(Proposal proposal, List<Report.Effect> effects) {
        // The update has logged its own failure.
        if (session.update().result().isSuccess()) {
            return proposal.report(effects, true);
        }
        throw session.hasUncommittedChanges()
                ? proposal.refuse("its caches could not be updated, and the two go together", "")
                : new Fault(
                        session.root(),
                        "the " + proposal.summary() + " is on the disk, but the update did not finish",
                        "Mend the cause, and update it again");
    }

    /** A volume that is held already may need several changes before it is mended. */
    enum HoldRule {
        ALL_REFUSE,
        NEW_ONES_REFUSE
    }

    /** Judges a proposal without changing anything, and throws the refusal. */
    Trial rehearse(Scene scene, Proposal proposal, Set<Manner> manners, HoldRule holds) {
        List<Bundle> present = scene.survey().bundles();
        Preview future = proposal.preview(scene.places());
        Set<String> leaving = letGo(scene, proposal);
        Rehearsal rehearsal = session.rehearse(future.bundles(present));
        Trial after = Trial.of(rehearsal, scene.survey());
        new Judge(proposal, after, () -> scene.trial(present)).judge(leaving, future::linksIntoChange, manners);
        if (rehearsal.hold().isPresent()) {
            if (holds == HoldRule.ALL_REFUSE || session.rehearse(present).hold().isEmpty()) {
                throw held(proposal, rehearsal);
            }
            proposal.warn("its update is still held: " + rehearsal.hold().get());
        }
        return after;
    }

    private static Fault held(Proposal proposal, Rehearsal rehearsal) {
        return proposal.refuse("the update would be held: " + rehearsal.hold().orElseThrow(), "");
    }

    private static List<Kext> outgoing(Scene scene, Proposal proposal) {
        return scene.catalogOf(scene.survey().bundles().stream()
                        .filter(proposal::covers)
                        .toList())
                .kexts();
    }

    /** The identifiers that go out. What is put back in their place need not be a boot kext, even if they are. */
    private Set<String> letGo(Scene scene, Proposal proposal) {
        Set<String> identifiers =
                outgoing(scene, proposal).stream().map(Kext::identifier).collect(Collectors.toSet());
        if (proposal.bringsNothingNew()) {
            session.acceptAsOptional(identifiers);
        }
        return identifiers;
    }

    /** Takes the lock. Returns false if the volume changed between the look and that. */
    boolean beginChanges(Scene scene) {
        if (changing) {
            return true;
        }
        if (scene.survey().settings().authenticate() && session.root().store().creator() != 0) {
            throw new Fault(
                    Fault.Kind.DENIED,
                    scene.volume(),
                    "only root can change kexts that must pass authentication",
                    "Use sudo, or -z");
        }
        session.beginChanges();
        changing = true;
        return session.isDisk() || scene.isSameAs(new Scene(session, job.workers()));
    }

    List<Report.Effect> apply(Scene scene, Proposal proposal, Bookkeeper bookkeeper) {
        return close(move(scene, proposal, bookkeeper), scene);
    }

    /** Until the record is written nothing counts; from then on the next look can finish the change. */
    private Change move(Scene scene, Proposal proposal, Bookkeeper bookkeeper) {
        History history = scene.history();
        history.clearLeftovers();
        Change change = record(proposal, history.nextName());
        Mover mover = new Mover(scene.places(), change.steps());
        try {
            for (Step step : change.steps()) {
                proposal.freshFiles(step.path()).ifPresent(files -> shelve(files, requireNonNull(step.in()), scene));
            }
            bookkeeper.ledgerAfter(change).ifPresent(ledger -> StoredPlist.write(waitingLedger(change, scene), ledger));
            history.write(change);
            mover.bringNear();
        } catch (Fault failure) {
            throw withdraw(change, mover, history, failure, proposal);
        }
        try {
            mover.switchOver(clock.instant());
        } catch (Fault failure) {
            failure.rethrowUnlessAboutTheFile();
            throw session.isDisk()
                    ? proposal.refuse(failure.path() + ": " + failure.reason(), failure.cure())
                    : unfinished(failure);
        }
        return change;
    }

    /** Every later pass knows the bundle by its digest, and only those bytes have been judged. */
    private static void shelve(Location files, Copy judged, Scene scene) {
        Location shelf = scene.places().shelf(judged.shelf());
        Trees.copy(files, shelf);
        if (!Trees.has(shelf, judged.digest())) {
            throw new Fault(files, "it changed while it was being installed", "Try again once it is complete");
        }
    }

    private Fault withdraw(Change change, Mover mover, History history, Fault failure, Proposal proposal) {
        failure.rethrowUnlessAboutTheFile();
        try {
            if (!session.isDisk()) {
                mover.sendBack();
                history.forget(change.name());
            }
            return proposal.refuse(failure.path() + ": " + failure.reason(), failure.cure());
        } catch (Fault secondFailure) {
            return unfinished(failure);
        }
    }

    private static Fault unfinished(Fault failure) {
        return new Fault(
                failure.kind(),
                failure.path(),
                failure.reason(),
                (failure.cure().isEmpty() ? "" : failure.cure() + ". ")
                        + "The next install, remove or undo finishes this change");
    }

    private Change record(Proposal proposal, String name) {
        List<Step> steps = new ArrayList<>();
        for (Step step : proposal.steps()) {
            steps.add(new Step(
                    step.path(),
                    shelved(step.in(), name + "/" + History.NEW + "/" + steps.size() + "/" + step.name()),
                    shelved(step.out(), name + "/old/" + steps.size() + "/" + step.name())));
        }
        return new Change(
                name,
                proposal.summary(),
                clock.instant().truncatedTo(ChronoUnit.SECONDS).toString(),
                Change.State.PENDING,
                proposal.undone().map(Change::name).orElse(""),
                proposal.undone().isPresent(),
                steps);
    }

    private static @Nullable Copy shelved(@Nullable Copy copy, String shelf) {
        return copy == null || !copy.shelf().isEmpty() ? copy : copy.on(Places.CHANGES + "/" + shelf);
    }

    private static Location waitingLedger(Change change, Scene scene) {
        return scene.history().folderOf(change.name()).child(History.NEW).child(Ledger.NAME);
    }

    /** The last passes, once the bundles are in their places. */
    private List<Report.Effect> close(Change change, Scene scene) {
        History history = scene.history();
        Places places = scene.places();
        Location waiting = waitingLedger(change, scene);
        if (waiting.parent().isFolder() && waiting.isFile()) {
            Trees.rename(waiting, Ledger.file(places));
        }
        SafeWriter.deleteTree(waiting.parent());
        if (!change.undoes().isEmpty()) {
            history.forget(change.undoes());
        }
        history.write(change.in(change.undoes().isEmpty() ? Change.State.DONE : Change.State.RETIRED));
        history.tidy(Ledger.shelves(places));
        return change.steps().stream()
                .map(step -> effect(
                        step,
                        Optional.ofNullable(step.out())
                                .map(out -> places.shelf(out.shelf()))
                                .filter(Location::exists)
                                .map(Location::toString)
                                .orElse("")))
                .toList();
    }

    private static Report.Effect effect(Step step, String kept) {
        return new Report.Effect(step.path(), identity(step.in()), identity(step.out()), kept);
    }

    private static Report.@Nullable Identity identity(@Nullable Copy copy) {
        return copy == null ? null : new Report.Identity(copy.identifier(), copy.version());
    }
}
