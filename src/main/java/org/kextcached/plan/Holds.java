package org.kextcached.plan;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Finding;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.Firmlinks;
import org.kextcached.volume.Volume;

/** Decides whether publishing a build could cost the volume its ability to boot, in which case the update is held. */
public final class Holds {
    private static final String OVERRIDE = "or accept the loss with kextcache -allow-loss";
    private static final int TOLERATED_THIRD_PARTIES = 3;

    private final Volume volume;
    private final VolumeState state;
    private final Build build;
    private final Set<String> optional;
    private final Map<String, String> reasons = new LinkedHashMap<>();
    private final List<Rejection> insecure = new ArrayList<>();
    private final Map<Bundle, Rejection> rejections = new HashMap<>();

    /** {@code optional} are kexts that the user has put back, and that may then be required at boot no longer. */
    public Holds(Volume volume, VolumeState state, Build build, Set<String> optional) {
        this.optional = optional;
        this.volume = volume;
        this.state = state;
        this.build = build;
    }

    /** The hold that needs no build: most of the volume's own kexts would be missed. */
    public static Optional<String> forDataVolume(Survey survey) {
        return !survey.volume().lacksDataVolume()
                        || survey.lists().holdsOwnData()
                        || survey.volume().medium().netBoot().isPresent()
                ? Optional.empty()
                : Optional.of(Text.advice(
                        survey.volume() + " keeps its third-party kexts on a Data volume (see its " + Firmlinks.PATH
                                + "), which was not found," + " so the caches would lose them",
                        "Mount that and name it with -data-volume (kextctl: --data-volume;"
                                + " the configuration: DataVolume)."
                                + " If this volume holds its own data, name the volume itself"));
    }

    /** The reason to hold an update, if there is one. The products are in the order of the plan's steps. */
    public Optional<String> of(Plan plan, List<Product> products) {
        List<VolumeState.Critical> primary = baseline(
                plan.steps().get(0).output().path(), plan.steps().get(0).present());
        for (int i = 0; i < products.size(); i++) {
            Plan.Step step = plan.steps().get(i);
            if (step.output().isBootCache()) {
                List<VolumeState.Critical> before =
                        i == 0 ? primary : baseline(step.output().path(), step.present());
                // Where our linker's verdict is only inferred, a new prelinked kernel is not held to the mkext.
                boolean likePrimary = before.isEmpty()
                        && step.output().kind() == plan.steps().get(0).output().kind();
                if (likePrimary || !before.isEmpty()) {
                    judge(likePrimary ? primary : before, products.get(i));
                }
            }
        }
        return verdict();
    }

    /** The same for a build that names the volume's boot cache as its output. What its options pass over is no loss. */
    public Optional<String> of(Location cache, Product product) {
        Set<String> rejected = build.leftOut().stream().map(Rejection::name).collect(Collectors.toSet());
        judge(baseline(cache.inside(), cache.isFile() ? cache.read(Limits.FILE_BYTES) : null), product);
        reasons.keySet()
                .removeIf(identifier -> !rejected.contains(identifier)
                        && build.catalog().newest(identifier).isPresent());
        return verdict();
    }

    private Optional<String> verdict() {
        if (!build.catalog().hasKernelLibraries()) {
            String detail = build.catalog().unreadable().stream()
                    .filter(rejection -> rejection.name().equals("System.kext"))
                    .map(rejection ->
                            "cannot be read (" + rejection.findings().get(0).cause() + ")")
                    .findFirst()
                    .orElse("is gone");
            return Optional.of(Text.advice(
                    volume.root().locate(Release.EXTENSIONS) + "/System.kext " + detail
                            + ", and no kext can load without it",
                    "Put it back, " + OVERRIDE));
        }
        if (reasons.isEmpty()) {
            return Optional.empty();
        }
        // A whole tree with the wrong owner is one fault, not one for each kext.
        List<String> together =
                Omissions.describe(insecure, "left out", volume.architectures().size());
        Stream<String> causes = insecure.size() >= reasons.size() && together.size() == 1 && reasons.size() > 1
                ? together.stream()
                : reasons.values().stream();
        return Optional.of("the caches would lose " + Text.some(reasons.keySet(), 8) + ", which a boot needs: "
                + causes.distinct().limit(3).collect(joining(" Also, "))
                + " Mend or remove the kext, " + OVERRIDE + ".");
    }

    /** The boot kexts that the stored state names, and those of the present cache if that is another. */
    private List<VolumeState.Critical> baseline(String path, @Nullable Slice present) {
        VolumeState.Written written = state.outputs().get(path);
        boolean recorded =
                written != null && present != null && written.digest().equals(present.digest());
        // Revision 1 also recorded the kexts of an old mkext that could never load.
        boolean overstated = state.builder() == 1 && volume.release().has(Release.Trait.MKEXT_KEEPS_UNLINKABLE);
        List<VolumeState.Critical> critical =
                new ArrayList<>(written == null || overstated ? List.of() : written.critical());
        if (present != null && (!recorded || overstated)) {
            critical.addAll(BootKexts.in(present, volume.release()));
        }
        return critical;
    }

