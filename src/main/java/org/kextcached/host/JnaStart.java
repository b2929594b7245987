package org.kextcached.host;

import com.sun.jna.Structure;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Map;

/** Shortens JNA's start, which every command waits for. If that fails, JNA does the same work by itself. */
final class JnaStart {
    static final String TYPE_STRUCTURE = "com.sun.jna.Structure$FFIType";
    static final List<String> TYPE_FIELDS = List.of("size", "alignment", "type", "elements");

    private JnaStart() {}

    /**
     * Fills in the order of the fields of libffi's {@code ffi_type}, before any thread uses a structure. JNA would read
     * it from an annotation, for which Java generates four classes. Returns whether JNA took it.
     */
    @SuppressWarnings("unchecked") // The declared type of that field.
    static boolean supplyFieldOrder() {
        try {
            Field known = Structure.class.getDeclaredField("fieldOrder");
            known.setAccessible(true);
            Class<?> type = Class.forName(TYPE_STRUCTURE, false, Structure.class.getClassLoader());
            ((Map<Class<?>, List<String>>) known.get(null)).put(type, TYPE_FIELDS);
            return true;
        } catch (ReflectiveOperationException | RuntimeException anotherJna) {
            return false;
        }
    }
}
