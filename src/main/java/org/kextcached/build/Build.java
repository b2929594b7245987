package org.kextcached.build;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.cache.MkextBuilder;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Selection;
import org.kextcached.link.LinkedKext;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.release.Release;

/** Turns a request into the bytes of every output and a list of what was left out. It writes nothing. */
public final class Build {
    private final Request request;
    private final Release release;
    private final Catalog catalog;
    private final Selector selector;
    private final Workers workers;
    private final Log log;
    private final IdentityHashMap<Recipe, Product> made = new IdentityHashMap<>();
    private final IdentityHashMap<Recipe, CompletableFuture<Slice>> started = new IdentityHashMap<>();
    private final Set<String> lacking = new LinkedHashSet<>();
    private boolean startsInfoCaches;

    public Build(Request request, Workers workers, Log log) {
        this(request, new KernelFiles(), workers, log);
    }

    /** With kernels that may have been read already. Their memo serves the whole build. */
    public Build(Request request, KernelFiles kernels, Workers workers, Log log) {
        this.request = request;
        this.release = request.release();
        this.workers = workers;
        this.log = log;
        for (Recipe recipe : request.recipes()) {
            if (recipe instanceof Recipe.PrelinkedKernel prelinked) {
                kernels.readAhead(prelinked.kernel(), prelinked.architectures(), workers);
            }
        }
        catalog = new Catalog(request.bundles(), release, workers, kernels.memo());
        selector = new Selector(catalog, request.authenticate(), kernels, workers, log);
    }

    public Request request() {
        return request;
    }

    public Catalog catalog() {
        return catalog;
    }

    public Examiner examiner(Arch arch) {
        return selector.examiner(arch);
    }

    /** Bundles that cannot be read, and the kexts that the products made so far have passed over. */
    public List<Rejection> leftOut() {
        return Stream.concat(catalog.unreadable().stream(), selector.leftOut().stream())
                .toList();
    }

    /** Kexts that an mkext holds although their libraries are not all there. */
    public List<Rejection> keptAnyway() {
        return selector.unloadable();
    }

    Selector selector() {
        return selector;
    }

    /** For a caller that will want every product. Those that need no link then fill the gaps that follow one. */
    public void expectInfoCaches() {
        startsInfoCaches = true;
    }

    private void startInfoCaches() {
        for (Recipe recipe : request.recipes()) {
            if (startsInfoCaches && recipe instanceof Recipe.Info info && !started.containsKey(recipe)) {
                Examiner examiner = examiner(info.item().arch());
                started.put(recipe, workers.start(() -> info.item().build(examiner)));
            }
        }
    }

    /** In the order of the request's recipes. */
    public List<Product> all() {
        return request.recipes().stream().map(this::product).toList();
    }

    /** Throws {@link Malformed} if the kexts together exceed what the format can hold. */
    public Product product(Recipe recipe) {
        Product known = made.get(recipe);
        if (known != null) {
            return known instanceof Product.Built built ? new Product.Built(built.bytes(), built.parts(), 0) : known;
        }
        long start = System.nanoTime();
        List<Product.Part> parts = new ArrayList<>();
        Optional<Slice> bytes = recipe instanceof Recipe.Mkext mkext
                ? mkext(mkext, parts)
                : recipe instanceof Recipe.PrelinkedKernel prelinked
                        ? prelinkedKernel(prelinked, parts)
                        : Optional.of(withoutLinking(recipe));
        List<String> troubles = parts.stream()
                .filter(part -> part.kexts().isEmpty())
                .map(Build::trouble)
                .distinct()
                .toList();
        lacking.addAll(troubles);
        Product product = bytes.isPresent()
                ? new Product.Built(bytes.get().withDigest(), parts, (System.nanoTime() - start) / 1_000_000)
                : new Product.Skipped(String.join(" ", troubles), parts);
        made.put(recipe, product);
        return product;
    }

    private static String trouble(Product.Part empty) {
        Fault kernel = empty.unusableKernel();
        return kernel != null
                ? "skipped prelinking: " + kernel.text()
                : Text.advice(
                        "skipped " + empty.arch() + ": no usable kext is required at boot",
                        "Install the system's kexts for " + empty.arch());
    }

    /** Why a product was skipped. That no kext is left is only the consequence; the user needs the cause. */
    public String rootCause(Product skipped) {
        if (leftOut().isEmpty()) {
            return skipped.whySkipped();
        }
        return Stream.concat(
                        skipped.parts().stream()
                                .filter(part -> part.unusableKernel() != null)
                                .map(Build::trouble)
                                .distinct(),
                        Omissions.describe(
                                leftOut(), "left out", skipped.parts().size())
                                .stream())
                .collect(joining(" "));
    }

