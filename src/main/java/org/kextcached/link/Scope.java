package org.kextcached.link;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The offers that one kext sees. Where two have a name, the later wins. They are searched in place, never merged. */
final class Scope {
    private final Offer[] offers;

    Scope(List<Offer> offers) {
        this.offers = offers.toArray(new Offer[0]);
    }

    boolean isEmpty() {
        return offers.length == 0;
    }

    Offer.@Nullable Export symbol(String name) {
        for (int i = offers.length - 1; i >= 0; i--) {
            Offer.Export found = offers[i].symbols().get(name);
            if (found != null) {
                return found;
            }
        }
        return null;
    }

    @Nullable
    Vtable vtable(String name) {
        for (int i = offers.length - 1; i >= 0; i--) {
            Vtable found = offers[i].vtables().get(name);
            if (found != null) {
                return found;
            }
        }
        return null;
    }
}
