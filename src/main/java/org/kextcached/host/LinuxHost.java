package org.kextcached.host;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** Linux: the mount table, lsblk, blkid, mount and umount. */
public final class LinuxHost implements Host {
    private static final String FINDER_INFO = "osx.com.apple.FinderInfo";
    private static final long HFSPLUS_BLESS = 0x6880;

    private final Commands commands;
    private final MountTable table;

    public LinuxHost(Commands commands, Path mountInfo) {
        this.commands = commands;
        this.table = new MountTable(mountInfo);
    }

    @Override
    public List<Mount> mounts() {
        return table.visible();
    }

    @Override
    public Optional<Mount> mountOf(Path path) {
        return MountTable.holding(path, mounts());
    }

    /** Spares most hosts the work of parsing the table. */
    List<Mount> mountsIfAnyIsHfsPlus() {
        return table.hasType("hfsplus") ? mounts() : List.of();
    }

    private @Nullable Mount forcingOwner(Path path) {
        Mount mount = MountTable.holding(path, mountsIfAnyIsHfsPlus()).orElse(null);
        return mount != null && mount.forcesOwner() ? mount : null;
    }

    @Override
    public Optional<Fault> whyUnreadable(Path folder) {
        Mount mount = forcingOwner(folder);
        return mount == null || !mount.recordsAccess() || LinuxShortcuts.hasQuietView(mount.point())
                ? Optional.empty()
                : Optional.of(readingChangesOwners(folder, mount));
    }

    @Override
    public Optional<Fault> whyUnwritable(Path folder) {
        Mount mount = mountOf(folder).orElse(null);
        if (mount != null && mount.forcesOwner()) {
            return Optional.of(writingChangesOwners(folder, mount));
        }
        return mount != null && mount.isReadOnly()
                ? Optional.of(ReadOnlyCause.of(folder, mount, nameTheDevice(mount)))
                : Optional.empty();
    }

    static Fault readingChangesOwners(Path folder, Mount mount) {
        return wouldChangeOwners(folder, mount, "even reading");
    }

    static Fault writingChangesOwners(Path folder, Mount mount) {
        return wouldChangeOwners(folder, mount, "writing");
    }

    private static Fault wouldChangeOwners(Path folder, Mount mount, String action) {
        return new Fault(
                Fault.Kind.READ_ONLY,
                folder,
                "it is mounted with uid= or gid=, so " + action + " through this mount would take files from root",
                nameTheDevice(mount));
    }

    @Override
    public Optional<String> ownershipCure(Path folder) {
        return Optional.ofNullable(forcingOwner(folder))
                .map(mount -> "This mount's uid= and gid= hide the real owners. " + nameTheDevice(mount));
    }

    private static String nameTheDevice(Mount mount) {
        return "Unmount it and name the device, as in kextcache -u " + Text.shell(lastingName(mount));
    }

    /** A loop device may go with its mount, but its image stays. */
    private static String lastingName(Mount mount) {
        Path device = Path.of("/sys/dev/block", DeviceNumbers.text(mount.device()));
        for (String file : List.of("loop/backing_file", "../loop/backing_file")) {
            try {
                return Files.readString(device.resolve(file)).stripTrailing();
            } catch (IOException notALoopDevice) {
                // A partition has the file in its disk's folder.
            }
        }
        return mount.source();
    }

    @Override
    public Optional<Protection> protectionOf(Path path) {
        return Optional.empty();
    }

    /** No driver of Linux tells an APFS volume's group. */
    @Override
    public Optional<Path> dataVolumeOf(Path mountPoint) {
        return Optional.empty();
    }

    private Optional<Mount> mountAt(Path point) {
        return mountOf(point).filter(mount -> mount.point().equals(point));
    }

    @Override
    public Facts describe(Path mountPoint) {
        // A bind mount of a subfolder shows its device too, but is not that file system's volume.
        return mountAt(mountPoint)
                .filter(mount -> mount.isWhole() && mount.source().startsWith("/dev/"))
                .map(mount -> new LinuxDevices(commands, mountPoint).describe(blockDevice(mount)))
                .orElse(Facts.NONE);
    }

    /** Btrfs and FUSE give their files a number of their own, which is that of no block device. */
    private static long blockDevice(Mount mount) {
        return DeviceNumbers.text(mount.device()).startsWith("0:")
                        && mount.source().startsWith("/dev/")
                ? DeviceNumbers.ofNode(HostPaths.path(mount.source()))
                : mount.device();
    }

    @Override
    public Optional<Path> mountPointOf(Path device) {
        long number = DeviceNumbers.ofNode(device);
        return mounts().stream()
                .filter(mount -> number != DeviceNumbers.UNKNOWN && mount.isWhole() && blockDevice(mount) == number)
                .map(Mount::point)
                .findFirst();
    }

    @Override
    public void mount(Path device, Path mountPoint, boolean readOnly) {
        commands.require(
                device,
                Libc.asRoot("Check that it holds a file system that Linux can write"),
                "mount",
                "-o",
                (readOnly ? "ro" : "rw") + ",nosuid,nodev,noexec",
                device.toString(),
                mountPoint.toString());
    }

    @Override
    public void unmount(Path mountPoint) {
        if (!commands.run("umount", mountPoint.toString()).succeeded()) {
            commands.require(mountPoint, "Unmount it by hand", "umount", "-l", mountPoint.toString());
        }
    }

    private Optional<Mount> hfsPlusAt(Root root) {
        Path top = HostFolder.pathOf(root.top());
        return MountTable.holding(top, mountsIfAnyIsHfsPlus())
                .filter(mount -> mount.point().equals(top) && mount.type().equals("hfsplus") && mount.isWhole());
    }

    /** The hfsplus driver blesses one file together with its folder, which serves both booters when they share it. */
    @Override
    public boolean bless(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        Location booter = efiBooter != null ? efiBooter : openFirmwareBooter;
        if (booter == null || hfsPlusAt(helper).isEmpty()) {
            return false;
        }
        new OwnerGuard(this).beforeWriting(booter);
        try (Descriptor file = Descriptor.open(booter, Libc.READ_ONLY, 0, "bless it")) {
            file.check(Libc.call("ioctl", file.number(), HFSPLUS_BLESS, 0L), "bless it");
            // The blessing is in the volume header, which flushing a file does not write.
            file.check(Libc.call("syncfs", file.number()), "flush its blessing");
        }
        return true;
    }

    /** The driver has no call that tells, so the header is read from the device. An inode's number is its file id. */
    @Override
    public boolean lacksBlessing(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        return hfsPlusAt(helper)
                .flatMap(mount -> HfsHeader.read(mount.source()))
                .filter(header -> !header.blesses(efiBooter, openFirmwareBooter))
                .isPresent();
    }

    @Override
    public void setTypeAndCreator(Location file, String code) {
        if (hfsPlusAt(file.root()).isPresent()) {
            new OwnerGuard(this).beforeWriting(file);
            byte[] info = Arrays.copyOf(code.getBytes(US_ASCII), 32);
            try (Descriptor open = Descriptor.open(file, Libc.READ_ONLY, 0, "set its type")) {
                open.check(
                        Libc.call("fsetxattr", open.number(), FINDER_INFO, info, (long) info.length, 0),
                        "set its type");
            }
        }
    }

    @Override
    public boolean appleKextdRuns() {
        return false;
    }

    @Override
    public Optional<String> loadedKexts() {
        return Optional.empty();
    }

    @Override
    public Optional<Machine> machine() {
        return Optional.empty();
    }
}
