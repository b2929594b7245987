package org.kextcached.link;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.kextcached.base.Text;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.SymbolName;
import org.kextcached.macho.SymbolTable;

/** Links an executable that only lists names: it passes on those symbols of its providers, and their vtables. */
final class SymbolSet {
    private SymbolSet() {}

    static Offer link(MachFile file, Scope providers, Consumer<String> warnings) {
        SymbolTable symbols = file.symbols();
        Offer offer = new Offer(symbols.count());
        List<SymbolName> absent = new ArrayList<>();
        for (int i = 0; i < symbols.count(); i++) {
            if (!symbols.isPublic(i)) {
                continue;
            }
            SymbolName name = symbols.name(i);
            boolean obsolete = (symbols.description(i) & Offer.OBSOLETE) != 0;
            Offer.Export found = symbols.kind(i) == SymbolTable.ABSOLUTE
                    ? new Offer.Export(name, symbols.value(i), obsolete)
                    : providers.symbol(symbols.kind(i) == SymbolTable.INDIRECT ? symbols.aliasTarget(i) : name);
            if (found == null) {
                absent.add(name);
            } else {
                boolean same = found.obsolete() == obsolete && found.name().equals(name);
                offer.add(same ? found : new Offer.Export(name, found.address(), obsolete));
                passOnVtables(name, providers, offer);
            }
        }
        if (!absent.isEmpty()) {
            warnings.accept("it lists " + Text.count(absent.size(), "name") + " that its provider lacks: "
                    + LinkError.names(absent));
        }
        return offer;
    }

    private static void passOnVtables(SymbolName symbol, Scope providers, Offer offer) {
        String className = CxxNames.classOfVtable(symbol);
        if (className != null) {
            for (String name : List.of(symbol.toString(), CxxNames.metaClassVtable(className))) {
                Vtable vtable = providers.vtable(name);
                if (vtable != null) {
                    offer.vtables().put(name, vtable);
                }
            }
        }
    }
}
