package org.kextcached.state;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.cache.MachineName;
import org.kextcached.disk.Disk;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.volume.Firmlinks;
import org.kextcached.volume.Medium;
import org.kextcached.volume.Volume;

/**
 * How one volume is to be served.
 *
 * @param path a folder, a disk or a NetBoot set
 * @param helpers folders, devices, images, or numbers of the disk's own partitions; if there are none, they are looked
 *     for
 * @param uuid empty unless configured
 * @param name the text of the boot picker's label; empty unless configured
 * @param machine whom the prelinked kernels of 10.4 to 10.6 are named for
 * @param release null unless it overrides what the volume says
 * @param loaded the identifiers of {@code -loaded-kexts}, which are stored; null if none were given
 * @param keep more identifiers to cache besides those needed at boot
 * @param partition which one of a disk; 0 for the only one that holds a system
 * @param crashed the user says that a volume which was not cleanly unmounted is not asleep
 * @param dataVolume where the second volume of a 10.15 system is mounted; {@code path} itself if there is none
 */
public record VolumeSettings(
        Path path,
        List<Path> helpers,
        boolean authenticate,
        String uuid,
        String name,
        MachineName machine,
        @Nullable Release release,
        @Nullable List<String> loaded,
        List<String> keep,
        int partition,
        boolean crashed,
        @Nullable Path dropFolder,
        @Nullable Path dataVolume) {
    public VolumeSettings(
            Path path,
            List<Path> helpers,
            boolean authenticate,
            String uuid,
            String name,
            MachineName machine,
            @Nullable Release release,
            @Nullable List<String> loaded) {
        this(path, helpers, authenticate, uuid, name, machine, release, loaded, List.of(), 0, false, null, null);
    }

    public static VolumeSettings of(Path path) {
        return new VolumeSettings(path, List.of(), true, "", "", MachineName.UNKNOWN, null, null);
    }

    public static boolean isUuid(String text) {
        return text.matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
    }

    /** Whether a helper is given as the number of one of this disk's partitions. */
    public boolean isPartitionNumber(Path helper) {
        String text = helper.toString();
        return text.length() <= 4 && text.matches("[0-9]+") && Disk.isDisk(path);
    }

    /** With the helpers of a command line, if it has any. */
    public VolumeSettings preferHelpers(List<Path> given) {
        return given.isEmpty()
                ? this
                : withHelpers(given.stream()
                        .map(one -> isPartitionNumber(one)
                                ? one
                                : one.toAbsolutePath().normalize())
                        .distinct()
                        .toList());
    }

    /** The settings that commands lay over a configuration's. */
    private static final class Copy {
        private final VolumeSettings base;
        private List<Path> helpers;
        private boolean authenticate;
        private @Nullable Release release;
        private @Nullable List<String> loaded;
        private List<String> keep;
        private int partition;
        private boolean crashed;
        private @Nullable Path dropFolder;
        private @Nullable Path dataVolume;

        Copy(VolumeSettings base) {
            this.base = base;
            helpers = base.helpers;
            authenticate = base.authenticate;
            release = base.release;
            loaded = base.loaded;
            keep = base.keep;
            partition = base.partition;
            crashed = base.crashed;
            dropFolder = base.dropFolder;
            dataVolume = base.dataVolume;
        }

        VolumeSettings done() {
            return new VolumeSettings(
                    base.path,
                    helpers,
                    authenticate,
                    base.uuid,
                    base.name,
                    base.machine,
                    release,
                    loaded,
                    keep,
                    partition,
                    crashed,
                    dropFolder,
                    dataVolume);
        }
    }

    public VolumeSettings withHelpers(List<Path> value) {
        Copy copy = new Copy(this);
        copy.helpers = value;
        return copy.done();
    }

    public VolumeSettings withAuthentication(boolean value) {
        Copy copy = new Copy(this);
        copy.authenticate = value;
        return copy.done();
    }

    public VolumeSettings withRelease(@Nullable Release value) {
        Copy copy = new Copy(this);
        copy.release = value;
        return copy.done();
    }

    public VolumeSettings withLoaded(@Nullable List<String> value) {
        Copy copy = new Copy(this);
        copy.loaded = value;
        return copy.done();
    }

    public VolumeSettings withKeep(List<String> value) {
        Copy copy = new Copy(this);
        copy.keep = value;
        return copy.done();
    }

    public VolumeSettings withPartition(int value) {
        Copy copy = new Copy(this);
        copy.partition = value;
        return copy.done();
    }

    public VolumeSettings withCrashed(boolean value) {
        Copy copy = new Copy(this);
        copy.crashed = value;
        return copy.done();
    }

    public VolumeSettings withDropFolder(@Nullable Path value) {
        Copy copy = new Copy(this);
        copy.dropFolder = value;
        return copy.done();
    }

    public VolumeSettings withDataVolume(@Nullable Path value) {
        Copy copy = new Copy(this);
        copy.dataVolume = value;
        return copy.done();
    }

    /** Opens a volume that is a folder. */
    public Volume open() {
        Root root = HostFolder.root(path);
        Optional<Path> data = Firmlinks.hasDataVolume(root)
                ? Optional.ofNullable(dataVolume).or(() -> Firmlinks.findData(path))
                : Optional.empty();
        return open(Medium.folder(root, data.map(HostFolder::root).orElse(null)));
    }

    public Volume open(Medium medium) {
        return Volume.open(medium, authenticate, release);
    }
}
