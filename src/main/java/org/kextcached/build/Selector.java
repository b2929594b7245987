package org.kextcached.build;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Selection;
import org.kextcached.kext.Trace;
import org.kextcached.link.Linker;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/** Checks and links the kexts that caches ask for, each once, and remembers those that it passes over. */
final class Selector {
    /** A finished link, or why there is none. */
    record Link(
            @Nullable PrelinkedKernelBuilder builder,
            Linker.Result result,
            List<Rejection> failures,
            @Nullable Fault unusableKernel) {}

    private final Catalog catalog;
    private final boolean authenticate;
    private final KernelFiles kernels;
    private final Workers workers;
    private final Log log;
    private final Map<Arch, Examiner> examiners = new HashMap<>();
    private final Map<List<Object>, Link> links = new HashMap<>();
    private final List<Rejection> leftOut = new ArrayList<>();
    private final List<Rejection> unloadable = new ArrayList<>();
    private final Set<Kext> involved = new LinkedHashSet<>();
    private final Set<Arch> architectures = new HashSet<>();

    Selector(Catalog catalog, boolean authenticate, KernelFiles kernels, Workers workers, Log log) {
        this.catalog = catalog;
        this.authenticate = authenticate;
        this.kernels = kernels;
        this.workers = workers;
        this.log = log;
    }

    Examiner examiner(Arch arch) {
        return examiners.computeIfAbsent(arch, one -> new Examiner(catalog, one, authenticate));
    }

    List<Rejection> leftOut() {
        return leftOut;
    }

    List<Rejection> unloadable() {
        return unloadable;
    }

    Set<Kext> involved() {
        return involved;
    }

    int architectureCount() {
        return architectures.size();
    }

    private List<Kext> candidates(Wanted wanted, Arch arch) {
        List<Kext> candidates = wanted.among(catalog, arch);
        architectures.add(arch);
        involved.addAll(candidates);
        Set<Kext> asked = new HashSet<>(candidates);
        for (Kext kext : catalog.kexts()) {
            if (!asked.contains(kext)) {
                Trace.omitted(kext, arch, "the options do not select it", log);
            }
        }
        return candidates;
    }

    private List<Kext> accept(Selection selection, Arch arch) {
        selection
                .otherArchitecture()
                .forEach(kext -> Trace.omitted(kext, arch, "it has no code for that architecture", log));
        leftOut.addAll(selection.rejected());
        return selection.accepted();
    }

    List<Kext> sound(Wanted wanted, Arch arch) {
        boolean trustNamed = !catalog.release().has(Release.Trait.OLD_KEXT_RULES);
        return accept(Selection.sound(candidates(wanted, arch), examiner(arch), trustNamed, workers), arch);
    }

    List<Kext> forMkext(Recipe.Mkext recipe, Arch arch) {
        Location judge = recipe.judge();
        if (judge == null) {
            List<Kext> kexts = sound(recipe.wanted(), arch);
            for (Kext kext : kexts) {
                if (!kext.bundle().isNamed()) {
                    examiner(arch).rejection(kext).ifPresent(unloadable::add);
                }
            }
            return kexts;
        }
        List<Kext> kexts = new ArrayList<>(
                accept(Selection.loadable(candidates(recipe.wanted(), arch), examiner(arch), workers), arch));
        Set<Bundle> unlinkable = new HashSet<>();
        link(judge, recipe.wanted(), arch, Linker.SymbolTables.KEPT)
                .result
                .rejected()
                .forEach(one -> unlinkable.add(one.bundle()));
        kexts.removeIf(kext -> unlinkable.contains(kext.bundle()));
        return kexts;
    }

    Link link(Location kernel, Wanted wanted, Arch arch, Linker.SymbolTables symbols) {
        return links.computeIfAbsent(
                List.of(kernel, wanted, arch, symbols), key -> linkAfresh(kernel, wanted, arch, symbols));
    }

    private Link linkAfresh(Location kernel, Wanted wanted, Arch arch, Linker.SymbolTables symbols) {
        Examiner examiner = examiner(arch);
        Selection selection = Selection.loadable(candidates(wanted, arch), examiner, workers);
        PrelinkedKernelBuilder builder;
        try {
            builder = kernels.builder(kernel, examiner, workers, log);
        } catch (Fault unusable) {
            return new Link(
                    null,
                    new Linker.Result(Slice.of(new byte[0]), 0, List.of(), List.of()),
                    List.of(),
                    lacking(unusable));
        }
        Linker.Result result = builder.link(selection.oneOfEach(catalog), symbols);
        // A kext that an mkext holds all the same has been reported as such.
        Set<Bundle> reported = unloadable.stream()
                .filter(one -> one.arch().equals(arch))
                .map(Rejection::bundle)
                .collect(Collectors.toSet());
        selection
                .otherArchitecture()
                .forEach(kext -> Trace.omitted(kext, arch, "it has no code for that architecture", log));
        selection.rejected().stream()
                .filter(one -> !reported.contains(one.bundle()))
                .forEach(leftOut::add);
        leftOut.addAll(result.rejected());
        List<Rejection> failures = new ArrayList<>(result.rejected());
        // An unsound kext in a folder is simply not selected, but one that was asked for by name has failed.
        for (Rejection rejection : selection.rejected()) {
            if (wanted.names(rejection.bundle())
                    || catalog.kextOf(rejection.bundle())
                            .flatMap(kext -> examiner.ownFault(kext, true))
                            .isEmpty()) {
                failures.add(rejection);
            }
        }
        for (Kext kext : selection.otherArchitecture()) {
            if (wanted.names(kext.bundle())) {
                examiner.rejection(kext).ifPresent(failures::add);
                examiner.rejection(kext).ifPresent(leftOut::add);
            }
        }
        return new Link(builder, result, failures, null);
    }

    /** A kernel that is absent or is no kernel is a lack; one that cannot be read is a failure. */
    private static Fault lacking(Fault unusable) {
        if (unusable.kind() != Fault.Kind.MISSING && unusable.kind() != Fault.Kind.UNSUPPORTED) {
            throw unusable;
        }
        return unusable;
    }

    List<Rejection> trial(List<Kext> kexts, Arch arch, Location kernel) {
        Selection selection = Selection.loadable(kexts, examiner(arch), workers);
        List<Rejection> rejections = new ArrayList<>(selection.rejected());
        if (!selection.accepted().isEmpty()) {
            try {
                rejections.addAll(kernels.builder(kernel, examiner(arch), workers, log)
                        .link(selection.accepted())
                        .rejected());
            } catch (Fault unusable) {
                lacking(unusable);
            }
        }
        return rejections;
    }
}
