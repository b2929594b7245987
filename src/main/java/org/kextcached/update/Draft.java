package org.kextcached.update;

import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.plan.BootLoss;
import org.kextcached.plan.KextChanges;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.state.VolumeState;

/**
 * All that the reading passes of an update yield: the bytes of every output, what to tell the user, and whether to
 * hold. Making one needs no lock and says nothing, so the daemon makes it while it is still waiting for quiet. It is
 * used only if a later survey, under the lock, finds everything as it was.
 */
public final class Draft {
    private final String basis;
    private final List<Product> products;
    private final Map<String, VolumeState.SeenKext> kexts;
    private final List<String> warnings;
    private final Optional<String> hold;
    private final Queue<Runnable> messages = new ConcurrentLinkedQueue<>();

    Draft(Plan plan, Job job, Clock clock) {
        Survey survey = plan.survey();
        basis = basisOf(plan);
        ThisProcess.pause(survey.timeUntilTrusted(clock.instant()));
        Log log = deferred(job.log(), messages);
        Build build = new Build(Requests.of(survey), job.workers(), log);
        kexts = KextChanges.seen(survey, build.catalog());
        KextChanges changes = new KextChanges(List.of(), List.of(), List.of());
        if (survey.state().inputs().isEmpty()) {
            log.info("found " + Text.count(kexts.size(), "kext") + " of Mac OS X "
                    + survey.volume().release());
        } else {
            changes = KextChanges.of(survey);
            changes.report(kexts, log);
        }
        products = Requests.products(survey, build);
        build.examine(
                Stream.concat(changes.added().stream(), changes.updated().stream())
                        .toList(),
                survey.volume().architectures());
        warnings = Stream.concat(build.warnings().stream(), missingFromMacKernels(changes.added(), survey, products))
                .toList();
        hold = job.has(Job.Option.ALLOW_LOSS) ? Optional.empty() : BootLoss.of(plan, build, products);
    }

    /** Everything that a draft depends on: the inputs, the record of the last update, and the caches in place. */
    private static String basisOf(Plan plan) {
        return plan.survey().inputs() + " " + plan.survey().state().inputs()
                + plan.steps().stream()
                        .map(step ->
                                step.present() == null ? "" : step.present().digest())
                        .toList();
    }

    private static Log deferred(Log log, Queue<Runnable> messages) {
        return new Log() {
            @Override
            public void write(Level level, Activity activity, String message) {
                messages.add(() -> log.write(level, activity, message));
            }

            @Override
            public boolean shows(Level level, Activity activity) {
                return log.shows(level, activity);
            }

            @Override
            public boolean coversAllKexts() {
                return log.coversAllKexts();
            }

            @Override
            public void advance(String step, int done, int total) {
                log.advance(step, done, total);
            }
        };
    }

    /**
     * A Mac's own kernel keeps its list of kexts, so whoever adds a boot driver should hear that it is not in there.
     */
    private static Stream<String> missingFromMacKernels(List<Bundle> added, Survey survey, List<Product> products) {
        Set<String> names = products.get(0).kexts().values().stream()
                .flatMap(List::stream)
                .filter(kext -> added.contains(kext.bundle()))
                .map(Kext::identifier)
                .collect(Collectors.toCollection(TreeSet::new));
        return survey.outputs().stream()
                .filter(output -> output.kexts() != null && !output.kexts().containsAll(names))
                .map(output -> Text.advice(
                        output.file() + " was made by a Mac and keeps its own list of kexts, without "
                                + Text.some(names, 8),
                        "If that Mac needs them to boot, delete the file; it will boot from the"
                                + " mkext and make a new one"));
    }

    boolean fits(Plan plan) {
        return basis.equals(basisOf(plan));
    }

    /** Logs what the build had to say. */
    void speak() {
        messages.forEach(Runnable::run);
    }

    List<Product> products() {
        return products;
    }

    Map<String, VolumeState.SeenKext> kexts() {
        return kexts;
    }

    List<String> warnings() {
        return warnings;
    }

    Optional<String> hold() {
        return hold;
    }
}
