package org.kextcached.update;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.MkextBuilder;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.compress.Codec;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Repository;
import org.kextcached.kext.Selection;
import org.kextcached.link.LinkedKext;
import org.kextcached.link.Linker;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.release.Release;

/** Turns a survey into the bytes of every output. It reads kexts and kernels, and writes nothing. */
public final class Build {
    /**
     * An output's bytes and, for a boot cache, its kexts; or null bytes, and why it was skipped.
     *
     * @param kexts by architecture
     */
    public record Product(
            Output output, @Nullable Slice bytes, Map<Arch, List<Kext>> kexts, String skipped, long millis) {}

    private record Link(PrelinkedKernelBuilder builder, Linker.Result result) {}

    private final Survey survey;
    private final Release release;
    private final Catalog catalog;
    private final Workers workers;
    private final Log log;
    private final KernelFiles kernels;
    private final Map<Arch, Examiner> examiners = new HashMap<>();
    private final Map<String, Link> links = new HashMap<>();
    private final Map<String, Product> made = new HashMap<>();
    private final List<Rejection> leftOut = new ArrayList<>();
    private final List<Rejection> keptAnyway = new ArrayList<>();
    private final Set<Kext> involved = new LinkedHashSet<>();
    private final Set<String> lacking = new LinkedHashSet<>();

    public Build(Survey survey, Workers workers, Log log) {
        this(survey, survey.bundles(), workers, log);
    }

    /** For asking what an update would give with other bundles than those on the volume. */
    public Build(Survey survey, List<Bundle> bundles, Workers workers, Log log) {
        this.survey = survey;
        this.release = survey.volume().release();
        this.workers = workers;
        this.log = log;
        kernels = new KernelFiles(survey.volume().root());
        kernels.readAhead(survey.volume().kernelPath(), survey.volume().architectures(), workers);
        catalog = new Catalog(bundles, release, workers);
        leftOut.addAll(catalog.unreadable());
    }

    public Catalog catalog() {
        return catalog;
    }

    public Examiner examiner(Arch arch) {
        return examiners.computeIfAbsent(
                arch, one -> new Examiner(catalog, one, survey.settings().authenticate()));
    }

    public List<Rejection> leftOut() {
        return leftOut;
    }

    /** Kexts that an mkext of 10.4 or 10.5 holds although their libraries are not all there. */
    List<Rejection> keptAnyway() {
        return keptAnyway;
    }

    public List<Product> all() {
        return survey.outputs().stream().map(this::product).toList();
    }

    private Product product(Output output) {
        Product twin = made.get(output.recipe());
        if (twin != null) {
            return new Product(output, twin.bytes, twin.kexts, twin.skipped, 0);
        }
        long start = System.nanoTime();
        Map<Arch, List<Kext>> kexts = new LinkedHashMap<>();
        Set<String> troubles = new LinkedHashSet<>();
        Slice bytes;
        try {
            bytes = output.isBootCache() ? bootCache(output, kexts, troubles) : infoCache(output);
        } catch (Malformed unbuildable) {
            throw unbuildable.at(output.file(), "Remove some of the kexts that are required at boot");
        }
        lacking.addAll(troubles);
        if (bytes == null && output.isPrimary() && !leftOut.isEmpty()) {
            // That no kext is left is only the consequence; the user needs the cause.
            output.architectures().forEach(arch -> troubles.remove(noKexts(arch)));
            troubles.addAll(Omissions.describe(
                    leftOut, "left out", output.architectures().size()));
        }
        Product product = new Product(
                output,
                bytes,
                kexts,
                bytes == null ? String.join(" ", troubles) : "",
                (System.nanoTime() - start) / 1_000_000);
        made.put(output.recipe(), product);
        return product;
    }

