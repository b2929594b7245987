package org.kextcached.link;

import java.util.LinkedHashMap;
import java.util.Map;

/** What the kernel, a symbol set or a linked kext lets others link against. It is filled once, then only read. */
public final class Offer {
    /** An offered symbol. */
    record Export(long address, boolean obsolete) {}

    static final int OBSOLETE = 0x20;

    private final Map<String, Export> symbols;
    private final Map<String, Vtable> vtables = new LinkedHashMap<>();

    Offer(int expectedSymbols) {
        symbols = new LinkedHashMap<>(expectedSymbols * 4 / 3 + 1);
    }

    Map<String, Export> symbols() {
        return symbols;
    }

    Map<String, Vtable> vtables() {
        return vtables;
    }
}
