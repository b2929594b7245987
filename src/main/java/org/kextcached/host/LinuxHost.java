package org.kextcached.host;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Sink;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** Linux: the mount table, lsblk, blkid, mount and umount. */
public final class LinuxHost implements Host {
    private static final String APPLE_BOOT_GUID = "426f6f74-0000-11aa-aa11-00306543ecac";
    private static final String FINDER_INFO = "osx.com.apple.FinderInfo";
    private static final long HFSPLUS_BLESS = 0x6880;
    /** File systems without a device that can still hold a volume. Network ones are left alone. */
    private static final Set<String> DEVICELESS = Set.of("tmpfs", "ramfs", "overlay", "zfs", "fuse");

    private record Mount(String source, Path point, String type) {}

    /** A row of lsblk; {@code parent} is the disk of a partition, or a member of a RAID set. */
    private record Device(
            String path,
            String parent,
            String kind,
            String partitionType,
            String partitionLabel,
            String label,
            String uuid,
            String table) {}

    private final Commands commands;
    private final Path mountTable;

    public LinuxHost(Commands commands, Path mountTable) {
        this.commands = commands;
        this.mountTable = mountTable;
    }

    private List<Mount> mounts() {
        List<Mount> mounts = new ArrayList<>();
        try {
            for (String line : new String(Files.readAllBytes(mountTable), ISO_8859_1).split("\n", -1)) {
                String[] fields = line.split(" ", -1);
                if (fields.length > 2) {
                    mounts.add(new Mount(unescape(fields[0]), Path.of(unescape(fields[1])), fields[2]));
                }
            }
        } catch (IOException noProcFileSystem) {
            return List.of();
        }
        return mounts;
    }

    /** Undoes the mount table's {@code \040} and lsblk's {@code \x20}; the text holds one byte in each character. */
    private static String unescape(String text) {
        Sink bytes = new Sink(true, text.length());
        for (int at = 0; at < text.length(); at++) {
            if (text.charAt(at) == '\\' && at + 3 < text.length()) {
                boolean hex = text.charAt(at + 1) == 'x';
                bytes.u8(Integer.parseInt(text.substring(at + (hex ? 2 : 1), at + 4), hex ? 16 : 8));
                at += 3;
            } else {
                bytes.u8(text.charAt(at));
            }
        }
        return new String(bytes.slice().copy(), UTF_8);
    }

    private Optional<Mount> mountAt(Path point) {
        return mounts().stream().filter(mount -> mount.point.equals(point)).reduce((lower, upper) -> upper);
    }

    @Override
    public List<Path> mountPoints() {
        Set<Path> points = new LinkedHashSet<>();
        for (Mount mount : mounts()) {
            if (mount.source.startsWith("/dev/") || DEVICELESS.contains(mount.type) || mount.type.startsWith("fuse.")) {
                points.add(mount.point);
            }
        }
        return List.copyOf(points);
    }

    @Override
    public Facts describe(Path mountPoint) {
        String source = mountAt(mountPoint).map(Mount::source).orElse("");
        // A bind mount of a subfolder shows its device too, but is not that file system's volume.
        if (!source.startsWith("/dev/")
                || commands.run("findmnt", "-no", "FSROOT", "-M", mountPoint.toString())
                        .output()
                        .matches("(?s)/\\S.*")) {
            return Facts.NONE;
        }
        List<Device> devices = devices();
        List<Device> rows =
                devices.stream().filter(device -> device.path.equals(source)).toList();
        if (rows.isEmpty()) {
            return Facts.NONE;
        }
        List<Path> helpers = new ArrayList<>();
        for (Device row : rows) {
            String partition = row.kind.equals("part") ? row.path : row.parent;
            devices.stream()
                    .filter(device -> follows(device.path, partition) && isHelper(probed(device)))
                    .forEach(device -> helpers.add(Path.of(device.path)));
        }
        Device volume = probed(rows.get(0));
        return new Facts(volume.uuid, volume.label, helpers.stream().distinct().toList(), volume.table.equals("mac"));
    }

    private List<Device> devices() {
        String listing = commands.run("lsblk", "-rnpo", "NAME,PKNAME,TYPE,PARTTYPE,PARTLABEL,LABEL,UUID,PTTYPE")
                .output();
        return listing.lines()
                .map(line -> Arrays.stream(line.split(" ", -1))
                        .map(LinuxHost::unescape)
                        .toList())
                .filter(row -> row.size() == 8)
                .map(row -> new Device(
                        row.get(0), row.get(1), row.get(2), row.get(3), row.get(4), row.get(5), row.get(6), row.get(7)))
                .toList();
    }

    /** lsblk knows only what udev has recorded. Where that is nothing, as in a container, the device itself is read. */
    private Device probed(Device device) {
        if (!(device.uuid + device.partitionType).isEmpty()) {
            return device;
        }
        Map<String, String> facts = new HashMap<>();
        commands.run("blkid", "-p", "-o", "export", device.path)
                .output()
                .lines()
                .map(line -> line.replaceAll("\\\\(.)", "$1").split("=", 2))
                .forEach(pair -> facts.put(pair[0], pair[pair.length - 1]));
        UnaryOperator<String> fact = name -> facts.getOrDefault(name, "");
        return new Device(
                device.path,
                device.parent,
                device.kind,
                fact.apply("PART_ENTRY_TYPE"),
                fact.apply("PART_ENTRY_NAME"),
                fact.apply("LABEL"),
                fact.apply("UUID"),
                fact.apply("PART_ENTRY_SCHEME"));
    }

    /** Whether a device is the partition numbered one after another, on the same disk. */
    private static boolean follows(String device, String partition) {
        Matcher numbered = Pattern.compile("(.*\\D)(\\d{1,4})").matcher(partition);
        return numbered.matches() && device.equals(numbered.group(1) + (Integer.parseInt(numbered.group(2)) + 1));
    }

    private static boolean isHelper(Device device) {
        return device.kind.equals("part")
                && (device.partitionType.equalsIgnoreCase(APPLE_BOOT_GUID) || device.partitionType.equals("Apple_Boot"))
                && !(device.label + device.partitionLabel)
                        .toLowerCase(Locale.ROOT)
                        .contains("recovery");
    }

    @Override
    public Optional<Path> mountPointOf(Path device) {
        return mounts().stream()
                .filter(mount -> mount.source.equals(device.toString()))
                .map(Mount::point)
                .findFirst();
    }

    @Override
    public void mount(Path device, Path mountPoint, boolean readOnly) {
        commands.require(
                device,
                "Run as root, and check that it holds a file system that Linux can write",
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

    private boolean isHfsPlus(Root root) {
        return mountAt(HostFolder.pathOf(root.top()))
                .filter(mount -> mount.type.equals("hfsplus"))
                .isPresent();
    }

    /** The hfsplus driver blesses one file together with its folder, which serves both booters when they share it. */
    @Override
    public boolean bless(Root helper, @Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        Location booter = efiBooter != null ? efiBooter : openFirmwareBooter;
        if (booter == null || !isHfsPlus(helper)) {
            return false;
        }
        try (Descriptor file = Descriptor.open(booter, Libc.READ_ONLY, 0, "bless it")) {
            file.check(Libc.call("ioctl", file.number(), HFSPLUS_BLESS, 0L), "bless it");
        }
        return true;
    }

    @Override
    public void setTypeAndCreator(Location file, String code) {
        if (isHfsPlus(file.root())) {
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
