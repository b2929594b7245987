package org.kextcached.update;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.build.Product;
import org.kextcached.cache.CacheReader;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.kext.Authentication;
import org.kextcached.plan.Chore;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Survey;
import org.kextcached.state.Intent;
import org.kextcached.state.LastGood;
import org.kextcached.state.VolumeState;

/**
 * Puts caches in place. All are first written beside their targets, flushed and read back, so that a full or failing
 * disk is found before any cache has changed; then each is renamed over its target.
 */
final class Publisher {
    /** What becomes of the caches in place. */
    enum Mode {
        /** Those that change are kept as the last good copy. */
        UPDATE,
        /** The same, but even one with the right bytes is written again. */
        FORCE,
        /** They are dropped. */
        ROLL_BACK
    }

    private record Change(Output output, Product.Built product) {}

    private final Log log;
    private final Set<Location> touched = new HashSet<>();

    Publisher(Log log) {
        this.log = log;
    }

    /** The kext folders whose times have been set. */
    Set<Location> touched() {
        return touched;
    }

    /** The products are in the order of the plan's steps. */
    void publish(Plan plan, List<Product> products, Mode mode) {
        List<Change> changing = new ArrayList<>();
        List<Output> staying = new ArrayList<>();
        for (int i = 0; i < products.size(); i++) {
            Plan.Step step = plan.steps().get(i);
            if (products.get(i) instanceof Product.Built built) {
                SafeWriter.requireReplaceable(step.output().file());
                if (mode == Mode.FORCE || !isInPlace(built.bytes(), step)) {
                    changing.add(new Change(step.output(), built));
                } else {
                    staying.add(step.output());
                }
            }
        }
        Survey survey = plan.survey();
        if (changing.stream().anyMatch(change -> change.output.kind() == Output.Kind.REPOSITORY)
                && CachesFolder.make(
                        survey.repositories().get(0), survey.volume().release())) {
            touched.add(survey.repositories().get(0).folder());
        }
        replace(changing, survey, mode == Mode.ROLL_BACK ? Map.of() : worthKeeping(plan, products));
        restamp(survey, staying);
    }

    private static boolean isInPlace(Slice bytes, Plan.Step step) {
        Slice present = step.present();
        if (present == null || !present.sameBytes(bytes)) {
            return false;
        }
        Status status = step.output().file().requireStatus();
        return step.isForeign()
                || (status.permissions() == SafeWriter.FILE_MODE
                        && (step.output().file().store().creator() != 0 || Authentication.isSecure(status)));
    }

    /** The sound caches now in place, if the primary one is among them and a boot cache is about to change. */
    private static Map<String, Slice> worthKeeping(Plan plan, List<Product> products) {
        Map<String, Slice> sound = new LinkedHashMap<>();
        boolean bootCacheChanges = false;
        for (int i = 0; i < products.size(); i++) {
            Plan.Step step = plan.steps().get(i);
            Slice present = step.present();
            Slice next = products.get(i).content().orElse(null);
            if (present != null && isSound(present, step.output(), plan.survey())) {
                sound.put(step.output().path(), present);
                bootCacheChanges |= step.output().isBootCache()
                        && next != null
                        && !next.sameBytes(present)
                        // Another release may only have compressed it otherwise.
                        && !(plan.survey().state().builder() == 1 && CacheReader.holdSame(next, present));
            }
        }
        return bootCacheChanges
                        && sound.containsKey(plan.steps().get(0).output().path())
                ? sound
                : Map.of();
    }

    /** A cache that no update has recorded is trusted only while there is no copy to lose by it. */
    private static boolean isSound(Slice present, Output output, Survey survey) {
        VolumeState.Written written = survey.state().outputs().get(output.path());
        if (written != null && written.digest().equals(present.digest())) {
            return true;
        }
        try {
            return !LastGood.exists(survey.volume().root())
                    && !CacheReader.check(present).isEmpty();
        } catch (Malformed damaged) {
            return false;
        }
    }

