package org.kextcached.host;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** macOS and Darwin: diskutil, bless, xattr, kextstat and ioreg. */
public final class DarwinHost implements Host {
    static final String OWNERS_IGNORED = "ownership is ignored on this volume, so new files would not belong to root";

    private static final Pattern BLESSED =
            Pattern.compile("finderinfo\\[0]: +(\\d{1,10}).*\\nfinderinfo\\[1]: +(\\d{1,10})");
    private static final Pattern MOUNT_LINE = Pattern.compile("(.+?) on (/.*) \\(([^()]+)\\)");

    /** In st_flags: System Integrity Protection's mark, and the locks of the user and of the system. */
    private static final long RESTRICTED = 0x80000;

    private static final long IMMUTABLE = 0x2 | 0x20000;

    private final Commands commands;
    private final Diskutil diskutil;

    public DarwinHost(Commands commands) {
        this.commands = commands;
        this.diskutil = new Diskutil(commands);
    }

    @Override
    public List<Mount> mounts() {
        List<Mount> mounts = new ArrayList<>();
        for (String text : commands.require("the mount table", Commands.LOOK_UP_CURE, "mount")
                .lines()
                .toList()) {
            Matcher line = MOUNT_LINE.matcher(text);
            if (line.matches()) {
                List<String> words =
                        List.of(line.group(3).replace("read-only", "ro").split(", ", -1));
                Path point = Path.of(line.group(2));
                String source = line.group(1);
                long device = source.startsWith("/dev/") ? deviceOf(source, point) : DeviceNumbers.UNKNOWN;
                mounts.add(new Mount(
                        point, source, words.get(0), device, words.subList(1, words.size()), List.of(), true));
            }
        }
        return mounts;
    }

    /** The node is asked first, since it answers even while the disk hangs. */
    private static long deviceOf(String source, Path point) {
        long node = DeviceNumbers.ofNode(Path.of(source));
        return node != DeviceNumbers.UNKNOWN ? node : DeviceNumbers.holding(point);
    }

    /** One folder has several spellings here, by case, by Unicode form and by firmlink, so its number decides. */
    @Override
    public Optional<Mount> mountOf(Path path) {
        List<Mount> mounts = mounts();
        Optional<Mount> byName = MountTable.holding(path, mounts);
        if (byName.filter(Mount::isNetwork).isPresent()) {
            return byName;
        }
        long device = DeviceNumbers.UNKNOWN;
        for (Path above = path; above != null && device == DeviceNumbers.UNKNOWN; above = above.getParent()) {
            device = DeviceNumbers.holding(above);
        }
        long number = device;
        return byName.filter(mount -> mount.device() == number)
                .or(() -> mounts.stream()
                        .filter(mount -> mount.device() == number)
                        .findFirst())
                .or(() -> byName);
    }

    /** For explanations alone: without one, the system still refuses the write, or the check of its owner does. */
    private Optional<Mount> knownMountOf(Path path) {
        try {
            return mountOf(path);
        } catch (Fault noTable) {
            return Optional.empty();
        }
    }

    @Override
    public Optional<Fault> whyUnreadable(Path folder) {
        return Optional.empty();
    }

    @Override
    public Optional<Fault> whyUnwritable(Path folder) {
        Mount mount = knownMountOf(folder).orElse(null);
        if (mount != null && mount.isReadOnly()) {
            return Optional.of(ReadOnlyCause.fault(
                    folder,
                    "by an option, or because macOS found it damaged or locked",
                    "Run mount -uw " + Text.shell(mount.point().toString())
                            + "; if that fails, check it with Disk Utility"));
        }
        // Other users are shown as the owner there, and need -z as on any tree of their own.
        return mount != null && mount.ignoresOwners() && Libc.geteuid() == 0
                ? Optional.of(new Fault(Fault.Kind.DENIED, folder, OWNERS_IGNORED, enableOwnership(mount)))
                : Optional.empty();
    }

    @Override
    public Optional<String> ownershipCure(Path folder) {
        return knownMountOf(folder).filter(Mount::ignoresOwners).map(DarwinHost::enableOwnership);
    }

    private static String enableOwnership(Mount mount) {
        return "Run diskutil enableOwnership " + Text.shell(mount.point().toString());
    }

    /** Privacy protection leaves no mark on a file, so it is what remains when the flags explain nothing. */
    @Override
    public Optional<Protection> protectionOf(Path path) {
        Path folder = path.getParent();
        long flags = flagsOf(path) | (folder == null ? 0 : flagsOf(folder));
        if ((flags & RESTRICTED) != 0) {
            return Optional.of(new Protection(
                    "System Integrity Protection guards it",
                    "Unmount the volume and name its device, or turn the protection off with csrutil in Recovery"));
        }
        if ((flags & IMMUTABLE) != 0) {
            return Optional.of(new Protection("it or its folder is locked", "Unlock it with chflags nouchg,noschg"));
        }
        return Optional.of(new Protection(
                "macOS's privacy protection keeps this program out",
                "In the Privacy settings, give Full Disk Access to your terminal; for the service, to /bin/sh and "
                        + System.getProperty("java.home") + "/bin/java"));
    }

    private long flagsOf(Path path) {
        String flags =
                commands.run("stat", "-f", "%f", path.toString()).output().strip();
        return flags.matches("\\d{1,10}") ? Long.parseLong(flags) : 0;
    }

