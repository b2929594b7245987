package org.kextcached.link;

import java.util.BitSet;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.Relocation;
import org.kextcached.macho.SymbolTable;

/** The tables that follow a linked kext's data: its own symbols, their names, and the pointers that a slide moves. */
final class LinkEdit {
    static final String SEGMENT = "__LINKEDIT";

    private static final int POINTER_ENTRY = 3 << 25;

    private final SymbolTable table;
    private final int width;
    private final Fixups fixups;
    private final BitSet slidePointers;
    private final int considered;
    private int symbolCount;
    private int stringBytes = 1;

    LinkEdit(SymbolTable table, int width, Fixups fixups, BitSet slidePointers, Linker.SymbolTables symbolTables) {
        this.considered = symbolTables == Linker.SymbolTables.KEPT ? table.count() : 0;
        this.table = table;
        this.width = width;
        this.fixups = fixups;
        this.slidePointers = slidePointers;
        for (int i = 0; i < considered; i++) {
            if (isKept(i)) {
                symbolCount++;
                stringBytes += table.nameLength(i) + 1;
            }
        }
    }

    private boolean isKept(int symbol) {
        return table.isDebug(symbol) || table.isDefined(symbol) || table.isCommon(symbol);
    }

    private int stringsAt() {
        return symbolCount * SymbolTable.entrySize(width);
    }

    private int relocationsAt() {
        return (int) Slice.alignUp(stringsAt() + stringBytes, width);
    }

    int size() {
        return relocationsAt() + slidePointers.cardinality() * Relocation.SIZE;
    }

    /** LC_SYMTAB, and LC_DYSYMTAB if asked for, for tables that start at a file offset. */
    void writeCommands(Sink out, long offset, boolean withRelocations) {
        out.u32(LoadCommand.SYMTAB).u32(LoadCommand.SYMTAB_SIZE);
        out.u32(offset).u32(symbolCount).u32(offset + stringsAt()).u32(relocationsAt() - stringsAt());
        if (withRelocations) {
            out.u32(LoadCommand.DYSYMTAB).u32(LoadCommand.DYSYMTAB_SIZE).zeros(LoadCommand.DYSYMTAB_SIZE - 16);
            out.u32(offset + relocationsAt()).u32(slidePointers.cardinality());
        }
    }

    /** Fills a zeroed area of {@link #size()} bytes. */
    void write(Slice out, Symbols symbols, Layout layout) {
        long entry = 0;
        int name = 1;
        for (int i = 0; i < considered; i++) {
            if (isKept(i)) {
                out.put32(entry, name);
                table.copyName(i, out, stringsAt() + name);
                writeEntry(out, entry, i, symbols, layout);
                entry += SymbolTable.entrySize(width);
                name += table.nameLength(i) + 1;
            }
        }
        long at = relocationsAt();
        Fixups.Fixup fixup = fixups.view();
        // Those of the local table come first.
        for (int n = 0; n < fixups.count(); n++) {
            int position = n < fixups.count() - fixups.firstLocal()
                    ? n + fixups.firstLocal()
                    : n + fixups.firstLocal() - fixups.count();
            if (slidePointers.get(position)) {
                Relocation pointer = fixup.moveTo(position).entry;
                out.put32(at, pointer.offset());
                out.put32(at + 4, POINTER_ENTRY | (pointer.external() ? 1 : pointer.target()));
                at += Relocation.SIZE;
            }
        }
    }

    private void writeEntry(Slice out, long entry, int symbol, Symbols symbols, Layout layout) {
        int type = table.type(symbol);
        int section = table.section(symbol);
        int description = table.description(symbol);
        if (table.isCommon(symbol)) {
            type |= SymbolTable.IN_SECTION;
            section = layout.outputNumber(layout.commonSection());
            description = 0;
        } else if (Symbols.movesWithSection(table, symbol)) {
            section = layout.outputNumber(section);
        }
        if (table.isPublic(symbol) && Symbols.isMadePrivate(table, symbol)) {
            type |= SymbolTable.PRIVATE_EXTERNAL;
        }
        out.put32(
                entry + 4,
                out.bigEndian() ? type << 24 | section << 16 | description : description << 16 | section << 8 | type);
        out.putWord(entry + 8, width, symbols.address(symbol));
    }
}
