package org.kextcached.link;

import java.util.BitSet;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.SymbolTable;
import org.kextcached.release.Release;

/** An executable with code, laid out. It can be linked any number of times, at any address. */
final class CodeKext {
    private static final int INDIRECT_TABLE = 56;
    private static final int INDIRECT_LOCAL = 0x80000000;
    private static final int INDIRECT_ABSOLUTE = 0x40000000;
    private static final int KMOD_TEXT_FIELD = 64;

    /** What a link yields besides the image. */
    record Result(Offer offer, long kmodInfo) {}

    private final MachFile file;
    private final Target target;
    private final Layout layout;
    private final Fixups fixups;
    private final CxxSymbols cxx;
    private final LinkEdit tables;

    CodeKext(MachFile file, Target target) {
        this.file = file;
        this.target = target;
        InputRules.check(file, target);
        layout = new Layout(file, target);
        fixups = new Fixups(file, layout);
        cxx = new CxxSymbols(file.symbols());
        tables = new LinkEdit(
                file.symbols(),
                target.width(),
                fixups,
                target.needsSlideRelocations() ? fixups.absolutePointers() : new BitSet(),
                target.symbolTables());
    }

    /** The length of the linked image, a whole number of pages. */
    int size() {
        return layout.size() + (target.writesLinkEdit() ? (int) Slice.pageUp(tables.size()) : 0);
    }

    /** Links into a zeroed area of {@link #size()} bytes. */
    Result link(Kext kext, Slice image, long loadAddress, Scope scope, Notes notes) {
        Linking linking = relocate(image, loadAddress, scope, notes);
        long kmodInfo = fillKmodInfo(kext, linking);
        writeHeaderAndTables(linking);
        Symbols symbols = linking.symbols();
        if (!symbols.obsoleteImports().isEmpty()) {
            notes.warn("it uses obsolete symbols: " + LinkError.names(symbols.obsoleteImports()));
        }
        return new Result(symbols.offer(), kmodInfo);
    }

    private Linking relocate(Slice image, long loadAddress, Scope scope, Notes notes) {
        if (scope.isEmpty()) {
            throw new LinkError(
                    "none of its libraries offers any symbol", "Name com.apple.kpi.* libraries in " + Keys.LIBRARIES);
        }
        copySections(image);
        Symbols symbols = new Symbols(file.symbols(), layout, loadAddress, scope, target);
        Linking linking = new Linking(image, loadAddress, layout, symbols, fixups, new Patches(), target, notes);
        new VtablePatcher(linking, cxx, scope).patchAll();
        symbols.requireAllResolved();
        fillNonLazyPointers(linking);
        Relocator.of(linking).applyAll();
        return linking;
    }

    /** A debugger's file for a kext that {@link #link} has put into an image. */
    Slice symbolFile(Slice image, long loadAddress, Scope scope) {
        if (target.keepsSymbolTables() && !target.stripsSymbols()) {
            return image;
        }
        // Few builds want this, so the symbols' addresses are found again and not kept.
        Symbols symbols = new Symbols(file.symbols(), layout, loadAddress, scope, target);
        Linking linking =
                new Linking(image, loadAddress, layout, symbols, fixups, new Patches(), target, new Notes(false));
        return SymbolFile.of(
                file,
                linking,
                new LinkEdit(file.symbols(), target.width(), fixups, new BitSet(), Linker.SymbolTables.KEPT));
    }

    private void copySections(Slice image) {
        for (Layout.Placed section : layout.sections()) {
            if (section.input().hasData()) {
                image.put(section.offset(), file.data(section.input()));
            }
        }
    }

    private void fillNonLazyPointers(Linking linking) {
        Section section = file.section("__DATA", "__nl_symbol_ptr").orElse(null);
        if (section == null || file.fileType() != MachFile.KEXT_BUNDLE) {
            return;
        }
        if ((section.type() & InputRules.NON_LAZY_POINTERS) == 0 && target.has(Release.Trait.PLAIN_POINTER_SECTION)) {
            return;
        }
        Malformed.unless(section.type() == InputRules.NON_LAZY_POINTERS, "__nl_symbol_ptr has the wrong section type");
        int width = target.width();
        Slice command = file.command(LoadCommand.DYSYMTAB).orElseThrow().bytes();
        Slice entries = file.bytes()
                .slice(command.u32(INDIRECT_TABLE), 4 * command.u32(INDIRECT_TABLE + 4L), "the indirect symbol table")
                .slice(4L * section.reserved1(), section.size() / width * 4, "the part of it for __nl_symbol_ptr");
        for (long i = 0; i < entries.length() / 4; i++) {
            long field = section.address() + i * width;
            linking.image()
                    .putWord(
                            field,
                            width,
                            linking.image().word(field, width) + indirectTarget(entries.i32(4 * i), linking));
        }
    }

    private static long indirectTarget(int entry, Linking linking) {
        if ((entry & INDIRECT_LOCAL) != 0) {
            return (entry & INDIRECT_ABSOLUTE) != 0 ? 0 : linking.loadAddress();
        }
        Symbols symbols = linking.symbols();
        if (symbols.isUnresolved(symbols.checked(entry))) {
            throw Symbols.unresolved(List.of(symbols.table().name(entry)));
        }
        return symbols.address(entry);
    }

    private long fillKmodInfo(Kext kext, Linking linking) {
        int symbol = file.symbols().find(Kext.KMOD_INFO, SymbolTable.IN_SECTION);
        Malformed.unless(symbol >= 0, "it does not define " + Kext.KMOD_INFO);
        long address = linking.symbols().address(symbol);
        int width = target.width();
        int name = width + 8;
        int place = name + 2 * KMOD_TEXT_FIELD + 4 + width;
        Slice info = linking.image().slice(address - linking.loadAddress(), place + 5L * width, Kext.KMOD_INFO);
        info.putWord(place, width, linking.loadAddress());
        info.putWord(place + width, width, size());
        info.putWord(place + 2L * width, width, layout.headerSize());
        if (target.release().layout() == Release.Layout.IN_PLACE) {
            // Later kernels fill these in by themselves.
            Sink identity = new Sink(info.bigEndian()).u32(address);
            identity.name(kext.identifier(), KMOD_TEXT_FIELD).name(kext.versionText(), KMOD_TEXT_FIELD);
            info.put(name - 4L, identity.slice());
        }
        return address;
    }

    private void writeHeaderAndTables(Linking linking) {
        HeaderWriter header = new HeaderWriter(file, target, linking.loadAddress());
        layout.segments().forEach(header::segment);
        if (target.writesLinkEdit()) {
            header.segment(new Layout.Span(LinkEdit.SEGMENT, layout.size(), size() - layout.size(), List.of()));
            header.tables(tables, layout.size(), target.needsSlideRelocations());
            tables.write(linking.image().from(layout.size(), "the symbol table"), linking.symbols(), layout);
        } else if (target.release().layout() != Release.Layout.LINK_STATE) {
            header.emptySymbolTable();
        }
        linking.image().put(0, header.finish());
    }
}
