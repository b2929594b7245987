package org.kextcached.link;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Abandoned;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Memo;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.kext.Bulk;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Finding;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Selection;
import org.kextcached.macho.MachFile;
import org.kextcached.release.Release;

/**
 * Links a set of kexts against a kernel, one after another in memory.
 *
 * <p>A kext's size does not depend on its address, so all addresses are fixed first and the kexts are then linked on
 * all cores, each waiting only for its own libraries. A kext that fails takes no room, so after a failure the rest are
 * linked again without it and its dependants.
 */
public final class Linker {
    /**
     * A finished link.
     *
     * @param images the linked images, back to back, each a whole number of pages
     * @param kexts in load order
     * @param rejected the roots that did not link
     */
    public record Result(Slice images, long loadBase, List<LinkedKext> kexts, List<Rejection> rejected) {}

    /** Whether linked kexts keep their symbols, as from 10.7. Nothing loads later against a stripped library. */
    public enum SymbolTables {
        KEPT,
        STRIPPED
    }

    /** One kext on its way through a round. */
    private static final class Unit {
        private final Kext kext;
        private Notes notes;
        /** Opening a latch takes no memory, so not even a full heap leaves another worker waiting. */
        private final CountDownLatch over = new CountDownLatch(1);

        private @Nullable LinkedKext linked;
        private @Nullable MachFile file;
        private @Nullable CodeKext code;
        private volatile @Nullable Rejection rejection;
        private int height;
        private int offset;
        private int size;

        Unit(Kext kext, Log log) {
            this.kext = kext;
            this.notes = new Notes(Notes.showsPatches(log));
        }

        /** Null if it failed. */
        @Nullable
        LinkedKext awaitLinked() {
            try {
                over.await();
            } catch (InterruptedException stop) {
                Thread.currentThread().interrupt();
                throw new Abandoned();
            }
            return linked;
        }
    }

    /** What a kext's link made, for a later build to use again. */
    private record Done(Slice image, long kmodInfo, Offer offer, Notes notes) {}

    private final Target target;
    private final Memo memo;
    private final Log log;
    private final Examiner examiner;
    private final Workers workers;
    private final Map<List<Kext>, Scope> scopes = Collections.synchronizedMap(new IdentityHashMap<>());

    public Linker(Kernel kernel, Examiner examiner, SymbolTables symbolTables, Workers workers, Log log) {
        this.target =
                new Target(kernel, examiner.catalog().release(), kernel.file().arch(), symbolTables);
        this.memo = examiner.catalog().memo();
        this.log = log;
        this.examiner = examiner;
        this.workers = workers;
    }

    /** Links loadable kexts and all their libraries, one version of each, the first at {@code loadBase}. */
    public Result link(List<Kext> roots, long loadBase) {
        Set<Kext> remaining = new LinkedHashSet<>(roots);
        List<Rejection> rejected = new ArrayList<>();
        while (true) {
            // This is settled in each round: if the preferred version does not link, the other has its turn.
            Selection compatible = Selection.inOneVersion(List.copyOf(remaining), examiner);
            Map<Kext, Unit> units = new LinkedHashMap<>();
            for (Unit unit : workers.map(examiner.loadOrder(compatible.accepted()), this::layOut)) {
                units.put(unit.kext, unit);
            }
            scopes.clear();
            Slice images = reserve(units, loadBase);
            AtomicInteger done = new AtomicInteger();
            workers.forEach(inWorkingOrder(units), unit -> {
                linkOnce(unit, units, images, loadBase);
                log.advance("linking " + target.arch(), done.incrementAndGet(), units.size());
            });
            int before = rejected.size();
            for (Kext root : compatible.accepted()) {
                Rejection rejection = requireNonNull(units.get(root)).rejection;
                if (rejection != null) {
                    rejected.add(rejection);
                    remaining.remove(root);
                }
            }
            if (rejected.size() == before) {
                rejected.addAll(compatible.rejected());
                units.values().forEach(unit -> unit.notes.print(unit.kext, log));
                List<LinkedKext> kexts = units.values().stream()
                        .map(unit -> requireNonNull(unit.linked))
                        .toList();
                return new Result(images, loadBase, kexts, rejected);
            }
        }
    }

    private Unit layOut(Kext kext) {
        Unit unit = new Unit(kext, log);
        attempt(unit, () -> {
            MachFile file = examiner.image(kext).orElse(null);
            unit.file = file;
            if (file != null && !Examiner.isSymbolSet(kext, examiner.arch(), file)) {
                unit.code = memo.of(
                        CodeKext.class,
                        List.of(file, target.kernel(), target.release(), target.symbolTables()),
                        () -> new CodeKext(file, target));
                unit.size = unit.code.size();
            } else if (file != null && target.keepsSymbolTables()) {
                unit.size = file.bytes().length();
            }
        });
        return unit;
    }

    /** Libraries long before those that need them, and large kexts first, so that workers seldom wait. */
    private List<Unit> inWorkingOrder(Map<Kext, Unit> units) {
        for (Unit unit : units.values()) {
            for (Kext library : examiner.libraries(unit.kext).direct()) {
                unit.height = Math.max(unit.height, requireNonNull(units.get(library)).height + 1);
            }
        }
        List<Unit> order = new ArrayList<>(units.values());
        order.sort((one, other) -> one.height != other.height ? one.height - other.height : other.size - one.size);
        return order;
    }

