package org.kextcached.link;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.kext.Keys;
import org.kextcached.macho.SymbolName;
import org.kextcached.macho.SymbolTable;

/**
 * Makes a kext's vtables fit the superclasses that are really present.
 *
 * <p>A class's vtable begins with a copy of its superclass's, as that was in the headers that the kext was compiled
 * with. The superclass may since have overridden an inherited function, or put one of its spare "pad" slots to use.
 * So every inherited slot that the kext does not override is pointed at what the superclass's own vtable now holds
 * there. Nothing is written here: the slot's relocation is given the new target, and is applied with all the others.
 * Superclasses go first, because a kext may subclass its own classes.
 */
final class VtablePatcher {
    private static final int NAMELESS = -1;

    private final Slice image;
    private final Symbols symbols;
    private final SymbolTable table;
    private final Layout layout;
    private final Fixups.Fixup view;
    private final LongIndex pointers;
    private final CxxSymbols cxx;
    private final Patches patches;
    private final Scope scope;
    private final Target target;
    private final Notes notes;
    private final Map<SymbolName, SymbolName> renames;
    private final Deque<String> inProgress = new ArrayDeque<>();
    private long slotsRead;

    VtablePatcher(Linking linking, CxxSymbols cxx, Scope scope) {
        this.image = linking.image();
        this.symbols = linking.symbols();
        this.table = symbols.table();
        this.layout = linking.layout();
        this.view = linking.fixups().view();
        this.pointers = linking.fixups().pointersByField();
        this.patches = linking.patches();
        this.target = linking.target();
        this.notes = linking.notes();
        this.scope = scope;
        this.renames = target.symbolRenames();
        this.cxx = cxx;
    }

    void patchAll() {
        cxx.classes().keySet().forEach(this::patchClass);
    }

    private Vtable patchClass(String className) {
        Vtable done = symbols.offer().vtables().get(CxxNames.vtable(className));
        if (done != null) {
            return done;
        }
        if (inProgress.contains(className) || inProgress.size() > Limits.DEPENDENCY_DEPTH) {
            throw new LinkError(
                    "the class " + CxxNames.readable(className) + " inherits from itself, or through too many classes");
        }
        String superclass = superclassOf(className);
        if (scope.symbol(CxxNames.finalMarker(superclass)) != null) {
            throw new LinkError("the class " + CxxNames.readable(className) + " subclasses the final class "
                    + CxxNames.readable(superclass));
        }
        inProgress.push(className);
        Vtable parent = cxx.classes().containsKey(superclass)
                ? patchClass(superclass)
                : inherited(CxxNames.vtable(superclass), className);
        inProgress.pop();
        Vtable patched = patch(CxxNames.vtable(className), className, parent);

        String metaClassVtable = CxxNames.metaClassVtable(className);
        if (cxx.vtables().containsKey(metaClassVtable) || target.width() == 8) {
            patch(metaClassVtable, className, inherited(CxxNames.META_CLASS_VTABLE, className));
        } else {
            notes.warn("the class " + CxxNames.readable(className) + " has no metaclass vtable");
        }
        return patched;
    }

    private Vtable inherited(String name, String className) {
        Vtable vtable = scope.vtable(name);
        if (vtable == null) {
            throw new LinkError(
                    "the class " + CxxNames.readable(className) + " needs the " + Demangler.demangle(name)
                            + ", which its libraries do not provide",
                    "Add the library that defines that class to " + Keys.LIBRARIES);
        }
        return vtable;
    }

    private String superclassOf(String className) {
        long field = offsetOf(requireNonNull(cxx.classes().get(className)));
        int symbol = symbolAt(field, pointerAt(field));
        String superclass = symbol == NAMELESS ? null : CxxNames.owner(table.name(symbol), CxxNames.META_CLASS_OBJECT);
        if (superclass == null) {
            throw new LinkError(
                    "the superClass pointer of " + CxxNames.readable(className) + " does not point at a metaclass");
        }
        return superclass;
    }

