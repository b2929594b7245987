package org.kextcached.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;

/** What diskutil says of macOS's disks, in its property lists; its text changes with the release and the language. */
final class Diskutil {
    private static final Pattern PARTITION = Pattern.compile("(disk\\d+)s(\\d{1,4})");
    private static final String APPLE_MAP = "Apple_partition_scheme";
    private static final String DEVICE = "DeviceIdentifier";

    private final Commands commands;

    Diskutil(Commands commands) {
        this.commands = commands;
    }

    private Dict ask(String subject, String... command) {
        String answer = commands.require(subject, Commands.LOOK_UP_CURE, command);
        try {
            return Document.read(Slice.of(answer.getBytes(UTF_8))).dict();
        } catch (Malformed damage) {
            throw new Fault(subject, "diskutil " + command[1] + " printed no property list", Commands.LOOK_UP_CURE);
        }
    }

    Dict info(String device) {
        return ask(device, "diskutil", "info", "-plist", device);
    }

    Host.Facts describe(String device) {
        Dict volume = info(device);
        List<String> data = dataPartitions(device, volume);
        List<Dict> disks = data.isEmpty()
                ? List.of()
                : ask(device, "diskutil", "list", "-plist").dicts("AllDisksAndPartitions");
        List<Path> helpers = new ArrayList<>();
        List<String> schemes = new ArrayList<>();
        for (String partition : data) {
            Matcher name = PARTITION.matcher(partition);
            if (name.matches()) {
                Dict disk = named(disks, name.group(1)).orElseThrow(() -> unlisted(device, name.group(1)));
                schemes.add(disk.string("Content", ""));
                helperOf(device, disk, Integer.parseInt(name.group(2))).ifPresent(helpers::add);
            }
        }
        return new Host.Facts(
                volume.string("VolumeUUID", ""),
                volume.string("VolumeName", ""),
                helpers,
                !schemes.isEmpty() && schemes.get(0).equals(APPLE_MAP));
    }

    /** The volume's own partition, the members of its RAID set, or its CoreStorage physical volumes. */
    private List<String> dataPartitions(String device, Dict volume) {
        String own = volume.string(DEVICE, "");
        if (volume.string("FilesystemType", "").equals("apfs")) {
            return List.of();
        }
        if (volume.has("CoreStoragePVs")) {
            return each(volume.dicts("CoreStoragePVs"), "CoreStoragePVDisk");
        }
        if (!volume.isTrue("RAIDMaster")) {
            return List.of(own);
        }
        return ask(device, "diskutil", "appleRAID", "list", "-plist").dicts("AppleRAIDSets").stream()
                .filter(set -> set.string("BSD Name", "").equals(own))
                .map(set -> each(set.dicts("Members"), "BSD Name"))
                .findFirst()
                .orElseThrow(() -> unlisted(device, own));
    }

    private static List<String> each(List<Dict> items, String key) {
        return items.stream().map(item -> item.string(key, "")).toList();
    }

    private static Optional<Dict> named(List<Dict> devices, String name) {
        return devices.stream()
                .filter(one -> one.string(DEVICE, "").equals(name))
                .findFirst();
    }

    private static Optional<Path> helperOf(String volume, Dict disk, int number) {
        String scheme = disk.string("Content", "");
        if (!scheme.equals(APPLE_MAP) && !scheme.equals("GUID_partition_scheme")) {
            return Optional.empty();
        }
        String lead = disk.string(DEVICE, "") + "s";
        Dict data = named(disk.dicts("Partitions"), lead + number).orElseThrow(() -> unlisted(volume, lead + number));
        HelperRule rule = scheme.equals(APPLE_MAP) ? HelperRule.APPLE_MAP : HelperRule.GUID_TABLE;
        OptionalInt candidate = rule.candidate(number, data.string("Content", ""));
        return candidate.isEmpty()
                ? Optional.empty()
                : named(disk.dicts("Partitions"), lead + candidate.getAsInt())
                        .filter(helper -> HelperRule.isHelperType(helper.string("Content", "")))
                        .map(helper -> Path.of("/dev", helper.string(DEVICE, "")));
    }

    private static Fault unlisted(String volume, String device) {
        return new Fault(
                volume,
                "cannot tell whether it has a helper partition: diskutil does not list " + device,
                "Try again, or name the helper");
    }
}
