package org.kextcached.kext;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Memo;
import org.kextcached.base.Workers;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/** All the kexts that a build may draw on, with their Info.plists read. */
public final class Catalog {
    private static final List<String> KERNEL_LIBRARIES =
            List.of("com.apple.kpi.bsd", "com.apple.kpi.iokit", "com.apple.kpi.libkern", "com.apple.kpi.mach");

    private final Release release;
    private final Memo memo;
    private final List<Kext> kexts = new ArrayList<>();
    private final List<Rejection> unreadable = new ArrayList<>();
    private final Map<String, List<Kext>> byIdentifier = new HashMap<>();
    private final Map<Bundle, Kext> byBundle = new HashMap<>();

    private record Opened(Bundle bundle, @Nullable Kext kext, String trouble) {}

    public Catalog(List<Bundle> bundles, Release release, Workers workers) {
        this(bundles, release, workers, Memo.NONE);
    }

    public Catalog(List<Bundle> bundles, Release release, Workers workers, Memo memo) {
        this.memo = memo;
        this.release = release;
        Map<String, Bundle> distinct = new LinkedHashMap<>();
        for (Bundle bundle : bundles) {
            if (isSeenBy(release, bundle.top().name())) {
                distinct.merge(bundle.path(), bundle, (first, again) -> again.isNamed() ? again : first);
            }
        }
        for (Opened opened : workers.map(List.copyOf(distinct.values()), bundle -> open(bundle, release, memo))) {
            add(opened);
        }
        for (List<Kext> candidates : byIdentifier.values()) {
            if (!release.has(Release.Trait.OLD_KEXT_RULES)) {
                Collections.reverse(candidates);
            }
            candidates.sort((first, second) -> Long.compare(second.versionNumber(), first.versionNumber()));
        }
        if (release.has(Release.Trait.REQUIRED_PROMOTION)) {
            promoteUsersOfBootLibraries(Arch.X86_64);
        }
    }

    private static boolean isSeenBy(Release release, String bundleName) {
        return !(bundleName.startsWith(".") && release.has(Release.Trait.OLD_KEXT_RULES))
                && (!bundleName.endsWith(Bundle.DRIVER_SUFFIX) || release.has(Release.Trait.DRIVER_KIT));
    }

    private void promoteUsersOfBootLibraries(Arch arch) {
        Set<Kext> promoters = new HashSet<>();
        for (Kext kext : kexts) {
            if (kext.isTrue(Keys.PROMOTION, arch)) {
                promoters.add(kext);
            }
        }
        for (Kext kext : promoters.isEmpty() ? List.<Kext>of() : kexts) {
            if (!kext.isEarlyBoot(arch)
                    && new Libraries(kext, arch, this, any -> true)
                            .direct().stream().anyMatch(promoters::contains)) {
                kext.promote(arch);
            }
        }
    }

    private static Opened open(Bundle bundle, Release release, Memo memo) {
        try {
            return new Opened(bundle, Kext.open(bundle, release, memo), "");
        } catch (Fault failure) {
            return new Opened(bundle, null, Validation.describe(failure, bundle));
        }
    }

    private void add(Opened opened) {
        Kext kext = opened.kext;
        if (opened.bundle
                .container()
                .filter(container -> !byBundle.containsKey(container))
                .isPresent()) {
            return;
        }
        if (kext == null) {
            Finding finding =
                    Finding.failure(Finding.Stage.VALIDATION, opened.trouble, "Correct it, or remove the kext");
            unreadable.add(new Rejection(opened.bundle, opened.bundle.top().name(), Arch.ANY, List.of(finding), null));
            return;
        }
        kexts.add(kext);
        byBundle.put(opened.bundle, kext);
        byIdentifier
                .computeIfAbsent(kext.identifier(), identifier -> new ArrayList<>())
                .add(kext);
    }

    /** For all that is made from these kexts. */
    public Memo memo() {
        return memo;
    }

    public Release release() {
        return release;
    }

    /** In the order found. */
    public List<Kext> kexts() {
        return kexts;
    }

    /** Bundles that could not be opened. Their plug-ins are lost with them. */
    public List<Rejection> unreadable() {
        return unreadable;
    }

    public Optional<Kext> kextOf(Bundle bundle) {
        return Optional.ofNullable(byBundle.get(bundle));
    }

    /** The kexts with an identifier, the one that the release would choose first. */
    public List<Kext> withIdentifier(String identifier) {
        return byIdentifier.getOrDefault(identifier, List.of());
    }

    public Optional<Kext> newest(String identifier) {
        List<Kext> found = withIdentifier(identifier);
        return found.isEmpty() ? Optional.empty() : Optional.of(found.get(0));
    }

    /** Whether System.kext's plug-ins, which stand for the kernel itself, are here. */
    public boolean hasKernelLibraries() {
        return hasKernelLibraries(kext -> true);
    }

    /**
     * Any kext can call itself a kernel component, so only the kernel's own identifiers count: one of them inside
     * System.kext, or all of them anywhere, as when an mkext was unpacked.
     */
    boolean hasKernelLibraries(Predicate<Kext> usable) {
        int found = 0;
        for (String identifier : KERNEL_LIBRARIES) {
            boolean present = false;
            for (Kext kext : withIdentifier(identifier)) {
                if (kext.info().isTrue(Keys.KERNEL_RESOURCE)
                        && kext.executablePath().isPresent()
                        && usable.test(kext)) {
                    Bundle container = kext.bundle().container().orElse(null);
                    if (container != null && container.top().name().equalsIgnoreCase("System.kext")) {
                        return true;
                    }
                    present = true;
                }
            }
            found += present ? 1 : 0;
        }
        return found == KERNEL_LIBRARIES.size();
    }
}
