package org.kextcached.host;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** The host's disks and, on Darwin, its running kernel. */
public interface Host {
    /** Where the product's own configuration lies on every host. */
    String CONFIGURATION = "/etc/kextcached/kextcached.plist";

    /**
     * What the host knows of a mounted file system. Any of it may be empty.
     *
     * @param helpers the Apple_Boot partitions that directly follow its data partitions and are not for recovery
     */
    record Facts(String uuid, String name, List<Path> helpers, boolean applePartitionMap) {
        public static final Facts NONE = new Facts("", "", List.of(), false);
    }

    /** A machine's model and boot path, which name its prelinked kernel up to 10.6. */
    record Machine(String model, Slice bootPath) {}

    static boolean runsOnDarwin() {
        String name = System.getProperty("os.name", "");
        return name.startsWith("Mac") || name.equals("Darwin");
    }

    static Host current(Commands commands) {
        return runsOnDarwin()
                ? new DarwinHost(commands, Path.of("/Volumes"))
                : new LinuxHost(commands, Path.of("/proc/self/mounts"));
    }

    /** Where local file systems are mounted. Cheap enough to poll. */
    List<Path> mountPoints();

    /** {@link Facts#NONE} for a folder that is not a mount point. */
    Facts describe(Path mountPoint);

    /** Where a device is mounted now, if anywhere. */
    Optional<Path> mountPointOf(Path device);

    void mount(Path device, Path mountPoint, boolean readOnly);

    void unmount(Path mountPoint);

    /**
     * Makes firmware find the booters; either may be absent. Blessing goes by file id, which a later rename keeps.
     * Returns false where the host or the file system cannot bless.
     */
    boolean bless(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter);

    /** Sets a file's eight bytes of Finder type and creator, where the host can. */
    void setTypeAndCreator(Location file, String code);

    boolean appleKextdRuns();

    /** What kextstat prints, on a host that has kexts. */
    Optional<String> loadedKexts();

    Optional<Machine> machine();
}