    private Slice infoCache(Output output) {
        Examiner examiner = examiner(output.architectures().get(0));
        Repository repository = survey.repositories().get(0);
        return switch (output.kind()) {
            case IDENTIFIERS -> DirectoryCaches.identifiers(catalog, repository);
            case PERSONALITIES -> DirectoryCaches.personalities(examiner, repository);
            case HELPER_VALUES -> DirectoryCaches.helpers(examiner, repository);
            default -> RepositoryCache.build(examiner, repository);
        };
    }

    private @Nullable Slice bootCache(Output output, Map<Arch, List<Kext>> kexts, Set<String> troubles) {
        boolean isMkext = output.kind() == Output.Kind.MKEXT;
        List<Fat.Member> members = new ArrayList<>();
        for (Arch arch : output.architectures()) {
            if (!isMkext && !members.isEmpty() && release.has(Release.Trait.KERNEL_NAMED_FOR_MACHINE)) {
                break;
            }
            (isMkext ? mkext(arch, kexts, troubles) : prelinkedKernel(output, arch, kexts, troubles))
                    .ifPresent(members::add);
        }
        if (members.isEmpty()) {
            return null;
        }
        return isMkext ? MkextBuilder.file(members, release) : PrelinkedKernelBuilder.file(members, release);
    }

    /** The kexts that an output asks for, before any is checked. */
    public List<Kext> candidates(Arch arch, @Nullable List<String> recordedList) {
        Set<Kext> candidates =
                new LinkedHashSet<>(recordedList == null ? survey.filter().candidates(catalog, arch) : List.of());
        List<String> named = recordedList == null ? survey.settings().loaded() : recordedList;
        if (named != null) {
            candidates.addAll(Filter.EVERYTHING.withLoaded(named).candidates(catalog, arch));
        }
        return List.copyOf(candidates);
    }

    private Selection select(List<Kext> candidates, Arch arch) {
        involved.addAll(candidates);
        return Selection.loadable(candidates, examiner(arch), workers);
    }

    private Optional<Fat.Member> mkext(Arch arch, Map<Arch, List<Kext>> kexts, Set<String> troubles) {
        List<Kext> candidates = candidates(arch, null);
        Selection loadable = select(candidates, arch);
        List<Kext> selected = new ArrayList<>(loadable.accepted());
        if (release.has(Release.Trait.MKEXT_KEEPS_UNLINKABLE)) {
            Selection sound = Selection.sound(candidates, examiner(arch), false, workers);
            selected = sound.accepted();
            leftOut.addAll(sound.rejected());
            loadable.rejected().stream()
                    .filter(one -> sound.rejected().stream()
                            .noneMatch(own -> own.bundle().equals(one.bundle())))
                    .forEach(keptAnyway::add);
        } else {
            leftOut.addAll(loadable.rejected());
            Set<Bundle> unlinkable = new HashSet<>();
            link(survey.volume().kernelPath(), arch, null, new HashSet<>())
                    .ifPresent(link -> link.result.rejected().forEach(rejection -> unlinkable.add(rejection.bundle())));
            selected.removeIf(kext -> unlinkable.contains(kext.bundle()));
        }
        if (selected.isEmpty()) {
            troubles.add(noKexts(arch));
            return Optional.empty();
        }
        MkextBuilder builder = new MkextBuilder(
                MkextFormat.of(survey.volume().primary().likelyRelease()), true, examiner(arch), workers, log);
        kexts.put(arch, builder.members(selected));
        return Optional.of(builder.build(builder.members(selected)));
    }

    private String noKexts(Arch arch) {
        return Text.advice(
                "skipped " + arch + ": no usable kext is required at boot", "Install the system's kexts for " + arch);
    }

    private Optional<Fat.Member> prelinkedKernel(
            Output output, Arch arch, Map<Arch, List<Kext>> kexts, Set<String> troubles) {
        Link link = link(output.kernel(), arch, output.kexts(), troubles).orElse(null);
        if (link == null) {
            return Optional.empty();
        }
        if (link.result.kexts().isEmpty()) {
            troubles.add(noKexts(arch));
            return Optional.empty();
        }
        kexts.put(arch, link.result.kexts().stream().map(LinkedKext::kext).toList());
        Codec codec = survey.volume().primary().prefersLzvn() ? Codec.LZVN : Codec.LZSS;
        return Optional.of(link.builder.build(
                link.result, new PrelinkedKernelBuilder.Options(codec, output.machine(), false, false)));
    }

