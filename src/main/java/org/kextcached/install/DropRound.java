package org.kextcached.install;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.kextcached.archive.Download;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.host.HostFolder;
import org.kextcached.state.StoredPlist;

/**
 * Makes a volume follow its drop folder, once. Each item is a change of its own, so that one refusal costs no other. As
 * items may need each other, all that are left are tried again until none succeeds.
 */
final class DropRound {
    private final Editor editor;
    private final DropItems drop;
    private final Map<String, String> unwritable;
    private final List<String> done = new ArrayList<>();
    /** By what they are about. */
    private final Map<String, String> complaints = new LinkedHashMap<>();

    private final List<String> warnings = new ArrayList<>();
    private Scene scene;
    private Ledger ledger;
    private String mark = "";

    /** An item could not be written to a disk, and some of it has been. The session must be given up. */
    static final class Spoiled extends RuntimeException {
        private static final long serialVersionUID = 1;

        private final String subject;

        Spoiled(String subject, String message) {
            super(message, null, false, false);
            this.subject = subject;
        }

        String subject() {
            return subject;
        }
    }

    /** {@code unwritable} has the message for each subject that spoiled an earlier attempt. */
    DropRound(Editor editor, DropItems drop, Map<String, String> unwritable) {
        this.unwritable = unwritable;
        this.editor = editor;
        this.drop = drop;
        this.scene = editor.look();
        this.ledger = Ledger.read(scene.places(), scene.survey().settings());
    }

    /** What was changed, in lines for the log. */
    List<String> done() {
        return done;
    }

    /** What is to be said with those. */
    List<String> warnings() {
        return warnings;
    }

    /** What was refused or left alone, and will be again next time. */
    Map<String, String> complaints() {
        return complaints;
    }

    void run() {
        findMark();
        for (boolean progress = true; progress; ) {
            progress = false;
            for (String name : drop.items().keySet()) {
                progress |= !isInstalled(name)
                        && install(name, requireNonNull(drop.items().get(name)));
            }
            for (List<Ledger.Dropped> group : takenOut()) {
                progress |= remove(group);
            }
        }
        for (Ledger.Dropped kext : ledger.kexts()) {
            Location place = scene.places().kext(kext.path());
            if (isWanted(kext) && !Trees.has(place, kext.digest())) {
                complaints.put(
                        kext.path(),
                        Text.advice(
                                kext.path() + " came from the drop folder, but has since been "
                                        + (place.exists() ? "changed" : "removed") + " on the volume, and is left so",
                                "To install it again, take " + kext.item() + " out, and drop it anew"));
            } else if (!isWanted(kext) && !hasOurMark(kext) && place.exists()) {
                complaints.put(
                        kext.path(),
                        Text.advice(
                                kext.item() + " is not in " + drop.folder()
                                        + ", but neither is the mark that came with it, so " + kext.path() + " stays",
                                "Mount the right folder, or take the kext out with kextctl remove"));
            }
        }
    }

    /** A folder without a mark gets a new one, unless it seems to be the bare place of a share that is not mounted. */
    private void findMark() {
        try {
            mark = drop.mark();
            if (mark.isEmpty() && (ledger.kexts().isEmpty() || !drop.items().isEmpty())) {
                mark = drop.makeMark();
            }
        } catch (Fault failure) {
            complaints.put(
                    DropFolder.MARK,
                    "what is taken out of the drop folder will not be removed, since it cannot be marked: "
                            + failure.text());
        }
        Ledger adopted = new Ledger(ledger.kexts().stream()
                .map(kext -> isWanted(kext) && !mark.isEmpty() ? kext.marked(mark) : kext)
                .toList());
        if (!adopted.equals(ledger)) {
            store(adopted);
        }
    }

    private void store(Ledger next) {
        requireUnchanged();
        StoredPlist.write(Ledger.file(scene.places()), next.stored());
        ledger = next;
    }

    private void requireUnchanged() {
        if (!editor.beginChanges(scene)) {
            throw new Fault(scene.volume(), "its kexts changed while the drop folder was applied", "Try again");
        }
    }

    private boolean hasOurMark(Ledger.Dropped kext) {
        return !mark.isEmpty() && kext.mark().equals(mark);
    }

    private boolean isInstalled(String name) {
        String content = requireNonNull(drop.items().get(name)).content();
        return ledger.kexts().stream()
                .anyMatch(kext -> kext.item().equals(name) && kext.content().equals(content));
    }

    /** While the new form of its item is refused, a kext stays. */
    private boolean isWanted(Ledger.Dropped kext) {
        DropItems.Item item = drop.items().get(kext.item());
        return item != null && (item.content().equals(kext.content()) || !isInstalled(kext.item()));
    }

    private Collection<List<Ledger.Dropped>> takenOut() {
        return ledger.kexts().stream()
                .filter(kext -> !isWanted(kext) && hasOurMark(kext))
                .collect(Collectors.groupingBy(Ledger.Dropped::item, TreeMap::new, Collectors.toList()))
                .values();
    }

