package org.kextcached.link;

import org.jspecify.annotations.Nullable;

/** The symbols that I/O Kit's class macros define. A class is named as mangled, such as {@code 9IOService}. */
final class CxxNames {
    static final String PURE_VIRTUAL = "___cxa_pure_virtual";
    static final String META_CLASS_VTABLE = "__ZTV11OSMetaClass";
    static final String SUPERCLASS_POINTER = "10superClassE";
    static final String META_CLASS_OBJECT = "10gMetaClassE";

    private static final String MEMBER = "__ZN";
    private static final String VTABLE = "__ZTV";

    private CxxNames() {}

    static boolean isCxx(String symbol) {
        return symbol.startsWith("__Z") || symbol.equals(PURE_VIRTUAL);
    }

    /** The class that has a given static member, if the symbol is that member. */
    static @Nullable String owner(String symbol, String member) {
        return symbol.endsWith(member)
                        && symbol.startsWith(MEMBER)
                        && symbol.length() > MEMBER.length() + member.length()
                ? symbol.substring(MEMBER.length(), symbol.length() - member.length())
                : null;
    }

    static boolean isVtable(String symbol) {
        return symbol.startsWith(VTABLE);
    }

    /** The class of a vtable; null for other symbols and for the vtables of nested classes. */
    static @Nullable String classOfVtable(String symbol) {
        return isVtable(symbol) && !symbol.startsWith("N", VTABLE.length()) ? symbol.substring(VTABLE.length()) : null;
    }

    static String vtable(String className) {
        return VTABLE + className;
    }

    static String metaClassVtable(String className) {
        return VTABLE + "N" + className + "9MetaClassE";
    }

    static String finalMarker(String className) {
        return MEMBER + className + "14__OSFinalClassEv";
    }

    static boolean isMemberOf(String symbol, String className) {
        return symbol.startsWith(MEMBER) && symbol.startsWith(className, MEMBER.length());
    }

    static boolean isPadSlot(String symbol) {
        return symbol.contains("_RESERVED");
    }

    static String readable(String className) {
        return Demangler.demangle(vtable(className)).replace("vtable for ", "");
    }
}
