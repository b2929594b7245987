package org.kextcached.update;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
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
import org.kextcached.plan.BootLoss;
import org.kextcached.plan.Output;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Survey;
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

    Publisher(Log log) {
        this.log = log;
    }

    /** The products are in the order of the plan's steps. Returns the record of each output, by path. */
    Map<String, VolumeState.Written> publish(Plan plan, List<Product> products, Mode mode) {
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
        replace(
                changing,
                plan.survey().volume().root(),
                mode == Mode.ROLL_BACK ? Map.of() : worthKeeping(plan, products));
        restamp(staying);
        Map<String, VolumeState.Written> records = new LinkedHashMap<>();
        for (int i = 0; i < products.size(); i++) {
            Output output = plan.steps().get(i).output();
            records.put(output.path(), recordOf(output, products.get(i)));
        }
        return records;
    }

    private static boolean isInPlace(Slice bytes, Plan.Step step) {
        Slice present = step.present();
        if (present == null || !present.sameBytes(bytes)) {
            return false;
        }
        Status status = step.output().file().requireStatus();
        return status.permissions() == SafeWriter.FILE_MODE
                && (step.output().file().store().creator() != 0 || Authentication.isSecure(status));
    }

    private static VolumeState.Written recordOf(Output output, Product product) {
        Slice bytes = product.content().orElse(null);
        if (bytes == null) {
            return new VolumeState.Written("", "", List.of(), product.whySkipped());
        }
        List<VolumeState.Critical> critical =
                output.isBootCache() && product.kexts().isEmpty()
                        ? BootLoss.criticalKexts(bytes)
                        : BootLoss.criticalKexts(product);
        return new VolumeState.Written(
                bytes.digest(), output.file().requireStatus().ownership(), critical, "");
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
                bootCacheChanges |= step.output().isBootCache() && next != null && !next.sameBytes(present);
            }
        }
        return bootCacheChanges
                        && sound.containsKey(plan.steps().get(0).output().path())
                ? sound
                : Map.of();
    }

    /** A cache that we did not write is trusted only while there is no copy to lose by it. */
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

    private void replace(List<Change> products, Root root, Map<String, Slice> lastGood) {
        try {
            List<Long> millis = products.stream().map(this::stage).toList();
            if (!lastGood.isEmpty()) {
                LastGood.keep(root, lastGood);
            }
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
    void restamp(List<Output> outputs) {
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
