package org.kextcached.archive;

/**
 * Something in a download that is not a kext.
 *
 * @param where the path of its package or archive within the download; empty for the download itself
 * @param cure empty unless it is {@link Kind#UNOPENED}
 */
public record Leftover(Kind kind, String where, String what, String cure) {
    /** Each says what {@code what} holds. */
    public enum Kind {
        /** The name of a package's script. */
        SCRIPT,
        /** The name of the file in which a package has JavaScript. */
        JAVASCRIPT,
        /** Where a package would put a file or a bundle. */
        PAYLOAD,
        /** The path of a file or a bundle that is in no package. */
        FILE,
        /** The name of a driver for macOS 10.15 and later that runs outside the kernel. */
        SYSTEM_EXTENSION,
        /** Why the thing at {@code where}, which may hold kexts, was not opened. */
        UNOPENED
    }
}