    /** The result lasts until the next call. */
    private Fixups.@Nullable Fixup pointerAt(long field) {
        int position = pointers.get(field);
        return position < 0 ? null : view.moveTo(position);
    }

    private long offsetOf(int symbol) {
        return table.value(symbol) + layout.shift(table.section(symbol));
    }

    private boolean isObject() {
        return layout.headerSize() != 0;
    }

    /** The symbol that a pointer field refers to, before relocation. */
    private int symbolAt(long field, Fixups.@Nullable Fixup fixup) {
        long value = image.word(field, target.width());
        if (fixup != null && fixup.entry.external() && (isObject() || value == 0)) {
            return symbols.checked(fixup.entry.target());
        }
        return isObject() && (fixup == null || fixup.entry.scattered()) ? NAMELESS : cxx.pointedAt(value);
    }

    private Vtable patch(String name, String className, Vtable parent) {
        Integer symbol = cxx.vtables().get(name);
        if (symbol == null) {
            throw new LinkError("the class " + CxxNames.readable(className) + " lacks its " + Demangler.demangle(name));
        }
        Layout.Placed section = layout.section(table.section(symbol));
        int width = target.width();
        Vtable vtable = new Vtable(name, parent.size() + 8);
        long last = section.offset() + section.size() - width;
        for (long field = offsetOf(symbol) + (long) Vtable.HEADER_SLOTS * width; field <= last; field += width) {
            Fixups.Fixup fixup = pointerAt(field);
            if (fixup == null && (isObject() || image.word(field, width) == 0)) {
                break;
            }
            Limits.check(++slotsRead, Limits.RELOCATIONS, "the number of vtable slots");
            addSlot(vtable, symbolAt(field, fixup), fixup, className, parent);
        }
        if (vtable.size() < parent.size()) {
            throw new LinkError("the " + Demangler.demangle(name) + " has " + Text.count(vtable.size(), "slot")
                    + ", fewer than the " + parent.size() + " of the " + Demangler.demangle(parent.name()));
        }
        symbols.offer().vtables().put(name, vtable);
        return vtable;
    }

    private void addSlot(Vtable vtable, int symbol, Fixups.@Nullable Fixup fixup, String className, Vtable parent) {
        int slot = vtable.size();
        SymbolName own = symbol == NAMELESS ? null : renamed(symbols.name(symbol));
        SymbolName inherited = slot < parent.size() ? renamed(parent.slotName(slot)) : null;
        if (own == null || inherited == null || fixup == null || !isOutdated(symbol, own, inherited)) {
            vtable.add(own, own == null ? 0 : symbols.address(symbol));
            return;
        }
        if (CxxNames.isPadSlot(inherited)) {
            throw new LinkError("the " + Demangler.demangle(vtable.name()) + " expects " + Demangler.demangle(own)
                    + " where the " + Demangler.demangle(parent.name())
                    + " has an unused slot: the kext was built against a newer superclass");
        }
        if (target.width() == 8 && symbols.isUnresolved(symbol) && CxxNames.isMemberOf(own, className)) {
            throw new LinkError(
                    "the class " + CxxNames.readable(className) + " declares " + Demangler.demangle(own)
                            + " but does not implement it",
                    "Implement it, or remove the declaration");
        }
        patches.put(fixup.index, parent.slotAddress(slot));
        symbols.displace(symbol);
        notes.patched(vtable.name(), own, inherited);
        vtable.add(inherited, parent.slotAddress(slot));
    }

    private @Nullable SymbolName renamed(@Nullable SymbolName name) {
        return name == null || renames.isEmpty() ? name : renames.getOrDefault(name, name);
    }

    /** An override, a pure virtual function and a slot that already agrees with the superclass all stay. */
    private boolean isOutdated(int symbol, SymbolName own, SymbolName inherited) {
        return !table.isDefined(symbol) && !own.equals(inherited) && !own.equals(CxxNames.PURE_VIRTUAL);
    }
}
