package org.kextcached.state;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.cache.MachineName;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.volume.Volume;

/**
 * How one volume is to be served.
 *
 * @param helpers folders or block devices; if there are none, the host is asked
 * @param uuid empty unless configured
 * @param name the text of the boot picker's label; empty unless configured
 * @param machine whom the prelinked kernels of 10.4 to 10.6 are named for
 * @param release null unless it overrides what the volume says
 * @param loaded identifiers to cache besides those needed at boot; null if there are none
 */
public record VolumeSettings(
        Path path,
        List<Path> helpers,
        boolean authenticate,
        String uuid,
        String name,
        MachineName machine,
        @Nullable Release release,
        @Nullable List<String> loaded) {

    public static VolumeSettings of(Path path) {
        return new VolumeSettings(path, List.of(), true, "", "", MachineName.UNKNOWN, null, null);
    }

    public VolumeSettings withHelpers(List<Path> others) {
        return new VolumeSettings(path, others, authenticate, uuid, name, machine, release, loaded);
    }

    /** With the helpers of a command line, if it has any. */
    public VolumeSettings preferHelpers(List<Path> given) {
        return given.isEmpty()
                ? this
                : withHelpers(given.stream()
                        .map(one -> one.toAbsolutePath().normalize())
                        .distinct()
                        .toList());
    }

    public static boolean isUuid(String text) {
        return text.matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
    }

    public VolumeSettings withAuthentication(boolean wanted) {
        return new VolumeSettings(path, helpers, wanted, uuid, name, machine, release, loaded);
    }

    public Volume open() {
        return open(HostFolder.root(path));
    }

    public Volume open(Root root) {
        return Volume.open(root, authenticate, release);
    }
}
