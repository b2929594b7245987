package org.kextcached.link;

import org.jspecify.annotations.Nullable;
import org.kextcached.macho.SymbolName;

/** The symbols that I/O Kit's class macros define. A class is named as mangled, such as {@code 9IOService}. */
final class CxxNames {
    static final SymbolName PURE_VIRTUAL = SymbolName.of("___cxa_pure_virtual");
    static final String META_CLASS_VTABLE = "__ZTV11OSMetaClass";
    static final SymbolName SUPERCLASS_POINTER = SymbolName.of("10superClassE");
    static final SymbolName META_CLASS_OBJECT = SymbolName.of("10gMetaClassE");

    private static final String MEMBER = "__ZN";
    private static final String VTABLE = "__ZTV";
    private static final SymbolName CXX_PREFIX = SymbolName.of("__Z");
    private static final SymbolName VTABLE_PREFIX = SymbolName.of(VTABLE);

    private CxxNames() {}

    static boolean isCxx(SymbolName symbol) {
        return symbol.startsWith(CXX_PREFIX) || symbol.equals(PURE_VIRTUAL);
    }

    /** The class that has a given static member, if the symbol is that member. */
    static @Nullable String owner(SymbolName symbol, SymbolName member) {
        if (!symbol.endsWith(member)) {
            return null;
        }
        String text = symbol.toString();
        int end = text.length() - member.toString().length();
        return text.startsWith(MEMBER) && end > MEMBER.length() ? text.substring(MEMBER.length(), end) : null;
    }

    static boolean isVtable(SymbolName symbol) {
        return symbol.startsWith(VTABLE_PREFIX);
    }

    /** The class of a vtable; null for other symbols and for the vtables of nested classes. */
    static @Nullable String classOfVtable(SymbolName symbol) {
        String owner = isVtable(symbol) ? symbol.toString().substring(VTABLE.length()) : null;
        return owner == null || owner.startsWith("N") ? null : owner;
    }

    static String vtable(String className) {
        return VTABLE + className;
    }

    static String metaClassVtable(String className) {
        return VTABLE + "N" + className + "9MetaClassE";
    }

    static SymbolName finalMarker(String className) {
        return SymbolName.of(MEMBER + className + "14__OSFinalClassEv");
    }

    static boolean isMemberOf(SymbolName symbol, String className) {
        return symbol.startsWith(SymbolName.of(MEMBER + className));
    }

    static boolean isPadSlot(SymbolName symbol) {
        return symbol.toString().contains("_RESERVED");
    }

    static String readable(String className) {
        return Demangler.demangle(vtable(className)).replace("vtable for ", "");
    }
}
