package org.kextcached.link;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Text;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.macho.SymbolName;
import org.kextcached.macho.SymbolTable;

/** Gives each symbol of a code kext its linked address: its own from the layout, its imports from its libraries. */
final class Symbols {
    static final String WEAK_TEST = "_gOSKextUnresolved";

    private static final int WEAK_REFERENCE = 0x40;
    /** Each kext has its own kmod_info, and may have its own new and delete. */
    private static final Set<String> NEVER_OFFERED = Set.of(Kext.KMOD_INFO, "__Znwm", "__Znam", "__ZdlPv", "__ZdaPv");

    private final SymbolTable table;
    private final Layout layout;
    private final long loadAddress;
    private final long[] addresses;
    private final @Nullable SymbolName[] providedNames;
    private final BitSet unresolved = new BitSet();
    private final BitSet displaced = new BitSet();
    private final List<SymbolName> obsolete = new ArrayList<>();
    private final List<String> duplicates = new ArrayList<>();
    private final Offer offer;

    Symbols(SymbolTable table, Layout layout, long loadAddress, Scope scope, Target target) {
        this.table = table;
        this.layout = layout;
        this.loadAddress = loadAddress;
        addresses = new long[table.count()];
        providedNames = new SymbolName[table.count()];
        offer = new Offer(table.count() / 2);
        for (int i = 0; i < addresses.length; i++) {
            resolve(i, scope);
        }
        if (!duplicates.isEmpty()) {
            throw new LinkError("it defines symbols that its libraries define too: " + Text.some(duplicates, 20));
        }
        resolveWeakImports(target);
    }

    static boolean isMadePrivate(SymbolTable table, int symbol) {
        return table.nameLength(symbol) <= Kext.KMOD_INFO.length()
                && NEVER_OFFERED.contains(table.name(symbol).toString());
    }

    private void resolve(int symbol, Scope scope) {
        int kind = table.kind(symbol);
        if (kind == SymbolTable.UNDEFINED && !table.isCommon(symbol)) {
            providedNames[symbol] = importSymbol(symbol, table.name(symbol), scope);
            return;
        }
        if (kind == SymbolTable.INDIRECT) {
            importSymbol(symbol, table.aliasTarget(symbol), scope);
        } else {
            addresses[symbol] = ownAddress(symbol);
        }
        if (table.isPublic(symbol) && !isMadePrivate(table, symbol)) {
            export(symbol, scope);
        }
    }

    private long ownAddress(int symbol) {
        if (table.isCommon(symbol)) {
            if (layout.commonSection() == 0) {
                throw new LinkError(
                        "it has the common symbol " + Demangler.demangle(table.name(symbol)),
                        "Build it with -fno-common");
            }
            return loadAddress + layout.commonOffset(symbol);
        }
        return table.value(symbol)
                + (movesWithSection(table, symbol) ? loadAddress + layout.shift(table.section(symbol)) : 0);
    }

    static boolean movesWithSection(SymbolTable table, int symbol) {
        boolean tied = switch (table.isDebug(symbol) ? table.type(symbol) : table.kind(symbol)) {
            // Functions, static data, source lines and files, entry points, blocks and common blocks' ends.
            case SymbolTable.IN_SECTION, 0x24, 0x26, 0x28, 0x2e, 0x44, 0x4e, 0x64, 0x84, 0xa4, 0xc0, 0xe0, 0xe4, 0xe8 ->
                true;
            // Globals, registers, parameters, types, include files, object names and compiler notes.
            case SymbolTable.ABSOLUTE,
                    0x20,
                    0x22,
                    0x32,
                    0x3c,
                    0x40,
                    0x60,
                    0x66,
                    0x80,
                    0x82,
                    0x86,
                    0x88,
                    0x8a,
                    0xa0,
                    0xa2,
                    0xc2,
                    0xe2,
                    0xfe -> false;
            default ->
                throw new Malformed("a symbol has the unknown type 0x" + Integer.toHexString(table.type(symbol)));
        };
        return tied && table.section(symbol) != 0;
    }

    /** Returns the name that its provider has for it, if it has a provider. */
    private @Nullable SymbolName importSymbol(int symbol, SymbolName name, Scope scope) {
        Offer.Export found = scope.symbol(name);
        if (found == null) {
            unresolved.set(symbol);
            return null;
        }
        addresses[symbol] = found.address();
        if (found.obsolete()) {
            obsolete.add(name);
        }
        return found.name();
    }

    private void export(int symbol, Scope scope) {
        SymbolName name = table.name(symbol);
        Offer.Export other = scope.symbol(name);
        if (other != null && other.address() != addresses[symbol]) {
            duplicates.add(Demangler.demangle(name) + " (here at 0x" + Long.toHexString(addresses[symbol])
                    + ", there at 0x" + Long.toHexString(other.address()) + ")");
        }
        offer.add(new Offer.Export(name, addresses[symbol], (table.description(symbol) & Offer.OBSOLETE) != 0));
    }

    private void resolveWeakImports(Target target) {
        List<Integer> weak = new ArrayList<>();
        for (int symbol = unresolved.nextSetBit(0); symbol >= 0; symbol = unresolved.nextSetBit(symbol + 1)) {
            if ((table.description(symbol) & WEAK_REFERENCE) != 0) {
                weak.add(symbol);
            }
        }
        if (weak.isEmpty()) {
            return;
        }
        if (table.find(WEAK_TEST, SymbolTable.UNDEFINED) < 0) {
            throw new LinkError(
                    "the weak symbol " + Demangler.demangle(table.name(weak.get(0)))
                            + " is missing, and the kext never tests for that",
                    "Compare it with gOSKextUnresolved before use");
        }
        long missing = target.kernel().missingWeakAddress();
        for (int symbol : weak) {
            addresses[symbol] = missing;
            unresolved.clear(symbol);
        }
    }

    SymbolTable table() {
        return table;
    }

    Offer offer() {
        return offer;
    }

    List<SymbolName> obsoleteImports() {
        return obsolete;
    }

    /** Checks an index that came from the file. */
    int checked(int symbol) {
        if (symbol < 0 || symbol >= addresses.length) {
            throw new Malformed("it refers to symbol " + symbol + ", which it does not have");
        }
        return symbol;
    }

    /** An import has its provider's own object, which an inherited vtable slot has too: they compare at once. */
    SymbolName name(int symbol) {
        SymbolName provided = providedNames[symbol];
        return provided == null ? table.name(symbol) : provided;
    }

    long address(int symbol) {
        return addresses[symbol];
    }

    boolean isUnresolved(int symbol) {
        return unresolved.get(symbol);
    }

    /** Notes that a vtable slot no longer refers to a symbol, which therefore need not exist. */
    void displace(int symbol) {
        displaced.set(symbol);
    }

    boolean isDisplaced(int symbol) {
        return displaced.get(symbol);
    }

    void requireAllResolved() {
        BitSet missing = (BitSet) unresolved.clone();
        missing.andNot(displaced);
        if (!missing.isEmpty()) {
            throw unresolved(missing.stream().mapToObj(table::name).toList());
        }
    }

    static LinkError unresolved(List<SymbolName> names) {
        return new LinkError(
                "its libraries do not provide " + LinkError.names(names),
                "Add the library that does to " + Keys.LIBRARIES + ", or use a build of the kext for this release");
    }
}
