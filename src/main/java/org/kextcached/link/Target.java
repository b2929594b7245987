package org.kextcached.link;

import java.util.HashMap;
import java.util.Map;
import org.kextcached.macho.Arch;
import org.kextcached.macho.SymbolName;
import org.kextcached.release.Release;

/** What every kext of one link shares: the kernel, and the release whose rules apply. */
record Target(Kernel kernel, Release release, Arch arch, Linker.SymbolTables symbolTables) {

    int width() {
        return arch.width();
    }

    boolean has(Release.Trait trait) {
        return release.has(trait);
    }

    Map<SymbolName, SymbolName> symbolRenames() {
        Map<SymbolName, SymbolName> renames = new HashMap<>();
        if (width() == 8) {
            release.symbolRenames().forEach((from, to) -> renames.put(SymbolName.of(from), SymbolName.of(to)));
        }
        return renames;
    }

    boolean keepsSymbolTables() {
        return release.layout() == Release.Layout.SYMBOL_TABLES;
    }

    boolean stripsSymbols() {
        return keepsSymbolTables() && symbolTables == Linker.SymbolTables.STRIPPED;
    }

    /** Without symbols, only the relocations of a sliding kernel need the segment. */
    boolean writesLinkEdit() {
        return keepsSymbolTables() && (!stripsSymbols() || needsSlideRelocations());
    }

    boolean needsSlideRelocations() {
        return width() == 8 && kernel.slides(release);
    }
}