    private Slice reserve(Map<Kext, Unit> units, long loadBase) {
        long end = 0;
        for (Unit unit : units.values()) {
            unit.offset = (int) end;
            end += Slice.pageUp(unit.size);
        }
        if (end > Limits.EXPANDED_BYTES) {
            throw new Malformed(
                    "the size of the linked kexts is " + end + ", over the limit of " + Limits.EXPANDED_BYTES
                            + Bulk.largest(units.keySet(), kext -> requireNonNull(units.get(kext)).size));
        }
        Malformed.unless(
                loadBase % Slice.PAGE == 0 && (target.width() == 8 || loadBase + end <= 1L << 32),
                "the kexts' addresses would be unaligned or exceed 32 bits");
        return Slice.of(Limits.allocate(end, Limits.EXPANDED_BYTES, "the size of the linked kexts"))
                .ordered(target.kernel().file().bytes().bigEndian());
    }

    private void attempt(Unit unit, Runnable step) {
        try {
            Fault.whileWorkingOn(unit.kext.bundle(), () -> {
                step.run();
                return unit;
            });
        } catch (LinkError error) {
            unit.rejection = Rejection.of(unit.kext, examiner.arch(), List.of(error.finding()));
        } catch (Malformed damage) {
            Finding finding = Finding.failure(
                    Finding.Stage.LINKING,
                    "its executable is malformed: " + damage.reason(),
                    "Install a whole copy of the kext");
            unit.rejection = Rejection.of(unit.kext, examiner.arch(), List.of(finding));
        }
    }

    private void linkOnce(Unit unit, Map<Kext, Unit> units, Slice images, long loadBase) {
        try {
            for (Kext library : examiner.libraries(unit.kext).direct()) {
                Unit needed = requireNonNull(units.get(library));
                if (needed.awaitLinked() == null) {
                    Rejection cause = needed.rejection;
                    unit.rejection = cause == null ? null : Rejection.through(unit.kext, cause);
                    return;
                }
            }
            if (unit.rejection == null) {
                Slice image = images.slice(unit.offset, unit.size, "a linked kext");
                attempt(unit, () -> unit.linked = linkKext(unit, units, image, loadBase + unit.offset));
            }
        } finally {
            // Whatever went wrong, the kexts that wait for this one must not wait for ever.
            unit.over.countDown();
        }
    }

    /** Kexts that share a list of libraries share its scope. */
    private Scope scope(Kext kext, List<Kext> libraries, Map<Kext, Unit> units) {
        if (kext.isKernelComponent(examiner.arch())) {
            return new Scope(List.of(target.kernel().offer()), target);
        }
        return scopes.computeIfAbsent(libraries, any -> {
            List<Offer> offers = new ArrayList<>();
            for (Kext library : libraries) {
                Offer offer = requireNonNull(requireNonNull(units.get(library)).linked)
                        .offer();
                if (offer != null) {
                    offers.add(offer);
                }
            }
            return new Scope(offers, target);
        });
    }

    private LinkedKext linkKext(Unit unit, Map<Kext, Unit> units, Slice image, long loadAddress) {
        Kext kext = unit.kext;
        List<Kext> libraries = unit.file == null ? List.of() : examiner.linkLibraries(kext);
        if (unit.file == null) {
            // Up to 10.5 a kernel component that lists no symbols stands for the whole kernel.
            boolean isKernel = kext.isKernelComponent(examiner.arch()) && target.has(Release.Trait.OLD_KEXT_RULES);
            return new LinkedKext(
                    kext, null, unit.offset, 0, 0, isKernel ? target.kernel().offer() : null, libraries, null);
        }
        Scope scope = scope(kext, libraries, units);
        Done done = linkOrRecall(unit, unit.file, image, loadAddress, scope);
        unit.notes = done.notes;
        CodeKext code = unit.code;
        return new LinkedKext(
                kext,
                unit.file,
                unit.offset,
                unit.size,
                done.kmodInfo,
                done.offer,
                libraries,
                code == null ? null : () -> code.symbolFile(image, loadAddress, scope));
    }

    /** A library that is linked anew makes a new offer, so all that see it are linked anew too. */
    private Done linkOrRecall(Unit unit, MachFile file, Slice image, long loadAddress, Scope scope) {
        List<?> key = List.of(
                unit.code == null ? file : unit.code,
                unit.size,
                loadAddress,
                scope.offers(),
                target.release(),
                unit.kext.identifier(),
                unit.kext.versionText(),
                Notes.showsPatches(log));
        Done known = memo.recall(Done.class, key);
        Done done;
        if (known != null) {
            image.put(0, known.image);
            done = new Done(image, known.kmodInfo, known.offer, known.notes);
        } else if (unit.code != null) {
            CodeKext.Result result = unit.code.link(unit.kext, image, loadAddress, scope, unit.notes);
            done = new Done(image, result.kmodInfo(), result.offer(), unit.notes);
        } else {
            done = new Done(image, 0, SymbolSet.link(file, scope, unit.notes::warn), unit.notes);
            image.put(0, file.bytes(), 0, unit.size);
        }
        return memo.keep(Done.class, key, done);
    }
}
