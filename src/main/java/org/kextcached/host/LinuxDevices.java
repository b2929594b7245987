package org.kextcached.host;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Fault;

/** Linux's block devices at one moment, from lsblk and blkid. */
final class LinuxDevices {
    private static final String COLUMNS = "NAME,MAJ:MIN,PKNAME,KNAME,TYPE,PARTTYPE,PTTYPE,LABEL,UUID";
    private static final int NOTHING_FOUND = 2;

    /** {@code parent} is the kernel's name of a partition's disk, or of a member of a RAID set. */
    private record Device(String path, long number, String parent, String kernelName, String kind, Content content) {
        /** Its number on its disk, or 0 if it is not a partition. */
        int partition() {
            int start = path.length();
            while (start > Math.max(0, path.length() - 4) && Character.isDigit(path.charAt(start - 1))) {
                start--;
            }
            return kind.equals("part") && start < path.length() ? Integer.parseInt(path.substring(start)) : 0;
        }
    }

    private record Content(String type, String scheme, String label, String uuid) {}

    private final Commands commands;
    private final Path subject;
    private final List<Device> devices = new ArrayList<>();

    LinuxDevices(Commands commands, Path subject) {
        this.commands = commands;
        this.subject = subject;
        for (String line : commands.require(subject, Commands.LOOK_UP_CURE, "lsblk", "-rnpo", COLUMNS)
                .split("\n", -1)) {
            String[] row = line.split(" ", -1);
            if (row.length == 9) {
                Content content = new Content(row[5], row[6], Escapes.backslashed(row[7]), Escapes.backslashed(row[8]));
                devices.add(new Device(
                        Escapes.backslashed(row[0]), DeviceNumbers.parse(row[1]), row[2], row[3], row[4], content));
            }
        }
    }

    Host.Facts describe(long number) {
        List<Device> rows = devices.stream().filter(row -> row.number == number).toList();
        if (rows.isEmpty()) {
            return Host.Facts.NONE;
        }
        Set<Path> helpers = new LinkedHashSet<>();
        List<Device> data = new ArrayList<>();
        rows.forEach(row -> addDataPartitions(row, data, 0));
        data.forEach(partition -> helperOf(partition).ifPresent(helpers::add));
        Content volume = probe(rows.get(0)).orElse(rows.get(0).content);
        boolean appleMap = !data.isEmpty()
                && probe(data.get(0))
                        .filter(first -> first.scheme.equals("mac"))
                        .isPresent();
        return new Host.Facts(volume.uuid, volume.label, List.copyOf(helpers), appleMap);
    }

    private void addDataPartitions(Device device, List<Device> into, int depth) {
        if (device.partition() > 0) {
            into.add(device);
        } else if (depth < devices.size()) {
            devices.stream()
                    .filter(below -> below.kernelName.equals(device.parent))
                    .forEach(below -> addDataPartitions(below, into, depth + 1));
        }
    }

    private Optional<Path> helperOf(Device data) {
        if (sibling(data, data.partition() - 1).isEmpty()
                && sibling(data, data.partition() + 1).isEmpty()) {
            return Optional.empty();
        }
        Content content = require(data);
        HelperRule rule = switch (content.scheme) {
            case "gpt" -> HelperRule.GUID_TABLE;
            case "mac" -> HelperRule.APPLE_MAP;
            default -> null;
        };
        return rule == null
                ? Optional.empty()
                : sibling(data, rule.candidate(data.partition(), content.type).orElse(0))
                        .filter(device -> HelperRule.isHelperType(require(device).type))
                        .map(device -> HostPaths.path(device.path));
    }

    private Optional<Device> sibling(Device device, int partition) {
        return devices.stream()
                .filter(other -> partition > 0 && other.partition() == partition && other.parent.equals(device.parent))
                .findFirst();
    }

    private Content require(Device device) {
        return probe(device)
                .orElseThrow(() -> new Fault(
                        subject,
                        "cannot tell whether it has a helper partition: blkid cannot read " + device.path,
                        Libc.asRoot("Check that blkid is installed, or name the helper")));
    }

    /** lsblk knows only what udev has recorded. Where that is nothing, as in a container, the device itself is read. */
    private Optional<Content> probe(Device device) {
        if (!(device.partition() > 0 ? device.content.type : device.content.uuid).isEmpty()) {
            return Optional.of(device.content);
        }
        Commands.Result result = commands.run("blkid", "-p", "-o", "export", device.path);
        if (!result.succeeded()
                && !(result.status() == NOTHING_FOUND && result.errors().isBlank())) {
            return Optional.empty();
        }
        Map<String, String> facts = new HashMap<>();
        for (String line : result.output().split("\n", -1)) {
            int equals = line.indexOf('=');
            if (equals > 0) {
                facts.put(line.substring(0, equals), Escapes.ofBlkid(line.substring(equals + 1)));
            }
        }
        return Optional.of(new Content(
                facts.getOrDefault("PART_ENTRY_TYPE", ""),
                facts.getOrDefault("PART_ENTRY_SCHEME", ""),
                facts.getOrDefault("LABEL", ""),
                facts.getOrDefault("UUID", "")));
    }
}
