package org.kextcached.link;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.kextcached.macho.SymbolName;
import org.kextcached.macho.SymbolTable;

/** The C++ symbols that a file defines. Nothing here depends on where it is linked. */
final class CxxSymbols {
    private final SymbolTable table;
    private final LongIndex byValue;
    private final Map<String, Integer> classes = new LinkedHashMap<>();
    private final Map<String, Integer> vtables = new HashMap<>();

    CxxSymbols(SymbolTable table) {
        this.table = table;
        byValue = new LongIndex(table.definedCount());
        for (int i = 0; i < table.count(); i++) {
            note(i);
        }
    }

    private void note(int symbol) {
        if (!table.isDefined(symbol) || !CxxNames.isCxx(table.name(symbol))) {
            return;
        }
        byValue.put(table.value(symbol), symbol);
        if (table.kind(symbol) == SymbolTable.IN_SECTION) {
            SymbolName name = table.name(symbol);
            String owner = CxxNames.owner(name, CxxNames.SUPERCLASS_POINTER);
            if (owner != null) {
                classes.put(owner, symbol);
            } else if (CxxNames.isVtable(name)) {
                vtables.put(name.toString(), symbol);
            }
        }
    }

    /** The symbol that a pointer with this input value refers to, or -1. Of several at one address the last counts. */
    int pointedAt(long value) {
        return byValue.get(value & ~1L);
    }

    /** For each class, in the file's order, the symbol of its superclass pointer. */
    Map<String, Integer> classes() {
        return classes;
    }

    /** The symbols of the vtables, by name. */
    Map<String, Integer> vtables() {
        return vtables;
    }
}
