package org.kextcached.host;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** macOS and Darwin: diskutil, bless, xattr, kextstat and ioreg. */
public final class DarwinHost implements Host {
    private final Commands commands;
    private final Path volumesFolder;

    public DarwinHost(Commands commands, Path volumesFolder) {
        this.commands = commands;
        this.volumesFolder = volumesFolder;
    }

    @Override
    public List<Path> mountPoints() {
        List<Path> points = new ArrayList<>(List.of(Path.of("/")));
        String[] names = volumesFolder.toFile().list();
        for (String name : names == null ? new String[0] : names) {
            // The startup volume appears there as a link to /.
            if (!Files.isSymbolicLink(volumesFolder.resolve(name))) {
                points.add(volumesFolder.resolve(name));
            }
        }
        return points;
    }

    /** The "Key: value" lines of {@code diskutil info}. The first of a name counts. */
    private Map<String, String> info(String subject) {
        Map<String, String> fields = new HashMap<>();
        for (String line :
                commands.run("diskutil", "info", subject).output().lines().toList()) {
            int colon = line.indexOf(':');
            if (colon > 0) {
                fields.putIfAbsent(
                        line.substring(0, colon).strip(),
                        line.substring(colon + 1).strip());
            }
        }
        return fields;
    }

    @Override
    public Facts describe(Path mountPoint) {
        Map<String, String> volume = info(mountPoint.toString());
        if (!mountPoint.toString().equals(volume.get("Mount Point"))) {
            return Facts.NONE;
        }
        List<Path> helpers = new ArrayList<>();
        boolean applePartitionMap = false;
        for (String partition : dataPartitions(volume)) {
            int split = partition.lastIndexOf('s');
            String disk = partition.substring(0, split);
            String next = disk + "s" + (Integer.parseInt(partition.substring(split + 1)) + 1);
            Map<String, String> helper = info(next);
            if ("Apple_Boot".equals(helper.get("Partition Type"))
                    && !helper.getOrDefault("Volume Name", "")
                            .toLowerCase(Locale.ROOT)
                            .contains("recovery")) {
                helpers.add(Path.of("/dev", next));
                applePartitionMap |= info(disk).containsValue("Apple_partition_scheme");
            }
        }
        return new Facts(
                volume.getOrDefault("Volume UUID", ""),
                volume.getOrDefault("Volume Name", ""),
                helpers,
                applePartitionMap);
    }

    /** The volume's own partition, or the members of its RAID set. */
    private List<String> dataPartitions(Map<String, String> volume) {
        String device = volume.getOrDefault("Device Identifier", "");
        if (!device.matches("disk\\d+")) {
            return device.matches("disk\\d+s\\d{1,4}") ? List.of(device) : List.of();
        }
        return Pattern.compile("(?m)^\\s*\\d+\\s+(disk\\d+s\\d{1,4})\\s")
                .matcher(commands.run("diskutil", "appleRAID", "list", device).output())
                .results()
                .map(member -> member.group(1))
                .toList();
    }

    @Override
    public Optional<Path> mountPointOf(Path device) {
        return Optional.ofNullable(info(device.toString()).get("Mount Point"))
                .filter(point -> point.startsWith("/"))
                .map(Path::of);
    }

    @Override
    public void mount(Path device, Path mountPoint, boolean readOnly) {
        commands.require(
                device,
                "Run as root, and check the partition with Disk Utility",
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
        if (inFolder == null
                || !helper.toString().equals(info(helper.toString()).get("Mount Point"))) {
            return false;
        }
        List<String> command =
                new ArrayList<>(List.of("bless", "--folder", inFolder.parent().toString()));
        if (efiBooter != null) {
            command.addAll(List.of("--file", efiBooter.toString()));
        }
        commands.require(helper, "Run as root, and check that it is HFS+", command.toArray(String[]::new));
        return true;
    }

    @Override
    public void setTypeAndCreator(Location file, String code) {
        String info = HexFormat.of().formatHex(Arrays.copyOf(code.getBytes(US_ASCII), 32));
        commands.require(
                file, "Check that the helper is HFS+", "xattr", "-swx", "com.apple.FinderInfo", info, file.toString());
    }

    @Override
    public boolean appleKextdRuns() {
        return commands.run("ps", "-axco", "command")
                .output()
                .lines()
                .map(String::strip)
                .anyMatch(name -> name.equals("kextd") || name.equals("kernelmanagerd"));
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
