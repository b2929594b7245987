package org.kextcached.kext;

import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/**
 * Which kexts a request asks for, before any of them is checked.
 *
 * @param forFolders OSBundleRequired values wanted of kexts found in folders
 * @param forAll values wanted of every kext, named ones too
 * @param identifiers if there are any, only these kexts are asked for
 * @param loaded the identifiers that a running kernel has asked for; null if they play no part
 */
public record Filter(
        Set<Required> forFolders,
        Set<Required> forAll,
        List<String> identifiers,
        @Nullable List<String> loaded) {
    public static final Filter EVERYTHING = new Filter(Set.of(), Set.of(), List.of(), null);

    public Filter withLoaded(@Nullable List<String> loadedIdentifiers) {
        return new Filter(forFolders, forAll, identifiers, loadedIdentifiers);
    }

    public Filter withLocalRoot() {
        Set<Required> more = EnumSet.of(Required.LOCAL_ROOT);
        more.addAll(forFolders);
        return new Filter(more, forAll, identifiers, loaded);
    }

    public boolean isEverything() {
        return forFolders.isEmpty() && forAll.isEmpty() && identifiers.isEmpty() && loaded == null;
    }

    /** Kexts from folders first, then those named; up to 10.5 the other way round. */
    public List<Kext> candidates(Catalog catalog, Arch arch) {
        Set<Kext> chosen = new LinkedHashSet<>();
        boolean filtered = !forFolders.isEmpty() || !forAll.isEmpty() || !identifiers.isEmpty();
        if (loaded == null || (filtered && catalog.release().has(Release.Trait.LOADED_KEXTS_ADD_TO_FILTERS))) {
            chosen.addAll(byFilters(catalog, arch));
        }
        if (loaded != null) {
            loaded.forEach(identifier -> chosen.addAll(catalog.withIdentifier(identifier)));
        }
        return List.copyOf(chosen);
    }

    private List<Kext> byFilters(Catalog catalog, Arch arch) {
        if (!identifiers.isEmpty()) {
            return identifiers.stream()
                    .flatMap(identifier -> catalog.newest(identifier).stream())
                    .filter(kext -> passes(kext, arch, true))
                    .toList();
        }
        boolean namedFirst = catalog.release().has(Release.Trait.OLD_KEXT_RULES);
        return catalog.kexts().stream()
                .filter(kext -> passes(kext, arch, kext.bundle().isNamed()))
                .sorted((one, other) -> Boolean.compare(
                        one.bundle().isNamed() != namedFirst, other.bundle().isNamed() != namedFirst))
                .toList();
    }

    private boolean passes(Kext kext, Arch arch, boolean named) {
        if (forAll.isEmpty() && (named || forFolders.isEmpty())) {
            return true;
        }
        Required value = kext.required(arch).orElse(null);
        return value != null
                && (value.passesEveryFilter() || forAll.contains(value) || (!named && forFolders.contains(value)));
    }
}
