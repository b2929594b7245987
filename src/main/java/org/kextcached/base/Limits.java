package org.kextcached.base;

/** Bounds on untrusted input, far above what real volumes hold. docs/guarantees.md lists them for users. */
public final class Limits {
    public static final int PLIST_BYTES = 16 << 20;
    public static final int PLIST_OBJECTS = 1_000_000;
    public static final int PLIST_DEPTH = 200;
    public static final int FILE_BYTES = 256 << 20;
    public static final int EXPANDED_BYTES = 512 << 20;
    public static final int ARCHITECTURES = 64;
    public static final int KEXTS = 20_000;
    public static final int BUNDLE_ENTRIES = 50_000;
    public static final int FOLDER_DEPTH = 64;
    public static final int DEPENDENCY_DEPTH = 255;
    public static final int SYMBOLS = 1_000_000;
    public static final int SYMBOL_NAME_BYTES = 64 << 20;
    public static final int RELOCATIONS = 2_000_000;

    private Limits() {}

    public static int check(long value, int limit, String what) {
        if (value < 0 || value > limit) {
            throw exceeded(value, limit, what);
        }
        return (int) value;
    }

    private static Malformed exceeded(long value, int limit, String what) {
        return new Malformed(what + " is " + Long.toUnsignedString(value) + ", over the limit of " + limit);
    }

    /** Room for a size that came from input: refused if it is over the limit or the heap cannot hold it. */
    public static byte[] allocate(long size, int limit, String what) {
        try {
            return new byte[check(size, limit, what)];
        } catch (OutOfMemoryError full) {
            // A small heap says nothing about the input, so this must not pass for a malformed file.
            throw Fault.noMemoryFor(what + " (" + Text.size(size) + ")");
        }
    }
}
