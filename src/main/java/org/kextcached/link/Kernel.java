package org.kextcached.link;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.SymbolName;
import org.kextcached.macho.SymbolTable;
import org.kextcached.release.Release;

/** One architecture of a kernel file, read for linking against. */
public final class Kernel {
    private static final String VERSION_LEAD = "Darwin Kernel Version ";
    private static final long MISSING_WEAK_FALLBACK = 0xf00dd00dL;

    private final MachFile file;
    private final Offer offer;

    public Kernel(Slice thinFile) {
        file = new MachFile(thinFile);
        Malformed.unless(
                file.fileType() != MachFile.FILESET
                        && file.section("__LINKINFO", "__symbolsets").isEmpty(),
                "it is a kernel of macOS 11 or later, which boots kernel collections; those are not supported");
        Malformed.unless(
                file.fileType() == MachFile.EXECUTE, "it is not a kernel: its Mach-O file type is " + file.fileType());
        Malformed.unless(Relocator.supports(file.arch()), "kexts cannot be linked for " + file.arch());
        SymbolTable symbols = file.symbols();
        offer = new Offer(symbols.count());
        CxxSymbols cxx = new CxxSymbols(symbols);
        long slots = 0;
        for (int i = 0; i < symbols.count(); i++) {
            slots += offerSymbol(symbols, i, cxx);
            Limits.check(slots, Limits.RELOCATIONS, "the number of vtable slots");
        }
    }

    /** Returns the number of its slots, if it is a vtable. */
    private int offerSymbol(SymbolTable symbols, int symbol, CxxSymbols cxx) {
        if (!symbols.isDefined(symbol)) {
            return 0;
        }
        SymbolName name = symbols.name(symbol);
        if (symbols.isPublic(symbol)) {
            boolean obsolete = (symbols.description(symbol) & Offer.OBSOLETE) != 0;
            offer.add(new Offer.Export(name, symbols.value(symbol), obsolete));
        }
        return CxxNames.isVtable(name) ? readVtable(symbols, symbol, cxx) : 0;
    }

    private int readVtable(SymbolTable symbols, int symbol, CxxSymbols cxx) {
        Slice data = file.dataAt(symbols.value(symbol)).orElse(null);
        if (data == null) {
            return 0;
        }
        int width = file.width();
        Vtable vtable = new Vtable(symbols.name(symbol).toString(), 32);
        for (int at = Vtable.HEADER_SLOTS * width;
                at <= data.length() - width && data.word(at, width) != 0;
                at += width) {
            int function = cxx.pointedAt(data.word(at, width));
            vtable.add(function < 0 ? null : symbols.name(function), function < 0 ? 0 : data.word(at, width));
        }
        offer.vtables().put(vtable.name(), vtable);
        return vtable.size();
    }

    public MachFile file() {
        return file;
    }

    public Offer offer() {
        return offer;
    }

    /** Whether the booter may load it at a random address. */
    public boolean slides(Release release) {
        return release.has(Release.Trait.SLIDING_KERNELS)
                && file.command(LoadCommand.DYSYMTAB).isPresent();
    }

    /** The release by the kernel's version string, or failing that by its segments. */
    public Release release() {
        String version = variable("_version")
                .map(text -> text.latin1(0, text.stringLength(0)))
                .orElse("");
        Matcher major = Pattern.compile(VERSION_LEAD + "(\\d{1,2})\\.").matcher(version);
        Optional<Release> named = major.find() ? Release.ofDarwin(Integer.parseInt(major.group(1))) : Optional.empty();
        if (named.isPresent()) {
            return named.get();
        }
        if (file.segment("__PRELINK").isPresent()) {
            return Release.LEOPARD;
        }
        if (file.segment("__PRELINK_STATE").isEmpty()) {
            return Release.CATALINA;
        }
        return file.command(LoadCommand.DYSYMTAB).isPresent() ? Release.MAVERICKS : Release.SNOW_LEOPARD;
    }

    private Optional<Slice> variable(String name) {
        return Optional.ofNullable(offer.symbol(SymbolName.of(name))).flatMap(export -> file.dataAt(export.address()));
    }

    /** The address that a kext compares a weak import with, to learn that it is missing. */
    long missingWeakAddress() {
        return variable(Symbols.WEAK_TEST)
                .filter(data -> data.length() >= file.width())
                .map(data -> data.word(0, file.width()))
                .filter(address -> address != 0)
                .orElse(MISSING_WEAK_FALLBACK);
    }
}
