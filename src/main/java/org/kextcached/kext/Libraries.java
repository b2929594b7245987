package org.kextcached.kext;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.release.Release;

/** The third stage of checks, for one kext alone: which kext serves each library that it names. */
public final class Libraries {
    private static final String KERNEL = "com.apple.kernel";
    private static final String KERNEL_PART = "com.apple.kernel.";
    private static final String KPI = "com.apple.kpi.";
    private static final String PRIVATE_KPI = "com.apple.kpi.private";
    private static final String MIXED = "it mixes com.apple.kernel* and com.apple.kpi.* libraries";
    private static final String ONLY_KPI = "Name only com.apple.kpi.* libraries of the kernel";
    private static final int COPIES_SHOWN = 4;
    private static final Pattern APPLE_NOTICE =
            Pattern.compile("Copyright \u00a9 [0-9][-0-9,\\s]*[0-9,]\\s+Apple Inc\\. All rights reserved\\.");

    private final Kext kext;
    private final Arch arch;
    private final Catalog catalog;
    private final Predicate<Kext> eligible;
    private final Set<String> declared;
    private final List<Kext> direct = new ArrayList<>();
    private final List<Finding> findings = new ArrayList<>();
    private boolean missesKernel;

    Libraries(Kext kext, Arch arch, Catalog catalog, Predicate<Kext> eligible) {
        this.kext = kext;
        this.arch = arch;
        this.catalog = catalog;
        this.eligible = eligible;
        Dict wanted = kext.dict(Keys.LIBRARIES, arch);
        declared = wanted.entries().keySet();
        if (kext.isKernelComponent(arch)) {
            return;
        }
        wanted.entries()
                .forEach((identifier, version) ->
                        Version.of(version, catalog.release()).ifPresent(one -> choose(identifier, one)));
        if (catalog.release().has(Release.Trait.OLD_KEXT_RULES)) {
            if (kext.declaresExecutable(arch)
                    && direct.stream().noneMatch(library -> library.isKernelComponent(arch))
                    && !declares(KERNEL)
                    && !declares(KPI)) {
                choose(
                        KERNEL_PART + "libkern",
                        Version.parse("6.0", catalog.release()).orElseThrow());
            }
            if (catalog.release().has(Release.Trait.WARNS_OF_MIXED_KERNEL_LIBRARIES)
                    && declares(KERNEL)
                    && declares(KPI)) {
                note(false, MIXED, ONLY_KPI);
            }
        } else {
            checkKernelLibraries();
            checkPrivateInterface();
        }
    }

    /** The libraries found, in identifier order; one that the release adds by itself comes last. */
    public List<Kext> direct() {
        return direct;
    }

    public List<Finding> findings() {
        return findings;
    }

    /** Old 32-bit kexts were linked against their libraries' libraries too. */
    boolean seesIndirectLibraries() {
        return arch.width() == 4 && !declared.contains(KERNEL) && !declares(KPI);
    }

    private boolean declares(String prefix) {
        for (String identifier : declared) {
            if (identifier.startsWith(prefix)) {
                return true;
            }
        }
        return false;
    }

    private Optional<Version> compatibleVersion(Kext library) {
        return Version.of(library.value(Keys.COMPATIBLE_VERSION, arch), catalog.release());
    }

    private void choose(String identifier, Version wanted) {
        List<Kext> candidates = catalog.withIdentifier(identifier);
        Kext fallback = null;
        for (Kext candidate : candidates) {
            Optional<Version> lowest = compatibleVersion(candidate);
            if (lowest.isPresent()
                    && lowest.get().compareTo(wanted) <= 0
                    && wanted.number() <= candidate.versionNumber()) {
                if (eligible.test(candidate)) {
                    direct.add(candidate);
                    return;
                }
                fallback = fallback == null ? candidate : fallback;
            }
        }
        // A broken library is kept when no other serves, so that its own fault is the one reported.
        fallback = fallback == null
                        && candidates.size() == 1
                        && candidates.get(0).version().isEmpty()
                ? candidates.get(0)
                : fallback;
        if (fallback != null) {
            direct.add(fallback);
        } else if (candidates.isEmpty()) {
            absent(identifier);
        } else {
            String ranges =
                    candidates.stream().limit(COPIES_SHOWN).map(this::range).collect(joining("; "))
                            + (candidates.size() > COPIES_SHOWN ? "; and so on" : "");
            boolean noRange = candidates.stream()
                    .allMatch(candidate -> compatibleVersion(candidate).isEmpty());
            missing(
                    identifier,
                    "it needs " + identifier + " " + wanted + ", but " + ranges,
                    noRange
                            ? "Add that key to the library's Info.plist"
                            : "Install a version of the library that serves " + wanted);
        }
    }

    private String range(Kext library) {
        return library.bundle()
                + compatibleVersion(library)
                        .map(lowest -> " serves " + lowest + " to "
                                + library.version().map(Version::toString).orElse("?"))
                        .orElse(" has no " + Keys.COMPATIBLE_VERSION + ", so it is no library");
    }

    private void absent(String identifier) {
        if ((identifier.startsWith(KERNEL) || identifier.startsWith(KPI)) && !catalog.hasKernelLibraries()) {
            if (!missesKernel) {
                missing(
                        identifier,
                        "it needs the kernel's libraries, and System.kext is not among the kexts read",
                        "Put System.kext back, or name its folder too");
            }
            missesKernel = true;
        } else {
            missing(identifier, "it needs the library " + identifier + ", which is not there", "Install that library");
        }
    }

    private void missing(String identifier, String cause, String cure) {
        findings.add(new Finding(Finding.Stage.DEPENDENCIES, true, cause, cure, identifier));
    }

    private void note(boolean fatal, String cause, String cure) {
        findings.add(new Finding(Finding.Stage.DEPENDENCIES, fatal, cause, cure, ""));
    }

    private void checkKernelLibraries() {
        boolean whole = declared.contains(KERNEL);
        boolean parts = declares(KERNEL_PART);
        boolean wide = arch.width() == 8;
        if (whole && parts) {
            note(true, "it names both com.apple.kernel and a com.apple.kernel.* library", ONLY_KPI);
        } else if ((whole || parts) && wide) {
            note(true, "a 64-bit kext cannot use com.apple.kernel or com.apple.kernel.* libraries", ONLY_KPI);
        } else if ((whole || parts) && declares(KPI)) {
            note(false, MIXED, ONLY_KPI);
        } else if (!whole && !parts && !declares(KPI) && kext.declaresExecutable(arch)) {
            note(false, "it names no library of the kernel", "Add the com.apple.kpi.* libraries that it uses");
            if (!wide) {
                catalog.newest(KERNEL_PART + "6.0").ifPresentOrElse(direct::add, () -> absent(KERNEL_PART + "6.0"));
            }
        }
    }

    private void checkPrivateInterface() {
        if (declared.contains(PRIVATE_KPI)
                && !(kext.identifier().startsWith("com.apple.")
                        && (hasAppleNotice("NSHumanReadableCopyright") || hasAppleNotice("CFBundleGetInfoString")))) {
            note(
                    true,
                    PRIVATE_KPI + " is only for com.apple. kexts that carry Apple's copyright notice",
                    "Use a public library");
        }
    }

    private boolean hasAppleNotice(String key) {
        String notice = kext.info().string(key, "");
        return notice.length() < 1000 && APPLE_NOTICE.matcher(notice).find();
    }
}
