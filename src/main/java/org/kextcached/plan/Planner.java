package org.kextcached.plan;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import javax.inject.Inject;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.helper.HelperSet;
import org.kextcached.helper.HelperStep;
import org.kextcached.helper.Helpers;
import org.kextcached.state.LastGood;
import org.kextcached.state.VolumeState;

/** Compares a survey with what the last update recorded. It reads, and never writes. */
public final class Planner {
    private static final String FORCED = "forced";

    private final Helpers helpers;

    @Inject
    Planner(Helpers helpers) {
        this.helpers = helpers;
    }

    /** With {@code force} everything is stale. */
    public Plan plan(Survey survey, boolean force) {
        Plan plan = planOutputs(survey, force);
        HelperSet set = helpers.of(survey.volume(), survey.settings());
        if (set.isEmpty()) {
            return plan;
        }
        boolean rebuilds = plan.steps().stream()
                .anyMatch(step ->
                        step.action() == Plan.Action.REBUILD && step.output().isPrimary());
        String stamps = set.staleStamp();
        List<HelperStep> steps = set.plan(force ? FORCED : rebuilds ? "it follows the caches" : "", stamps);
        return new Plan(survey, plan.steps(), steps, stamps, plan.leftovers());
    }

    /** The plan as far as the volume's own caches go. */
    public static Plan planOutputs(Survey survey, boolean force) {
        String changed = force ? FORCED : inputChange(survey);
        List<Plan.Step> steps = new ArrayList<>();
        List<Location> leftovers =
                new ArrayList<>(LastGood.leftovers(survey.volume().root()));
        Set<Location> folders =
                new LinkedHashSet<>(List.of(VolumeState.folder(survey.volume().root())));
        for (Output output : survey.outputs()) {
            steps.add(step(output, survey.state(), changed));
            folders.add(output.file().parent());
        }
        for (Location folder : folders) {
            folder.listIfFolder().stream().filter(SafeWriter::isStaged).forEach(leftovers::add);
        }
        return new Plan(survey, steps, List.of(), "", leftovers);
    }

    private static String inputChange(Survey survey) {
        if (survey.state().inputs().isEmpty()) {
            return "no earlier update is recorded";
        }
        if (survey.state().inputs().equals(survey.inputs())) {
            return "";
        }
        return KextChanges.of(survey).isEmpty() ? "the kernel, bootcaches.plist or a setting changed" : "kexts changed";
    }

    private static Plan.Step step(Output output, VolumeState state, String inputChange) {
        Status status = output.file().status().orElse(null);
        Slice present = status != null && status.isFile() && status.size() <= Limits.FILE_BYTES
                ? output.file().read(Limits.FILE_BYTES)
                : null;
        VolumeState.Written written = state.outputs().get(output.path());
        if (inputChange.isEmpty() && written != null && !written.skipped().isEmpty()) {
            return new Plan.Step(output, Plan.Action.SKIP, written.skipped(), present);
        }
        String reason = inputChange;
        if (status == null) {
            reason = written != null && !written.skipped().isEmpty() ? inputChange : "missing";
        } else if (present == null) {
            reason = "not a regular file of a sound size";
        } else if (reason.isEmpty() && (written == null || !written.digest().equals(present.digest()))) {
            reason = "damaged, or written by another program";
        } else if (reason.isEmpty() && written != null && !written.ownership().equals(status.ownership())) {
            reason = "its owner or mode changed";
        }
        if (!reason.isEmpty() || status == null) {
            return new Plan.Step(output, Plan.Action.REBUILD, reason, present);
        }
        return output.hasRightTime(status)
                ? new Plan.Step(output, Plan.Action.NOTHING, "", present)
                : new Plan.Step(output, Plan.Action.RESTAMP, "its source was touched", present);
    }
}