    private Optional<Mount> mountAt(Path point) {
        return mountOf(point)
                .filter(mount -> mount.source().startsWith("/dev/") && HostStatus.isSameFile(mount.point(), point));
    }

    @Override
    public Optional<Path> dataVolumeOf(Path mountPoint) {
        Mount system =
                mountAt(mountPoint).filter(mount -> mount.type().equals("apfs")).orElse(null);
        String group = system == null ? "" : diskutil.info(system.source()).string("APFSVolumeGroupID", "");
        if (system == null || group.isEmpty()) {
            return Optional.empty();
        }
        return mounts().stream()
                .filter(mount -> mount.type().equals("apfs")
                        && mount.source().startsWith("/dev/")
                        && !mount.source().equals(system.source())
                        && diskutil.info(mount.source())
                                .string("VolumeUUID", "")
                                .equalsIgnoreCase(group))
                .map(Mount::point)
                .findFirst();
    }

    @Override
    public Facts describe(Path mountPoint) {
        return mountAt(mountPoint)
                .map(mount -> diskutil.describe(mount.source()))
                .orElse(Facts.NONE);
    }

    @Override
    public Optional<Path> mountPointOf(Path device) {
        return Optional.of(diskutil.info(device.toString()).string("MountPoint", ""))
                .filter(point -> point.startsWith("/"))
                .map(Path::of);
    }

    @Override
    public void mount(Path device, Path mountPoint, boolean readOnly) {
        commands.require(
                device,
                Libc.asRoot("Check the partition with Disk Utility"),
                "mount",
                "-t",
                "hfs",
                "-o",
                (readOnly ? "rdonly," : "") + "nobrowse,nosuid,nodev",
                device.toString(),
                mountPoint.toString());
    }

    @Override
    public void unmount(Path mountPoint) {
        if (!commands.run("umount", mountPoint.toString()).succeeded()) {
            commands.require(mountPoint, "Unmount it by hand", "umount", "-f", mountPoint.toString());
        }
    }

    @Override
    public boolean bless(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        Location inFolder = openFirmwareBooter != null ? openFirmwareBooter : efiBooter;
        // bless acts on the whole file system, so a helper that is only a folder must not be given to it.
        if (inFolder == null || mountAt(HostFolder.pathOf(helper.top())).isEmpty()) {
            return false;
        }
        List<String> command =
                new ArrayList<>(List.of("bless", "--folder", inFolder.parent().toString()));
        if (efiBooter != null) {
            command.addAll(List.of("--file", efiBooter.toString()));
        }
        commands.require(helper, Libc.asRoot("Check that it is HFS+"), command.toArray(String[]::new));
        // The blessing is in the volume header; only a full flush takes that through the drive's cache.
        helper.store().flush(helper.top());
        return true;
    }

    @Override
    public boolean lacksBlessing(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        if (mountAt(HostFolder.pathOf(helper.top()))
                .filter(mount -> mount.type().equals("hfs"))
                .isEmpty()) {
            return false;
        }
        String answer = commands.run("bless", "--info", helper.toString()).output();
        Matcher words = BLESSED.matcher(answer);
        return words.find()
                && !new HfsHeader(0, Long.parseLong(words.group(1)), Long.parseLong(words.group(2)))
                        .blesses(efiBooter, openFirmwareBooter);
    }

    @Override
    public void setTypeAndCreator(Location file, String code) {
        String info = HexFormat.of().formatHex(Arrays.copyOf(code.getBytes(US_ASCII), 32));
        commands.require(
                file, "Check that the helper is HFS+", "xattr", "-swx", "com.apple.FinderInfo", info, file.toString());
    }

    @Override
    public boolean appleKextdRuns() {
        return commands.require("the list of processes", Commands.LOOK_UP_CURE, "ps", "-axco", "command")
                .lines()
                .map(String::strip)
                .anyMatch(name -> name.equals("kextd"));
    }

    @Override
    public Optional<String> loadedKexts() {
        return Optional.of(commands.run("kextstat"))
                .filter(Commands.Result::succeeded)
                .map(Commands.Result::output);
    }

    @Override
    public Optional<Machine> machine() {
        String model = commands.run("sysctl", "-n", "hw.model").output().strip();
        String chosen = commands.run("ioreg", "-p", "IODeviceTree", "-r", "-n", "chosen", "-d", "1", "-w", "0")
                .output();
        Sink path = new Sink(true).bytes(property(chosen, "rootpath"));
        if (path.size() == 0) {
            path.bytes(property(chosen, "boot-device-path")).bytes(property(chosen, "boot-file"));
        }
        return model.isEmpty() || path.size() == 0 ? Optional.empty() : Optional.of(new Machine(model, path.slice()));
    }

    /** ioreg prints data as hexadecimal digits, or in quotes if it is text that ends in a NUL. */
    private static Slice property(String listing, String name) {
        Matcher value = Pattern.compile("\"" + name + "\" = <(?:\"(.*)\"|((?:\\p{XDigit}{2})*))>")
                .matcher(listing);
        if (!value.find()) {
            return Slice.of(new byte[0]);
        }
        String text = value.group(1);
        return Slice.of(
                text != null ? (text + '\0').getBytes(UTF_8) : HexFormat.of().parseHex(value.group(2)));
    }
}