    private Optional<Link> link(
            String kernelPath, Arch arch, @Nullable List<String> recordedList, Set<String> troubles) {
        String key = kernelPath + " " + arch + " " + recordedList;
        if (!links.containsKey(key)) {
            examiner(arch).prepare(candidates(arch, recordedList), workers);
            PrelinkedKernelBuilder builder = builder(kernelPath, arch, troubles).orElse(null);
            if (builder == null) {
                return Optional.empty();
            }
            Selection selection = select(candidates(arch, recordedList), arch);
            Linker.Result result = builder.link(selection.oneOfEach(catalog));
            leftOut.addAll(release.has(Release.Trait.MKEXT_KEEPS_UNLINKABLE) ? List.of() : selection.rejected());
            leftOut.addAll(result.rejected());
            links.put(key, new Link(builder, result));
        }
        return Optional.ofNullable(links.get(key));
    }

    private Optional<PrelinkedKernelBuilder> builder(String kernelPath, Arch arch, Set<String> troubles) {
        try {
            return Optional.of(kernels.builder(kernelPath, examiner(arch), workers, log));
        } catch (Fault unusable) {
            if (unusable.kind() != Fault.Kind.MISSING && unusable.kind() != Fault.Kind.UNSUPPORTED) {
                throw unusable;
            }
            troubles.add("skipped prelinking: " + unusable.text());
            return Optional.empty();
        }
    }

    /** Why kexts would not load, whether or not a boot needs them. Without a usable kernel they are not linked. */
    public List<Rejection> trial(List<Kext> kexts, Arch arch) {
        Selection selection = Selection.loadable(kexts, examiner(arch), workers);
        List<Rejection> rejections = new ArrayList<>(selection.rejected());
        if (!selection.accepted().isEmpty()) {
            builder(survey.volume().kernelPath(), arch, new HashSet<>())
                    .ifPresent(builder ->
                            rejections.addAll(builder.link(selection.accepted()).rejected()));
        }
        return rejections;
    }

    /** Checks new and changed kexts that no cache asked for: whoever installed them wants to know too. */
    void examine(List<Bundle> changed) {
        List<Kext> others = changed.stream()
                .flatMap(bundle -> catalog.kextOf(bundle).stream())
                .filter(kext -> !involved.contains(kext))
                .toList();
        for (Arch arch : survey.volume().architectures()) {
            leftOut.addAll(Selection.loadable(others, examiner(arch), workers).rejected());
        }
        leftOut.addAll(fitNoArchitecture(changed.stream()
                .flatMap(bundle -> catalog.kextOf(bundle).stream())
                .toList()));
        involved.addAll(others);
    }

    /** Lacking one of the volume's architectures is usual; lacking all of them is a mistake. */
    public List<Rejection> fitNoArchitecture(List<Kext> kexts) {
        List<Arch> architectures = survey.volume().architectures();
        return kexts.stream()
                .filter(kext ->
                        architectures.stream().allMatch(arch -> examiner(arch).lacksArchitecture(kext)))
                .flatMap(kext -> architectures.stream().flatMap(arch -> examiner(arch).rejection(kext).stream()))
                .toList();
    }

    /** Everything to tell the user, each thing once. */
    public List<String> warnings() {
        int architectures = survey.volume().architectures().size();
        List<String> warnings = new ArrayList<>(Omissions.describe(leftOut, "left out", architectures));
        warnings.addAll(Omissions.describe(keptAnyway, "cached but not loadable:", architectures));
        warnings.addAll(Omissions.lenientlyRead(involved, release));
        warnings.addAll(lacking);
        return warnings;
    }
}
