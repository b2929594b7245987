package org.kextcached.plan;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.Contents;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.helper.HelperSet;
import org.kextcached.helper.HelperStep;
import org.kextcached.state.Intent;
import org.kextcached.state.KeptLists;
import org.kextcached.state.LastGood;
import org.kextcached.state.VolumeState;

/** Compares a survey with what the last update recorded. It reads, and never writes. */
public final class Planner {
    private static final String FORCED = "forced";

    private final Survey survey;
    private final VolumeState state;
    private final boolean force;
    private final String inputChange;
    private final ForeignCaches foreign;

    private Planner(Survey survey, boolean force, Workers workers) {
        this.survey = survey;
        this.state = survey.state();
        this.force = force;
        this.inputChange = force ? FORCED : inputChange(survey);
        this.foreign = new ForeignCaches(survey, workers);
    }

    /** The plan as far as the volume's own caches go. With {@code force} everything is stale. */
    public static Plan plan(Survey survey, boolean force, Workers workers) {
        return new Planner(survey, force, workers).plan();
    }

    /** Adds the helper partitions and their bootstamps. */
    public static Plan withHelpers(Plan plan, HelperSet set, boolean force) {
        if (set.isEmpty()) {
            return plan;
        }
        boolean rebuilds = plan.steps().stream()
                .anyMatch(step ->
                        step.action() == Plan.Action.REBUILD && step.output().isPrimary());
        String stamps = set.staleStamp();
        List<HelperStep> steps = set.plan(force ? FORCED : rebuilds ? "it follows the caches" : "", stamps);
        return new Plan(
                plan.survey(), plan.steps(), plan.chores(), steps, stamps, plan.leftovers(), plan.staysRolledBack());
    }

    private Plan plan() {
        List<Plan.Step> steps = new ArrayList<>();
        Set<Location> kept = new HashSet<>();
        Root root = survey.volume().root();
        List<Location> leftovers = new ArrayList<>(LastGood.leftovers(root));
        Set<Location> folders = new LinkedHashSet<>(
                List.of(VolumeState.folder(root), KeptLists.file(root).parent()));
        for (Output output : survey.outputs()) {
            Plan.Step step = step(output);
            steps.add(step);
            folders.add(output.file().parent());
            if (step.action() != Plan.Action.SKIP) {
                kept.add(output.file());
            }
        }
        for (Location folder : folders) {
            folder.listIfFolder().stream().filter(SafeWriter::isStaged).forEach(leftovers::add);
        }
        // Another program's other caches are only as good as its primary one: nothing in an info cache shows its age.
        Plan.Step primary = steps.get(0);
        if (primary.action() == Plan.Action.REBUILD) {
            steps.replaceAll(step -> step.isForeign()
                    ? new Plan.Step(
                            step.output(), Plan.Action.REBUILD, "it follows the primary cache", step.present(), false)
                    : step);
        }
        if (Intent.file(root).exists() && steps.stream().noneMatch(step -> step.action() == Plan.Action.REBUILD)) {
            leftovers.add(Intent.file(root));
        }
        Survey heir = survey.withLists(survey.lists().inheriting(foreign.inherited()));
        return new Plan(
                heir,
                steps,
                Chores.of(survey, kept),
                List.of(),
                "",
                leftovers,
                state.rolledBack() && inputChange.isEmpty());
    }

    private static String inputChange(Survey survey) {
        VolumeState state = survey.state();
        if (state.inputs().isEmpty()) {
            return "no earlier update is recorded";
        }
        if (!survey.inputsChanged() && (state.rolledBack() || state.builder() == Survey.BUILDER_REVISION)) {
            return "";
        }
        KextChanges changes = KextChanges.of(survey);
        if (!changes.isEmpty()) {
            return changes.looksCopied(survey) ? "the volume is a copy, or all its kexts changed" : "kexts changed";
        }
        return state.builder() == Survey.BUILDER_REVISION
                ? "the kernel, bootcaches.plist or a setting changed"
                : "another release of kextcached built it";
    }

    private Plan.Step step(Output output) {
        Status status = output.file().status().orElse(null);
        Slice present = status != null && status.isFile() && status.size() <= Limits.FILE_BYTES
                ? output.file().read(Limits.FILE_BYTES).withDigest()
                : null;
        VolumeState.Written written = state.outputs().get(output.path());
        boolean wasSkipped = written != null && !written.skipped().isEmpty();
        if (inputChange.isEmpty() && written != null && wasSkipped) {
            return new Plan.Step(output, Plan.Action.SKIP, written.skipped(), present, false);
        }
        if (status == null || present == null) {
            String reason =
                    status != null ? "not a regular file of a sound size" : wasSkipped ? inputChange : "missing";
            return new Plan.Step(output, Plan.Action.REBUILD, reason, null, false);
        }
        boolean recorded = written != null && written.digest().equals(present.digest());
        if (!recorded && Intent.read(survey.volume().root()).contains(present.digest())) {
            return new Plan.Step(
                    output,
                    Plan.Action.REBUILD,
                    inputChange.isEmpty() ? "an update was cut short" : inputChange,
                    present,
                    false);
        }
        if (written == null || !recorded || (written.isForeign() && !inputChange.isEmpty())) {
            return foreignStep(output, status, present);
        }
        String reason = inputChange.isEmpty() && !written.ownership().equals(status.ownership())
                ? "its owner or mode changed"
                : inputChange;
        return reason.isEmpty()
                ? timed(output, status, present, written.isForeign())
                : new Plan.Step(output, Plan.Action.REBUILD, reason, present, false);
    }

    private Plan.Step foreignStep(Output output, Status status, Slice present) {
        List<Contents> parts = foreign.contents(output, present);
        String reason;
        if (force || parts.isEmpty()) {
            reason = inputChange.isEmpty() ? "damaged" : inputChange;
        } else if (state.rolledBack() && inputChange.isEmpty()) {
            reason = "it is not the copy that was rolled back to";
        } else {
            String flaw = foreign.flaw(output, status, parts);
            reason = flaw.isEmpty() ? "" : "written by another program, and " + flaw;
        }
        return reason.isEmpty()
                ? timed(output, status, present, true)
                : new Plan.Step(output, Plan.Action.REBUILD, reason, present, false);
    }

    private Plan.Step timed(Output output, Status status, Slice present, boolean isForeign) {
        if (output.isPrimary() && survey.touch() != null) {
            return new Plan.Step(output, Plan.Action.RESTAMP, "the booter would refuse its time", present, isForeign);
        }
        return output.hasRightTime(status)
                ? new Plan.Step(output, Plan.Action.NOTHING, "", present, isForeign)
                : new Plan.Step(output, Plan.Action.RESTAMP, "its source was touched", present, isForeign);
    }
}
