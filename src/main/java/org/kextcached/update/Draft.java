package org.kextcached.update;

import static java.util.Objects.requireNonNull;

import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.kextcached.base.Memo;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.build.KernelFiles;
import org.kextcached.build.Product;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Bundle;
import org.kextcached.plan.Holds;
import org.kextcached.plan.KextChanges;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.plan.Warnings;
import org.kextcached.state.VolumeState;

/**
 * All that the reading passes of an update yield: the bytes of every output, what to tell the user, and whether to
 * hold. Making one needs no lock and says nothing, so the daemon makes it while it is still waiting for quiet. It is
 * used only if a later survey, under the lock, finds everything as it was.
 */
public final class Draft {
    private final String basis;
    private final Build build;
    private final List<Product> products = new ArrayList<>();
    private final Map<String, VolumeState.SeenKext> kexts;
    private final List<String> warnings;
    private final Optional<String> hold;
    private final DeferredLog log;

    /** With other bundles than the survey's it can only be looked at. */
    Draft(Plan plan, List<Bundle> bundles, Set<String> optional, Memo memo, Job job, Clock clock) {
        Survey survey = plan.survey();
        boolean real = bundles.equals(survey.bundles());
        basis = real ? basisOf(plan) : "";
        ThisProcess.pause(real ? survey.timeUntilTrusted(clock.instant()) : Duration.ZERO);
        log = new DeferredLog(job.log());

        build = new Build(Requests.of(survey).withBundles(bundles), new KernelFiles(memo), job.workers(), log);
        build.expectInfoCaches();
        kexts = KextChanges.seen(survey, build.catalog());
        KextChanges changes = new KextChanges(List.of(), List.of(), List.of());
        if (survey.state().inputs().isEmpty()) {
            log.info("found " + Text.count(kexts.size(), "kext") + " of Mac OS X "
                    + survey.volume().release());
        } else {
            changes = KextChanges.of(survey).real(survey, kexts);
            changes.report(kexts, log);
        }
        for (Plan.Step step : plan.steps()) {
            products.add(
                    step.isForeign() && real
                            ? new Product.Built(requireNonNull(step.present()), List.of(), 0)
                            : Requests.product(survey, build, products.size()));
        }
        build.examine(
                Stream.concat(changes.added().stream(), changes.updated().stream())
                        .toList(),
                survey.volume().architectures());
        if (memo.unchangedFiles() > 0) {
            log.progress("reused earlier work on " + Text.count(memo.unchangedFiles(), "unchanged file"));
        }
        warnings = Warnings.of(survey, build);
        hold = job.has(Job.Option.ALLOW_LOSS)
                ? Optional.empty()
                : Holds.forDataVolume(survey)
                        .or(() -> new Holds(survey.volume(), survey.state(), build, optional).of(plan, products));
    }

    /** Everything that a draft depends on: the inputs, the record of the last update, and the caches in place. */
    private static String basisOf(Plan plan) {
        StringBuilder basis = new StringBuilder(plan.survey().inputs() + " "
                + plan.survey().state().inputs() + plan.survey().lists().inherited());
        for (Plan.Step step : plan.steps()) {
            basis.append(step.output().path())
                    .append(step.output().recipe())
                    .append(step.isForeign())
                    .append(step.present() == null ? "" : step.present().digest());
        }
        return basis.toString();
    }

    boolean fits(Plan plan) {
        return basis.equals(basisOf(plan));
    }

    /** Logs what the build had to say. */
    void speak() {
        log.release();
    }

    Rehearsal result() {
        return new Rehearsal(build, products, hold);
    }

    Map<String, VolumeState.SeenKext> kexts() {
        return kexts;
    }

    List<String> warnings() {
        return warnings;
    }
}
