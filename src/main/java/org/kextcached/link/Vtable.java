package org.kextcached.link;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A vtable as it is offered: each slot's function by name and address. A nameless slot has null and 0. */
record Vtable(String name, List<@Nullable String> slotNames, List<Long> slotAddresses) {
    static final int HEADER_SLOTS = 2;

    int size() {
        return slotNames.size();
    }
}