    private Slice withoutLinking(Recipe recipe) {
        if (recipe instanceof Recipe.Info info) {
            CompletableFuture<Slice> ahead = started.get(recipe);
            return ahead == null ? info.item().build(examiner(info.item().arch())) : Workers.finish(ahead);
        }
        if (recipe instanceof Recipe.PlainKernel plain) {
            return plain.kernel().read(Limits.FILE_BYTES);
        }
        Recipe.RepositoryInfo info = (Recipe.RepositoryInfo) recipe;
        if (info.reportsFaultyKexts()) {
            selector.sound(new Wanted(List.of(Filter.EVERYTHING)), Arch.ANY);
        }
        return RepositoryCache.build(examiner(Arch.ANY), info.repository());
    }

    private Optional<Slice> mkext(Recipe.Mkext recipe, List<Product.Part> parts) {
        List<Fat.Member> archives = new ArrayList<>();
        for (Arch arch : recipe.architectures()) {
            MkextBuilder builder = new MkextBuilder(recipe.format(), recipe.compresses(), examiner(arch), workers, log);
            List<Kext> kexts = builder.members(selector.forMkext(recipe, arch));
            parts.add(new Product.Part(arch, kexts, List.of(), null));
            if (!kexts.isEmpty()) {
                archives.add(builder.build(kexts));
                log.progress("archived " + Text.count(kexts.size(), "kext") + " for " + arch);
            }
        }
        return archives.isEmpty() ? Optional.empty() : Optional.of(MkextBuilder.file(archives, release));
    }

    private Optional<Slice> prelinkedKernel(Recipe.PrelinkedKernel recipe, List<Product.Part> parts) {
        List<PrelinkedKernelBuilder.Member> images = new ArrayList<>();
        for (Arch arch : recipe.architectures()) {
            if (!images.isEmpty() && release.has(Release.Trait.KERNEL_NAMED_FOR_MACHINE)) {
                break;
            }
            Selector.Link link = selector.link(recipe.kernel(), recipe.wanted(), arch, recipe.symbols());
            List<Kext> kexts =
                    link.result().kexts().stream().map(LinkedKext::kext).toList();
            parts.add(new Product.Part(arch, kexts, link.failures(), link.unusableKernel()));
            if (!kexts.isEmpty()) {
                startInfoCaches();
                images.add(requireNonNull(link.builder()).build(link.result(), recipe.options()));
                log.progress("linked " + Text.count(kexts.size(), "kext") + " for " + arch);
            }
        }
        return images.isEmpty() ? Optional.empty() : Optional.of(PrelinkedKernelBuilder.file(images, release));
    }

    /** The symbol file of each kext with code in one architecture of a prelinked kernel, by identifier. */
    public Map<String, Slice> symbolFiles(Recipe.PrelinkedKernel recipe, Arch arch) {
        Map<String, Slice> files = new LinkedHashMap<>();
        for (LinkedKext kext : selector.link(recipe.kernel(), recipe.wanted(), arch, recipe.symbols())
                .result()
                .kexts()) {
            if (kext.symbolFile() != null) {
                files.put(kext.kext().identifier(), kext.symbolFile().get());
            }
        }
        return files;
    }

    /** Why kexts would not load, whether or not a boot needs them. Without a usable kernel they are not linked. */
    public List<Rejection> trial(List<Kext> kexts, Arch arch, Location kernel) {
        return selector.trial(kexts, arch, kernel);
    }

    /** Checks new and changed kexts that no cache asked for: whoever installed them wants to know too. */
    public void examine(List<Bundle> changed, List<Arch> architectures) {
        List<Kext> kexts = changed.stream()
                .flatMap(bundle -> catalog.kextOf(bundle).stream())
                .toList();
        List<Kext> others = kexts.stream()
                .filter(kext -> !selector.involved().contains(kext))
                .toList();
        for (Arch arch : architectures) {
            selector.leftOut()
                    .addAll(Selection.loadable(others, examiner(arch), workers).rejected());
        }
        selector.leftOut().addAll(fitNone(kexts, architectures));
        selector.involved().addAll(others);
    }

    /** Lacking one of a volume's architectures is usual; lacking all of them is a mistake. */
    public List<Rejection> fitNone(List<Kext> kexts, List<Arch> architectures) {
        return kexts.stream()
                .filter(kext ->
                        architectures.stream().allMatch(arch -> examiner(arch).lacksArchitecture(kext)))
                .flatMap(kext -> architectures.stream().flatMap(arch -> examiner(arch).rejection(kext).stream()))
                .toList();
    }

    /** Everything to tell the user of an update, each thing once. */
    public List<String> warnings() {
        List<String> warnings =
                new ArrayList<>(Omissions.describe(leftOut(), "left out", selector.architectureCount()));
        warnings.addAll(remarks());
        warnings.addAll(lacking);
        return warnings;
    }

    /** What is amiss with kexts that are cached. */
    List<String> remarks() {
        List<String> remarks = new ArrayList<>(
                Omissions.describe(keptAnyway(), "cached but not loadable:", selector.architectureCount()));
        remarks.addAll(Omissions.lenientlyRead(selector.involved(), release));
        return remarks;
    }
}
