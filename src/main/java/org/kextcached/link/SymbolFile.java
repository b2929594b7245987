package org.kextcached.link;

import java.util.HashMap;
import java.util.Map;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.release.Release;

/** A debugger's file for a kext whose linked image keeps no symbols: the same addresses and data, packed, with them. */
final class SymbolFile {
    private SymbolFile() {}

    static Slice of(MachFile file, Linking linking, LinkEdit tables) {
        Layout layout = linking.layout();
        int headerSize = HeaderWriter.size(
                file,
                linking.target(),
                layout.segments().size(),
                layout.sections().size());
        boolean counted = linking.target().release().layout() != Release.Layout.LINK_STATE;
        Sink out = new Sink(file.bytes().bigEndian()).zeros(headerSize + (counted ? 0 : LoadCommand.SYMTAB_SIZE));
        HeaderWriter header = new HeaderWriter(file, linking.target(), linking.loadAddress());
        for (Layout.Span segment : layout.segments()) {
            int start = out.padTo(Slice.PAGE).size();
            Map<Integer, Integer> offsets = new HashMap<>();
            for (Layout.Placed section : segment.sections()) {
                if (section.input().hasData()) {
                    offsets.put(
                            section.number(), out.padTo(1 << section.align()).size());
                    out.bytes(linking.image().slice(section.offset(), section.size(), "a section"));
                }
            }
            header.segment(segment, start, out.size() - start, section -> offsets.getOrDefault(section.number(), 0));
        }
        int tablesAt = out.padTo(Slice.PAGE).size();
        header.tables(tables, tablesAt, false);
        Slice result = out.zeros(tables.size()).slice();
        tables.write(result.from(tablesAt, "the symbol table"), linking.symbols(), layout);
        result.put(0, header.finish());
        return result;
    }
}
