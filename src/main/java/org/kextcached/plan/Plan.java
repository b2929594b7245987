package org.kextcached.plan;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.helper.HelperStep;

/**
 * What an update of a volume has to do, and why. The daemon, {@code kextcache -u}, {@code -dry-run} and
 * {@code kextctl status} all act on this one value.
 *
 * @param steps one for each output
 * @param chores what the booter's choice calls for besides
 * @param helpers one for each helper partition
 * @param stamps why the bootstamps are stale, or empty
 * @param leftovers files of an update that was cut short
 * @param staysRolledBack the caches are to be the last good copies, not what the kexts give
 */
public record Plan(
        Survey survey,
        List<Step> steps,
        List<Chore> chores,
        List<HelperStep> helpers,
        String stamps,
        List<Location> leftovers,
        boolean staysRolledBack) {

    /** What an output needs. */
    public enum Action {
        NOTHING,
        /** Its source is lacking; the reason says how. */
        SKIP,
        /** Its bytes are right and only its time is wrong. */
        RESTAMP,
        REBUILD
    }

    /**
     * One output.
     *
     * @param present the file's content now, if it has any
     * @param isForeign another program made that content, and it is to stay
     */
    public record Step(
            Output output,
            Action action,
            String reason,
            @Nullable Slice present,
            boolean isForeign) {
        public boolean isStale() {
            return action == Action.RESTAMP || action == Action.REBUILD;
        }
    }

    /** A touch since this plan was made changed no content, so its outputs take a later survey's times. */
    public Plan withTimesOf(Survey latest) {
        List<Step> timed = new ArrayList<>();
        for (Step step : steps) {
            timed.add(new Step(
                    latest.outputs().get(timed.size()), step.action, step.reason, step.present, step.isForeign));
        }
        return new Plan(latest, timed, chores, helpers, stamps, leftovers, staysRolledBack);
    }

    public boolean rebuilds() {
        return steps.stream().anyMatch(step -> step.action == Action.REBUILD);
    }

    public boolean isCurrent() {
        return steps.stream().noneMatch(Step::isStale)
                && chores.stream().noneMatch(Chore::makesStale)
                && helpers.stream().allMatch(step -> step.reason().isEmpty())
                && stamps.isEmpty();
    }

    /** One line for each reason, with the outputs that it applies to. */
    public List<String> describe() {
        Map<String, List<Output>> byReason = new LinkedHashMap<>();
        for (Step step : steps) {
            if (step.isStale()) {
                byReason.computeIfAbsent(step.reason, reason -> new ArrayList<>())
                        .add(step.output);
            }
        }
        List<String> lines = new ArrayList<>();
        byReason.forEach((reason, outputs) -> lines.add("stale (" + reason + "): " + Output.names(outputs)));
        chores.stream()
                .filter(Chore::makesStale)
                .forEach(chore -> lines.add(
                        "stale (" + chore.reason() + "): " + chore.file().name()));
        helpers.stream()
                .filter(step -> !step.reason().isEmpty())
                .forEach(step -> lines.add("stale (" + step.reason() + "): helper " + step.helper()));
        if (lines.isEmpty() && !stamps.isEmpty()) {
            lines.add("stale (" + stamps + "): bootstamps");
        }
        return lines;
    }
}
