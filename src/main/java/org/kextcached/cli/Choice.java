package org.kextcached.cli;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Required;
import org.kextcached.kext.Selection;
import org.kextcached.kext.Trace;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/** Chooses the kexts of a direct build by its options, and remembers what to tell the user of those it passes over. */
final class Choice {
    private final Arguments arguments;
    private final Catalog catalog;
    private final Workers workers;
    private final Log log;
    private final Map<Arch, Examiner> examiners = new HashMap<>();
    private final Set<Arch> architectures = new HashSet<>();
    private final List<Rejection> leftOut = new ArrayList<>();
    private final List<Rejection> unloadable = new ArrayList<>();
    private final Set<Kext> involved = new LinkedHashSet<>();

    Choice(Arguments arguments, Catalog catalog, Workers workers, Log log) {
        this.arguments = arguments;
        this.catalog = catalog;
        this.workers = workers;
        this.log = log;
        // With a list of identifiers, a bundle that cannot be read concerns the request only if one is not found.
        List<String> unknown = arguments.values(Flag.BUNDLE_ID).stream()
                .filter(identifier -> catalog.newest(identifier).isEmpty())
                .toList();
        boolean byList = arguments.has(Flag.BUNDLE_ID, Flag.ALL_LOADED, Flag.LOADED_KEXTS);
        leftOut.addAll(byList && unknown.isEmpty() ? List.of() : catalog.unreadable());
        unknown.forEach(identifier -> log.error(
                Text.advice("no kext has the identifier " + identifier, "Check it, or name the kext's folder too")));
        if (catalog.kexts().isEmpty()) {
            report();
            throw new Stop(
                    Exit.SOFTWARE, "no kexts were found. Name a .kext bundle, or the folder that directly holds some.");
        }
    }

    Catalog catalog() {
        return catalog;
    }

    Examiner examiner(Arch arch) {
        return examiners.computeIfAbsent(
                arch, one -> new Examiner(catalog, one, !arguments.has(Flag.NO_AUTHENTICATION)));
    }

    boolean compresses() {
        return arguments.has(Flag.COMPRESSED) || !arguments.has(Flag.UNCOMPRESSED);
    }

    Filter filter() {
        return new Filter(
                wanted(Flag.LOCAL_ROOT, Flag.NETWORK_ROOT, Flag.SAFE_BOOT),
                wanted(Flag.LOCAL_ROOT_ALL, Flag.NETWORK_ROOT_ALL, Flag.SAFE_BOOT_ALL),
                arguments.values(Flag.BUNDLE_ID),
                null);
    }

    private Set<Required> wanted(Flag local, Flag network, Flag safe) {
        return Map.of(local, Required.LOCAL_ROOT, network, Required.NETWORK_ROOT, safe, Required.SAFE_BOOT)
                .entrySet()
                .stream()
                .filter(entry -> arguments.has(entry.getKey()))
                .map(Map.Entry::getValue)
                .collect(Collectors.toSet());
    }

    /** The kexts that pass a filter and are sound in themselves. */
    Selection sound(Filter filter, Arch arch, boolean trustNamed) {
        List<Kext> candidates = filter.candidates(catalog, arch);
        architectures.add(arch);
        involved.addAll(candidates);
        Set<Kext> asked = new HashSet<>(candidates);
        catalog.kexts().stream()
                .filter(kext -> !asked.contains(kext))
                .forEach(kext -> Trace.omitted(kext, arch, "the options do not select it", log));
        Selection selection = Selection.sound(candidates, examiner(arch), trustNamed, workers);
        selection
                .otherArchitecture()
                .forEach(kext -> Trace.omitted(kext, arch, "it has no code for that architecture", log));
        leftOut.addAll(selection.rejected());
        return selection;
    }

    /** A missing library keeps no kext out of an mkext: the kernel may get it from elsewhere. */
    List<Kext> forMkext(Arch arch) {
        List<Kext> kexts = sound(filter(), arch, !catalog.release().has(Release.Trait.OLD_KEXT_RULES))
                .accepted();
        for (Kext kext : kexts) {
            if (!kext.bundle().isNamed()) {
                examiner(arch).rejection(kext).ifPresent(unloadable::add);
            }
        }
        return kexts;
    }

    void leaveOut(List<Rejection> rejections) {
        leftOut.addAll(rejections);
    }

    void report() {
        Omissions.describe(leftOut, "left out", architectures.size()).forEach(log::error);
        Omissions.describe(unloadable, "cached but not loadable:", architectures.size())
                .forEach(log::warn);
        Omissions.lenientlyRead(involved, catalog.release()).forEach(log::warn);
        if (arguments.has(Flag.DIAGNOSTICS)) {
            Diagnostics.print(
                    Stream.concat(leftOut.stream(), unloadable.stream()).toList(), this::examiner, log);
        }
    }
}
