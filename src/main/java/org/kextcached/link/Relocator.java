package org.kextcached.link;

import java.util.List;
import org.kextcached.base.Slice;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Relocation;
import org.kextcached.macho.SymbolName;
import org.kextcached.release.Release;

/** Applies a kext's relocations. A subclass knows the types of one CPU; this class works out what they refer to. */
abstract class Relocator {
    private static final int PAIR = 1;

    private final Linking linking;
    private final Slice image;
    private final int count;
    private final Fixups.Fixup current;
    private final Fixups.Fixup following;
    private final boolean strict;
    private int index;

    Relocator(Linking linking) {
        this.linking = linking;
        this.image = linking.image();
        this.count = linking.fixups().count();
        this.current = linking.fixups().view();
        this.following = linking.fixups().view();
        this.strict = linking.target().has(Release.Trait.STRICT_VTABLE_USE);
    }

    static boolean supports(Arch arch) {
        return arch.sameFamily(Arch.X86_64) || arch.sameFamily(Arch.I386) || arch.sameFamily(Arch.PPC);
    }

    static Relocator of(Linking linking) {
        Arch arch = linking.target().arch();
        if (arch.sameFamily(Arch.X86_64)) {
            return new X8664Relocator(linking);
        }
        return arch.sameFamily(Arch.I386) ? new I386Relocator(linking) : new PowerPcRelocator(linking);
    }

    /** Whether an entry of this type is followed by a second one that belongs to it. */
    abstract boolean isPaired(int type);

    /** Returns the field's new value, given its present one, sign-extended. */
    abstract long relocate(Fixups.Fixup fixup, long value);

    /** The size of the field in bytes. */
    int fieldSize(Relocation entry) {
        require(entry.length() == 2, "its field is not 4 bytes long");
        return 4;
    }

    final void applyAll() {
        while (index < count) {
            Fixups.Fixup fixup = current.moveTo(index);
            if (!fixup.entry.isAbsolute()) {
                apply(fixup);
            }
            index += isPaired(fixup.entry.type()) ? 2 : 1;
        }
    }

    private void apply(Fixups.Fixup fixup) {
        int size = fieldSize(fixup.entry);
        long limit = fixup.section == 0
                ? linking.layout().size()
                : linking.layout().section(fixup.section).size();
        require(fixup.entry.offset() <= limit - size, "its field lies outside the section");
        long value = size == 8 ? image.i64(fixup.field) : image.i32(fixup.field);
        if (strict && fixup.entry.external() && !fixup.entry.pcRelative()) {
            refusePureVirtualCall(fixup, value);
        }
        image.putWord(fixup.field, size, relocate(fixup, value));
    }

    private void refusePureVirtualCall(Fixups.Fixup fixup, long addend) {
        // The first slot is exempt: constructors point objects at it.
        long slot = addend / linking.target().width() - Vtable.HEADER_SLOTS;
        if (slot > 0) {
            Symbols symbols = linking.symbols();
            SymbolName name = symbols.table().name(symbols.checked(fixup.entry.target()));
            Vtable vtable = symbols.offer().vtables().get(name.toString());
            if (vtable != null && slot < vtable.size() && CxxNames.PURE_VIRTUAL.equals(vtable.slotName((int) slot))) {
                throw new LinkError(
                        "it calls a pure virtual function through the " + Demangler.demangle(vtable.name()));
            }
        }
    }

    /** The entry after the current one. */
    final Fixups.Fixup partner() {
        require(
                index + 1 < count && following.moveTo(index + 1).section == current.section,
                "its second entry is missing");
        return following;
    }

    /** The PAIR entry after the current one, on the two 32-bit CPUs. */
    final Fixups.Fixup pair() {
        require(partner().entry.type() == PAIR, "it is not followed by a PAIR");
        return partner();
    }

    /** A symbol's linked address, or how far the section referred to has moved. */
    final long target(Fixups.Fixup fixup) {
        Relocation entry = fixup.entry;
        if (linking.patches().has(fixup.index)) {
            return linking.patches().target(fixup.index);
        }
        if (entry.external()) {
            return symbolAddress(linking.symbols().checked(entry.target()));
        }
        return movement(entry.scattered() ? linking.layout().sectionAt(entry.target() & 0xffffffffL) : entry.target());
    }

    private long symbolAddress(int symbol) {
        Symbols symbols = linking.symbols();
        if (symbols.isDisplaced(symbol)) {
            SymbolName name = symbols.table().name(symbol);
            boolean isPadSlot = CxxNames.isPadSlot(name);
            if (isPadSlot && linking.target().has(Release.Trait.DISPLACED_PAD_SLOT_ONLY_WARNS)) {
                linking.notes().warn(usesSpareSlot(name));
            } else if (symbols.isUnresolved(symbol)) {
                throw Symbols.unresolved(List.of(name));
            } else if (isPadSlot && strict) {
                throw new LinkError(usesSpareSlot(name));
            }
        }
        return symbols.address(symbol);
    }

    private static String usesSpareSlot(SymbolName name) {
        return "it refers to " + Demangler.demangle(name) + ", a spare slot that is now in use";
    }

    /** A section's linked address less its input address; section 0 stands for a whole bundle. */
    final long movement(int section) {
        return linking.loadAddress() + (section == 0 ? 0 : linking.layout().shift(section));
    }

    final long fieldAddress(Fixups.Fixup fixup) {
        return linking.loadAddress() + fixup.field;
    }

    final void require(boolean holds, String complaint) {
        if (!holds) {
            throw failure(complaint);
        }
    }

    final LinkError failure(String complaint) {
        Fixups.Fixup fixup = current;
        String where = fixup.section == 0
                ? "the image"
                : linking.layout().section(fixup.section).input().fullName();
        return new LinkError("relocation " + index + ", of type " + fixup.entry.type() + " at offset 0x"
                + Integer.toHexString(fixup.entry.offset()) + " of " + where + ", cannot be applied: " + complaint);
    }
}
