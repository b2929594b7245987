package org.kextcached.kext;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** The values of OSBundleRequired. */
public enum Required {
    ROOT("Root"),
    CONSOLE("Console"),
    LOCAL_ROOT("Local-Root"),
    NETWORK_ROOT("Network-Root"),
    SAFE_BOOT("Safe Boot"),
    DRIVER_KIT("DriverKit");

    private final String text;

    Required(String text) {
        this.text = text;
    }

    public static Optional<Required> of(@Nullable Plist value) {
        for (Required required : values()) {
            if (value instanceof Plist.Str string && string.value().equals(required.text)) {
                return Optional.of(required);
            }
        }
        return Optional.empty();
    }

    boolean existsIn(Release release) {
        return this != DRIVER_KIT || release.has(Release.Trait.DRIVER_KIT);
    }

    boolean passesEveryFilter() {
        return this == ROOT || this == CONSOLE || this == DRIVER_KIT;
    }

    /** Whether a local disk may fail to boot without such a kext. */
    public boolean isBootCritical() {
        return this == ROOT || this == CONSOLE || this == LOCAL_ROOT;
    }

    @Override
    public String toString() {
        return text;
    }
}
