package org.kextcached.archive;

/**
 * How an installer package holds a kext.
 *
 * @param name that of the innermost package, such as {@code Driver.pkg}
 * @param choice the title of the choice that installs it, after those of the groups that it is in; may be empty
 * @param inScripts whether it lies among the package's scripts and resources, and not in its payload
 */
public record Packaging(String name, String choice, Selection selection, boolean inScripts) {
    /** Whether Apple's Installer would install it unasked; from the least likely to the most. */
    public enum Selection {
        OFF,
        /** JavaScript decides, which is never run. */
        SCRIPTED,
        ON
    }
}
