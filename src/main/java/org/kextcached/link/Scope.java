package org.kextcached.link;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.macho.SymbolName;

/**
 * The offers that one kext sees. Where two have a name, the later wins. A few are searched in place; many are merged
 * once searching them has cost as much as merging would.
 */
final class Scope {
    private static final int FEW = 32;

    private final Map<SymbolName, SymbolName> renames;
    private final List<Offer> given;
    private volatile Offer[] offers;
    private long searchesUntilMerging;

    Scope(List<Offer> offers, Target target) {
        this.given = offers;
        this.offers = offers.toArray(new Offer[0]);
        this.renames = target.symbolRenames();
        for (Offer offer : offers) {
            searchesUntilMerging += offer.symbols().size();
        }
        searchesUntilMerging /= Math.max(1, offers.size());
    }

    List<Offer> offers() {
        return given;
    }

    boolean isEmpty() {
        return offers.length == 0;
    }

    /** A symbol that the release renames is found under either name, whichever its provider has. */
    Offer.@Nullable Export symbol(SymbolName name) {
        Offer.Export found = exactly(name);
        if (found == null && !renames.isEmpty()) {
            for (Map.Entry<SymbolName, SymbolName> rename : renames.entrySet()) {
                if (name.equals(rename.getKey()) || name.equals(rename.getValue())) {
                    return exactly(name.equals(rename.getKey()) ? rename.getValue() : rename.getKey());
                }
            }
        }
        return found;
    }

    private Offer.@Nullable Export exactly(SymbolName name) {
        Offer[] searched = searchable();
        for (int i = searched.length - 1; i >= 0; i--) {
            Offer.Export found = searched[i].symbol(name);
            if (found != null) {
                return found;
            }
        }
        return null;
    }

    @Nullable
    Vtable vtable(String name) {
        Offer[] searched = searchable();
        for (int i = searched.length - 1; i >= 0; i--) {
            Vtable found = searched[i].vtables().get(name);
            if (found != null) {
                return found;
            }
        }
        return null;
    }

    private Offer[] searchable() {
        if (offers.length > FEW) {
            countSearch();
        }
        return offers;
    }

    private synchronized void countSearch() {
        if (searchesUntilMerging-- == 0) {
            Offer merged = new Offer(given.stream()
                    .mapToInt(offer -> offer.symbols().size())
                    .max()
                    .orElse(0));
            for (Offer offer : offers) {
                offer.symbols().values().forEach(merged::add);
                merged.vtables().putAll(offer.vtables());
            }
            offers = new Offer[] {merged};
        }
    }
}