    private void judge(List<VolumeState.Critical> before, Product product) {
        Stream.concat(build.leftOut().stream(), build.keptAnyway().stream())
                .forEach(one -> rejections.putIfAbsent(one.bundle(), one));
        for (Product.Part part : product.parts()) {
            // A kernel that lacks an architecture is reported by itself.
            if (part.unusableKernel() == null && systemHas(part.arch())) {
                if (before.isEmpty()) {
                    judgeFirstBuild(part, product);
                } else {
                    compare(before, part);
                }
            }
        }
    }

    private boolean systemHas(Arch arch) {
        Examiner examiner = build.examiner(arch);
        return volume.architectures().stream()
                        .noneMatch(one -> build.examiner(one).hasKernelLibraries())
                || build.catalog().kexts().stream()
                        .filter(kext -> kext.identifier().startsWith("com.apple.kpi.") && kext.declaresExecutable(arch))
                        .anyMatch(kext -> !examiner.lacksArchitecture(kext));
    }

    private void compare(List<VolumeState.Critical> before, Product.Part part) {
        Arch arch = part.arch();
        Set<String> staying = part.kexts().stream()
                .filter(kext -> build.examiner(arch).rejection(kext).isEmpty())
                .map(Kext::identifier)
                .collect(Collectors.toSet());
        for (VolumeState.Critical kext : before) {
            boolean applies = kext.arch().equals(arch.family())
                    || (kext.arch().equals(Arch.ANY.family()) && !lacks(kext.identifier(), arch));
            if (applies && !staying.contains(kext.identifier())) {
                whyLost(kext, arch).ifPresent(reason -> reasons.putIfAbsent(kext.identifier(), reason));
            }
        }
    }

    private boolean lacks(String identifier, Arch arch) {
        return build.catalog()
                .newest(identifier)
                .filter(build.examiner(arch)::lacksArchitecture)
                .isPresent();
    }

    /** With nothing to compare, a few drivers of third parties may be broken leftovers, but none of Apple's. */
    private void judgeFirstBuild(Product.Part part, Product product) {
        Arch arch = part.arch();
        Set<String> cached = part.kexts().stream().map(Kext::identifier).collect(Collectors.toSet());
        Set<Kext> cachedSomewhere =
                product.kexts().values().stream().flatMap(List::stream).collect(Collectors.toSet());
        Map<String, String> lost = new LinkedHashMap<>();
        for (Kext kext : build.catalog().kexts()) {
            if (BootKexts.isNeeded(kext, arch)
                    && !cached.contains(kext.identifier())
                    && build.catalog().newest(kext.identifier()).orElseThrow().equals(kext)
                    && !build.examiner(arch).lacksArchitecture(kext)) {
                rejection(kext, arch)
                        .filter(one -> one.stage() != Finding.Stage.ARCHITECTURE || !cachedSomewhere.contains(kext))
                        .ifPresent(one -> lost.put(kext.identifier(), describe(one)));
            }
        }
        if (lost.size() > TOLERATED_THIRD_PARTIES
                || lost.keySet().stream().anyMatch(name -> name.startsWith("com.apple."))) {
            lost.forEach(reasons::putIfAbsent);
        }
    }

    private Optional<Rejection> rejection(Kext kext, Arch arch) {
        return build.examiner(arch).rejection(kext).or(() -> Optional.ofNullable(rejections.get(kext.bundle())));
    }

    /** Empty if the user removed the kext. */
    private Optional<String> whyLost(VolumeState.Critical lost, Arch arch) {
        Optional<Kext> kext = build.catalog().newest(lost.identifier());
        if (kext.isPresent()) {
            boolean copyWasRemoved = !lost.path().isEmpty()
                    && build.request().bundles().stream()
                            .noneMatch(bundle -> bundle.path().equals(lost.path()));
            if ((copyWasRemoved || optional.contains(lost.identifier()))
                    && rejection(kext.get(), arch).isEmpty()) {
                return Optional.empty();
            }
            return Optional.of(rejection(kext.get(), arch)
                    .map(this::describe)
                    .orElse(kext.get().bundle() + " is no longer required at boot by its " + Keys.REQUIRED + "."));
        }
        // Its identifier is gone, yet its bundle may be there with a broken Info.plist, or inside such a bundle.
        for (Bundle bundle : build.request().bundles()) {
            VolumeState.SeenKext seen = state.kexts().get(bundle.path());
            boolean same = bundle.path().equals(lost.path())
                    || (seen != null && seen.name().equals(lost.identifier()));
            if (same
                    && build.catalog()
                            .kextOf(bundle)
                            .filter(other -> !other.identifier().isEmpty())
                            .isEmpty()) {
                return Optional.of(Optional.ofNullable(rejections.get(bundle))
                        .or(() -> bundle.container().map(rejections::get))
                        .map(this::describe)
                        .orElse(bundle + " has no " + Keys.IDENTIFIER + "."));
            }
        }
        return Optional.empty();
    }

    private String describe(Rejection rejection) {
        if (rejection.stage() == Finding.Stage.AUTHENTICATION) {
            insecure.add(rejection);
        }
        String path = rejection.root().bundle().toString();
        return (rejection.explanation().startsWith(path) ? "" : path + ": ") + rejection.explanation();
    }
}