    private boolean install(String name, DropItems.Item item) {
        String subject = name + "/" + item.content();
        if (!item.trouble().isEmpty()) {
            return refused(subject, item.trouble());
        }
        Path source = HostFolder.pathOf(item.place());
        Download download;
        try {
            download = Download.open(source);
        } catch (Fault unusable) {
            return refused(subject, unusable.text());
        }
        try (download) {
            return attempt(
                    subject,
                    () -> propose(name, Installation.Offer.of(source, download)),
                    change -> ledger.after(change, name, item.content(), mark));
        } catch (Ambiguity open) {
            return refused(
                    subject,
                    Text.advice(
                            source + ": " + open.reason() + " ("
                                    + Text.some(
                                            open.choices().stream()
                                                    .map(Ambiguity.Choice::path)
                                                    .toList(),
                                            8) + ")",
                            "Unpack it, and drop the kexts that you want"));
        }
    }

    private Proposal propose(String name, Installation.Offer offer) {
        Proposal proposal = Installation.propose(scene, offer, List.of(), Set.of());
        for (Step step : proposal.steps()) {
            Optional<Ledger.Dropped> owner =
                    ledger.at(step.path()).filter(kext -> !kext.item().equals(name) && isWanted(kext));
            if (owner.isPresent()) {
                throw proposal.refuse(
                        step.path() + " comes from " + owner.get().item() + " already. Take one of the two out.", "");
            }
        }
        return proposal;
    }

    private boolean remove(List<Ledger.Dropped> kexts) {
        String item = kexts.get(0).item();
        Proposal proposal =
                new Proposal("removal of " + item, drop.folder() + "/" + item, "it is gone, but its kexts stay");
        List<Step> displaced = new ArrayList<>();
        for (Ledger.Dropped kext : kexts) {
            Optional<Copy> present = scene.copyAt(kext.path());
            if (present.filter(copy -> copy.digest().equals(kext.digest())).isPresent()) {
                proposal.add(new Step(kext.path(), null, present.get()));
                displaced.addAll(kext.displaced());
            } else {
                warnings.add(item + " has left the drop folder, but " + kext.path() + " had been "
                        + (present.isPresent() ? "changed" : "removed") + " on the volume, and is left so");
            }
        }
        displaced.forEach(step -> putBack(step, proposal));
        if (proposal.steps().isEmpty()) {
            store(ledger.without(kexts));
            return true;
        }
        return attempt(item, () -> proposal, change -> ledger.without(kexts));
    }

    private void putBack(Step step, Proposal proposal) {
        Copy kept = requireNonNull(step.in());
        Location shelf = scene.places().shelf(kept.shelf());
        Optional<Step> vacating = proposal.steps().stream()
                .filter(one -> one.path().equals(step.path()))
                .findFirst();
        if (!Trees.has(shelf, kept.digest())) {
            proposal.warn("the earlier " + step.path() + " does not come back: " + shelf + " is gone or has changed");
        } else if (vacating.map(one -> one.in() == null)
                .orElseGet(() -> !scene.places().kext(step.path()).exists())) {
            proposal.add(new Step(step.path(), kept, vacating.map(Step::out).orElse(null)));
        } else {
            proposal.warn(
                    "the earlier " + step.path() + " does not come back, as another has its place; it is " + shelf);
        }
    }

    private boolean attempt(String subject, Supplier<Proposal> planner, Function<Change, Ledger> ledgerAfter) {
        if (unwritable.containsKey(subject)) {
            return refused(subject, unwritable.get(subject));
        }
        Proposal proposal;
        try {
            proposal = planner.get();
            editor.rehearse(scene, proposal, Set.of(), Editor.HoldRule.NEW_ONES_REFUSE);
        } catch (Fault refusal) {
            refusal.rethrowUnlessAboutTheFile();
            return refused(
                    subject,
                    refusal.cure().startsWith(Judge.OVERRIDE)
                            ? refusal.path() + ": " + refusal.reason() + "."
                            : refusal.text());
        }
        requireUnchanged();
        List<Report.Effect> effects;
        try {
            effects = editor.apply(
                    scene,
                    proposal,
                    change -> Optional.of(ledgerAfter.apply(change).stored()));
        } catch (Fault failure) {
            failure.rethrowUnlessAboutTheFile();
            throw scene.volume().root().store().isTransactional() ? new Spoiled(subject, failure.text()) : failure;
        }
        Report report = proposal.report(effects, false);
        effects.forEach(effect -> done.add(describe(effect, proposal)));
        report.passedOver().forEach(one -> done.add("passed over " + one.path() + ": " + one.reason()));
        done.addAll(report.notes());
        warnings.addAll(report.warnings());
        complaints.remove(subject);
        scene = editor.look();
        ledger = Ledger.read(scene.places(), scene.survey().settings());
        return true;
    }

    private boolean refused(String subject, String message) {
        complaints.put(subject, "refused " + message);
        return false;
    }

    private static String describe(Report.Effect effect, Proposal proposal) {
        Report.Identity came = effect.came();
        Report.Identity left = effect.left();
        return came == null
                ? (proposal.bringsNothingNew() ? "removed " : "moved aside ") + effect.path() + " (" + left + ")"
                : (proposal.bringsNothingNew() ? "put back " : "installed ") + came + " as " + effect.path()
                        + (left == null ? "" : ", in place of " + left);
    }
}
