package org.kextcached.host;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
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
     * @param helpers the Apple_Boot partitions that {@link HelperRule} gives for its data partitions
     */
    record Facts(String uuid, String name, List<Path> helpers, boolean applePartitionMap) {
        public static final Facts NONE = new Facts("", "", List.of(), false);
    }

    /** A machine's model and boot path, which name its prelinked kernel up to 10.6. */
    record Machine(String model, Slice bootPath) {}

    /** A rule of the host that refuses even root. */
    record Protection(String cause, String cure) {}

    static boolean runsOnDarwin() {
        String name = System.getProperty("os.name", "");
        return name.startsWith("Mac") || name.equals("Darwin");
    }

    static Host current(Commands commands) {
        return runsOnDarwin() ? new DarwinHost(commands) : new LinuxHost(commands, Path.of("/proc/self/mountinfo"));
    }

    /** Every mount that a path can reach. It touches no network mount. On macOS it runs a program. */
    List<Mount> mounts();

    /** Where local file systems that could hold a volume are mounted. */
    default List<Path> mountPoints() {
        return mounts().stream().filter(Mount::mayHoldVolume).map(Mount::point).toList();
    }

    /** The mount on which an absolute path without links lies. The path need not exist. */
    Optional<Mount> mountOf(Path path);

    /** Why merely reading a folder would harm its volume. The path is as for {@link #mountOf}. */
    Optional<Fault> whyUnreadable(Path folder);

    /** Why a folder cannot or must not be written: its mount is read-only, or would store the wrong owners. */
    Optional<Fault> whyUnwritable(Path folder);

    /** What to advise in place of {@code -z} and {@code repair}, where the mount falsifies or ignores owners. */
    Optional<String> ownershipCure(Path folder);

    /** What stands behind an EPERM at this path, if the host can tell. */
    Optional<Protection> protectionOf(Path path);

    /** Where the Data volume of a mounted System volume of 10.15 is mounted, if the host can tell. */
    Optional<Path> dataVolumeOf(Path mountPoint);

    /** {@link Facts#NONE} for a folder that is not a mount point. A look-up that fails throws {@link Fault}. */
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

    /** Whether a mounted file system is known to be blessed otherwise than {@link #bless} would, or not at all. */
    boolean lacksBlessing(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter);

    /** Sets a file's eight bytes of Finder type and creator, where the host can. */
    void setTypeAndCreator(Location file, String code);

    /** Whether kextd runs, as up to 10.15. Its successor serves no attached system, and does not count. */
    boolean appleKextdRuns();

    /** What kextstat prints, on a host that has kexts. */
    Optional<String> loadedKexts();

    Optional<Machine> machine();
}
