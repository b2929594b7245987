package org.kextcached.build;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Kext;
import org.kextcached.macho.Arch;

/** The kexts that a boot cache asks for, before any is checked. Caches that share one of these share their link. */
public final class Wanted {
    private final List<Filter> filters;

    /** A kext is wanted if any filter passes it. */
    public Wanted(List<Filter> filters) {
        this.filters = filters;
    }

    public List<Kext> among(Catalog catalog, Arch arch) {
        Set<Kext> candidates = new LinkedHashSet<>();
        filters.forEach(filter -> candidates.addAll(filter.candidates(catalog, arch)));
        return List.copyOf(candidates);
    }

    /** Whether the user asked for this very kext, and not just for its folder. */
    boolean names(Bundle bundle) {
        return (bundle.isNamed() && bundle.container().isEmpty())
                || filters.stream().anyMatch(filter -> !filter.identifiers().isEmpty());
    }
}