    private void replace(List<Change> products, Survey survey, Map<String, Slice> lastGood) {
        Root root = survey.volume().root();
        try {
            List<Long> millis = products.stream().map(this::stage).toList();
            if (!lastGood.isEmpty()) {
                LastGood.keep(root, lastGood, movable(products));
            }
            if (!products.isEmpty() && !survey.volume().medium().isDisk()) {
                Intent.add(
                        root,
                        products.stream()
                                .map(change -> change.product.bytes().digest())
                                .toList());
            }
            touch(survey);
            for (int i = 0; i < products.size(); i++) {
                Location file = products.get(i).output().file();
                SafeWriter.commit(SafeWriter.stagedName(file), file);
                log.info(describe(products.get(i), millis.get(i)));
            }
        } catch (Fault failure) {
            products.forEach(change -> SafeWriter.discard(SafeWriter.stagedName(change.output.file())));
            long needed = Stream.concat(
                            products.stream().map(change -> change.product.bytes()), lastGood.values().stream())
                    .mapToLong(Slice::length)
                    .sum();
            throw SafeWriter.withSpaceNeeded(failure, root, needed);
        }
    }

    /** Within a transaction a cache may be absent for a moment, which spares writing a copy of it. */
    private static Map<String, Location> movable(List<Change> changes) {
        return changes.stream()
                .map(Change::output)
                .filter(output -> output.file().store().isTransactional())
                .collect(Collectors.toMap(Output::path, Output::file));
    }

    private void touch(Survey survey) {
        Instant time = survey.touch();
        Location folder =
                survey.volume().root().locate(survey.volume().primary().mainFolder());
        if (time != null && !folder.requireStatus().modified().equals(time)) {
            folder.store().setTimes(folder, folder.accessed(), time);
            folder.store().flush(folder);
            touched.add(folder);
            log.progress("touched " + folder.inside());
        }
    }

    void perform(List<Chore> chores) {
        for (Chore chore : chores) {
            if (chore.kind() == Chore.Kind.LINK) {
                SafeWriter.replaceLink(chore.file(), chore.detail());
                log.info("linked " + chore.file().inside() + " to " + chore.detail());
            } else if (chore.kind() == Chore.Kind.REMOVE) {
                SafeWriter.remove(chore.file());
                log.info("removed " + chore.file().inside() + ": " + chore.detail());
            }
        }
    }

    /** Returns the time that the product has cost so far, in milliseconds. */
    private long stage(Change change) {
        long start = System.nanoTime();
        Slice bytes = change.product.bytes();
        Location staged = SafeWriter.stagedName(change.output.file());
        SafeWriter.write(staged, bytes, SafeWriter.FILE_MODE, change.output.times());
        if (!staged.holds(bytes)) {
            throw new Fault(change.output.file(), "its new content did not read back as written", "Check the disk");
        }
        requireRightTime(change.output, staged);
        return change.product.millis() + (System.nanoTime() - start) / 1_000_000;
    }

    private static void requireRightTime(Output output, Location file) {
        if (!output.hasRightTime(file.requireStatus())) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    output.file(),
                    "the file system does not keep the exact time that a booter demands",
                    "Use one that stores whole seconds");
        }
    }

    private static String describe(Change change, long millis) {
        StringJoiner facts = new StringJoiner(", ", " (", ")")
                .add(Text.size(change.product.bytes().length()));
        change.product.kexts().forEach((arch, kexts) -> facts.add(Text.count(kexts.size(), arch + " kext")));
        return "wrote " + change.output.path() + facts + " in " + millis + " ms";
    }

    /** Gives caches whose bytes are right the times that booters now expect. */
    void restamp(Survey survey, List<Output> outputs) {
        touch(survey);
        List<Output> restamped = new ArrayList<>();
        for (Output output : outputs) {
            if (!output.hasRightTime(output.file().requireStatus())) {
                output.file()
                        .store()
                        .setTimes(
                                output.file(),
                                output.times().accessed(),
                                output.times().modified());
                output.file().store().flush(output.file());
                requireRightTime(output, output.file());
                restamped.add(output);
            }
        }
        if (!restamped.isEmpty()) {
            log.info("restamped, with the same content: " + Output.names(restamped));
        }
    }
}
