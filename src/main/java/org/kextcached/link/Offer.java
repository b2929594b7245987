package org.kextcached.link;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.macho.SymbolName;

/** What the kernel, a symbol set or a linked kext lets others link against. It is filled once, then only read. */
public final class Offer {
    /** An offered symbol. */
    record Export(SymbolName name, long address, boolean obsolete) {}

    static final int OBSOLETE = 0x20;

    private final Map<SymbolName, Export> symbols;
    private final Map<String, Vtable> vtables = new LinkedHashMap<>();

    /** A bit for the hash of each name. Most searches are in vain, and end here without a visit to the large map. */
    private final long[] hashBits;

    Offer(int expectedSymbols) {
        symbols = new LinkedHashMap<>(expectedSymbols * 4 / 3 + 1);
        hashBits = new long[Integer.highestOneBit(expectedSymbols / 2 + 1)];
    }

    void add(Export export) {
        int hash = export.name.hashCode();
        hashBits[wordOf(hash)] |= 1L << hash;
        symbols.put(export.name, export);
    }

    @Nullable
    Export symbol(SymbolName name) {
        int hash = name.hashCode();
        return (hashBits[wordOf(hash)] & 1L << hash) == 0 ? null : symbols.get(name);
    }

    private int wordOf(int hash) {
        return hash >>> 6 & (hashBits.length - 1);
    }

    /** In the order in which they were added. */
    Map<SymbolName, Export> symbols() {
        return Collections.unmodifiableMap(symbols);
    }

    Map<String, Vtable> vtables() {
        return vtables;
    }
}
