package org.kextcached.install;

/**
 * One kext of a volume, and what the boot caches make of it.
 *
 * @param identifier empty, like the version, if its Info.plist cannot be read
 * @param reason why it is left out or shadowed, or why it will not stay cached; or empty
 */
public record Listed(String identifier, String version, String path, boolean isApples, State state, String reason) {
    /** Whether a boot finds it in a cache. */
    public enum State {
        CACHED,
        LEFT_OUT,
        /** Another copy is used in its place. */
        SHADOWED
    }
}
