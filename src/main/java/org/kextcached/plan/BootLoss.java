package org.kextcached.plan;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Finding;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Required;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeState;

/** Decides whether publishing a build could cost the volume its ability to boot, in which case the update is held. */
public final class BootLoss {
    private static final String OVERRIDE = "or accept the loss with `kextcache -allow-loss -u`";

    private final Plan plan;
    private final Build build;

    private BootLoss(Plan plan, Build build) {
        this.plan = plan;
        this.build = build;
    }

    /** The reason to hold the update, if there is one. */
    public static Optional<String> of(Plan plan, Build build, List<Product> products) {
        if (!build.catalog().hasKernelLibraries()) {
            Location folder = plan.survey().volume().root().locate(Release.EXTENSIONS);
            String detail = build.catalog().unreadable().stream()
                    .filter(rejection -> rejection.name().equals("System.kext"))
                    .map(rejection ->
                            "cannot be read (" + rejection.findings().get(0).cause() + ")")
                    .findFirst()
                    .orElse("is gone");
            return Optional.of(Text.advice(
                    folder + "/System.kext " + detail + ", and no kext can load without it",
                    "Put it back, " + OVERRIDE));
        }
        BootLoss loss = new BootLoss(plan, build);
        Map<String, String> reasons = new LinkedHashMap<>();
        for (int i = 0; i < products.size(); i++) {
            if (plan.steps().get(i).output().isBootCache()) {
                loss.compare(plan.steps().get(i), products.get(i), reasons);
            }
        }
        if (reasons.isEmpty()) {
            return Optional.empty();
        }
        return Optional.of("the caches would lose " + Text.some(reasons.keySet(), 8) + ", which a boot needs: "
                + reasons.values().stream().distinct().limit(3).collect(joining(" Also, "))
                + " Mend or remove the kext, " + OVERRIDE + ".");
    }

    public static List<VolumeState.Critical> criticalKexts(Product product) {
        List<VolumeState.Critical> critical = new ArrayList<>();
        product.kexts().forEach((arch, kexts) -> {
            for (Kext kext : kexts) {
                if (kext.required(arch).filter(Required::isBootCritical).isPresent()) {
                    critical.add(new VolumeState.Critical(
                            arch.family(), kext.identifier(), kext.bundle().path()));
                }
            }
        });
        return critical;
    }

    /** The same, from a cache that this product may not have written. */
    public static List<VolumeState.Critical> criticalKexts(Slice cache) {
        List<VolumeState.Critical> critical = new ArrayList<>();
        for (Contents part : CacheReader.read(cache)) {
            for (Contents.Member kext : part.kexts()) {
                if (Required.of(Keys.forArch(kext.info(), Keys.REQUIRED, part.arch()))
                        .filter(Required::isBootCritical)
                        .isPresent()) {
                    critical.add(new VolumeState.Critical(part.arch().family(), kext.identifier(), kext.path()));
                }
            }
        }
        return critical;
    }

    /** What the present cache holds; if it is damaged, what it held when it was written. */
    private List<VolumeState.Critical> held(Plan.Step step) {
        VolumeState.Written written =
                plan.survey().state().outputs().get(step.output().path());
        List<VolumeState.Critical> recorded = written == null ? List.of() : written.critical();
        Slice present = step.present();
        if (present == null) {
            return List.of();
        }
        try {
            return written != null && written.digest().equals(present.digest()) ? recorded : criticalKexts(present);
        } catch (Malformed damaged) {
            return recorded;
        }
    }

    private void compare(Plan.Step step, Product product, Map<String, String> reasons) {
        List<VolumeState.Critical> held = held(step);
        Set<String> heldNames =
                held.stream().map(VolumeState.Critical::identifier).collect(Collectors.toSet());
        // An mkext that loses a whole architecture loses its kexts; a kernel that lacks one is reported by itself.
        for (Arch arch : step.output().kind() == Output.Kind.MKEXT
                ? step.output().architectures()
                : product.kexts().keySet()) {
            Set<String> staying = product.kexts().getOrDefault(arch, List.of()).stream()
                    .map(Kext::identifier)
                    .collect(Collectors.toSet());
            for (Rejection kept : build.keptAnyway()) {
                if (kept.arch().equals(arch) && losesLibrary(kept, heldNames)) {
                    staying.remove(kept.name());
                }
            }
            for (VolumeState.Critical kext : held) {
                if (kext.arch().equals(arch.family()) && !staying.contains(kext.identifier())) {
                    whyLost(kext, arch).ifPresent(reason -> reasons.putIfAbsent(kext.identifier(), reason));
                }
            }
        }
    }

    /**
     * Whether a kext that stays in an old mkext could load from the present one, as far as the failing library goes.
     */
    private static boolean losesLibrary(Rejection kept, Set<String> heldNames) {
        return kept.stage() == Finding.Stage.DEPENDENCIES
                ? kept.root().findings().stream().allMatch(finding -> heldNames.contains(finding.missingLibrary()))
                : heldNames.contains(kept.root().name());
    }

    /** Empty if the user removed the kext. */
    private Optional<String> whyLost(VolumeState.Critical lost, Arch arch) {
        Optional<Kext> kext = build.catalog().newest(lost.identifier());
        if (kext.isPresent()) {
            return Optional.of(build.examiner(arch)
                    .rejection(kext.get())
                    .or(() -> rejectionOf(kext.get().bundle()))
                    .map(BootLoss::describe)
                    .orElse(kext.get().bundle() + " is no longer required at boot by its " + Keys.REQUIRED + "."));
        }
        // Its identifier is gone, yet its bundle may be there with a broken Info.plist, or inside such a bundle.
        for (Bundle bundle : plan.survey().bundles()) {
            VolumeState.SeenKext seen = plan.survey().state().kexts().get(bundle.path());
            boolean same = bundle.path().equals(lost.path())
                    || (seen != null && seen.name().equals(lost.identifier()));
            if (same
                    && build.catalog()
                            .kextOf(bundle)
                            .filter(other -> !other.identifier().isEmpty())
                            .isEmpty()) {
                return Optional.of(rejectionOf(bundle)
                        .or(() -> bundle.container().flatMap(this::rejectionOf))
                        .map(BootLoss::describe)
                        .orElse(bundle + " has no " + Keys.IDENTIFIER + "."));
            }
        }
        return Optional.empty();
    }

    private Optional<Rejection> rejectionOf(Bundle bundle) {
        return build.leftOut().stream()
                .filter(rejection -> rejection.bundle().equals(bundle))
                .findFirst();
    }

    private static String describe(Rejection rejection) {
        String path = rejection.root().bundle().toString();
        return (rejection.explanation().startsWith(path) ? "" : path + ": ") + rejection.explanation();
    }
}
