package org.kextcached.update;

import static java.util.Objects.requireNonNull;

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
import org.kextcached.cache.CacheReader;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Authentication;

/**
 * Puts caches in place. All are first written beside their targets, flushed and read back, so that a full or failing
 * disk is found before any cache has changed; then each is renamed over its target.
 */
final class Publisher {
    private final Log log;

    Publisher(Log log) {
        this.log = log;
    }

    /** The products are in the order of the plan's steps. Returns the record of each output, by path. */
    Map<String, VolumeState.Written> publish(
            Plan plan, List<Build.Product> products, boolean force, boolean keepLastGood) {
        List<Build.Product> changing = new ArrayList<>();
        List<Output> staying = new ArrayList<>();
        for (int i = 0; i < products.size(); i++) {
            Build.Product product = products.get(i);
            if (product.bytes() != null) {
                SafeWriter.requireReplaceable(product.output().file());
                if (force || !isInPlace(product.bytes(), plan.steps().get(i))) {
                    changing.add(product);
                } else {
                    staying.add(product.output());
                }
            }
        }
        replace(changing, plan.survey().volume().root(), keepLastGood ? worthKeeping(plan, products) : Map.of());
        restamp(staying);
        Map<String, VolumeState.Written> records = new LinkedHashMap<>();
        products.forEach(product -> records.put(product.output().path(), recordOf(product)));
        return records;
    }

    private static boolean isInPlace(Slice bytes, Plan.Step step) {
        Slice present = step.present();
        if (present == null || !present.sameBytes(bytes)) {
            return false;
        }
        Status status = step.output().file().requireStatus();
        return status.permissions() == SafeWriter.FILE_MODE
                && (ThisProcess.userId() != 0 || Authentication.isSecure(status));
    }

    private static VolumeState.Written recordOf(Build.Product product) {
        Slice bytes = product.bytes();
        if (bytes == null) {
            return new VolumeState.Written("", "", List.of(), product.skipped());
        }
        List<VolumeState.Critical> critical =
                product.output().isBootCache() && product.kexts().isEmpty()
                        ? BootLoss.criticalKexts(bytes)
                        : BootLoss.criticalKexts(product);
        return new VolumeState.Written(
                bytes.digest(), product.output().file().requireStatus().ownership(), critical, "");
    }

    /** The sound caches now in place, if the primary one is among them and a boot cache is about to change. */
    private static Map<String, Slice> worthKeeping(Plan plan, List<Build.Product> products) {
        Map<String, Slice> sound = new LinkedHashMap<>();
        boolean bootCacheChanges = false;
        for (int i = 0; i < products.size(); i++) {
            Plan.Step step = plan.steps().get(i);
            Slice present = step.present();
            Slice next = products.get(i).bytes();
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

    private void replace(List<Build.Product> products, Root root, Map<String, Slice> lastGood) {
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
            products.forEach(product ->
                    SafeWriter.discard(SafeWriter.stagedName(product.output().file())));
            long needed = Stream.concat(products.stream().map(Build.Product::bytes), lastGood.values().stream())
                    .mapToLong(Slice::length)
                    .sum();
            throw withSpaceNeeded(failure, root, needed);
        }
    }

    static Fault withSpaceNeeded(Fault failure, Root root, long needed) {
        if (failure.kind() != Fault.Kind.NO_SPACE) {
            return failure;
        }
        return new Fault(
                Fault.Kind.NO_SPACE,
                root,
                "no space left: the update needs " + needed + " bytes beside the present files, which are unchanged",
                "Free that much");
    }

    /** Returns the time that the product has cost so far, in milliseconds. */
    private long stage(Build.Product product) {
        long start = System.nanoTime();
        Slice bytes = requireNonNull(product.bytes());
        Location staged = SafeWriter.stagedName(product.output().file());
        SafeWriter.write(staged, bytes, SafeWriter.FILE_MODE, product.output().times());
        if (!staged.holds(bytes)) {
            throw new Fault(product.output().file(), "its new content did not read back as written", "Check the disk");
        }
        requireRightTime(product.output(), staged);
        return product.millis() + (System.nanoTime() - start) / 1_000_000;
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

    private static String describe(Build.Product product, long millis) {
        StringJoiner facts = new StringJoiner(", ", " (", ")")
                .add(Text.size(requireNonNull(product.bytes()).length()));
        product.kexts().forEach((arch, kexts) -> facts.add(Text.count(kexts.size(), arch + " kext")));
        return "wrote " + product.output().path() + facts + " in " + millis + " ms";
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
