package org.kextcached.volume;

import static java.util.stream.Collectors.joining;

import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.disk.Content;
import org.kextcached.disk.Disk;
import org.kextcached.disk.Partition;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.hfs.WriteOptions;

/** Finds the partition of a disk that holds the system, or says what the disk has instead. */
record SystemPartitions(Disk disk, String name, WriteOptions options, Clock clock) {
    private static final String HELPER_TYPE = "Apple_Boot";

    Medium.OnDisk choose(int number) {
        return number == 0 ? onlySystem() : numbered(number);
    }

    private Medium.OnDisk numbered(int number) {
        Partition partition = disk.partitions().stream()
                .filter(one -> one.number() == number)
                .findFirst()
                .orElseThrow(() -> refusal(
                        "it has no partition " + number + ", only " + list(disk.partitions()),
                        "Give one of these, or no number"));
        if (partition.content() != Content.HFS_PLUS) {
            throw partition.content().fault(where(partition));
        }
        Medium.OnDisk volume = open(partition, where(partition));
        if (!Volume.isOsVolume(volume.hfs().root())) {
            throw refusal(
                    "its partition " + number + " has no " + BootCaches.PATH,
                    "Give the partition that holds the system");
        }
        return volume;
    }

    private Medium.OnDisk onlySystem() {
        List<Medium.OnDisk> systems = new ArrayList<>();
        Fault unreadable = null;
        for (Partition partition : disk.partitions()) {
            if (partition.content() == Content.HFS_PLUS && !partition.type().equals(HELPER_TYPE)) {
                try {
                    Medium.OnDisk volume = open(partition, name);
                    if (Volume.isOsVolume(volume.hfs().root())) {
                        systems.add(volume);
                    }
                } catch (Fault failure) {
                    unreadable = failure;
                }
            }
        }
        if (unreadable != null) {
            // It may hold a system too, and then the choice is the user's.
            throw systems.isEmpty()
                    ? unreadable
                    : new Fault(
                            unreadable.kind(),
                            name,
                            "one of its volumes cannot be read: " + unreadable.reason(),
                            "To serve another, give -partition "
                                    + systems.get(0).partition().number());
        }
        if (systems.size() > 1) {
            throw refusal(
                    "it holds several systems: "
                            + systems.stream()
                                    .map(one -> "partition " + one.partition().number() + " ("
                                            + one.hfs().name() + ")")
                                    .collect(joining(", ")),
                    "Choose one with -partition N (kextctl and kextcached: --partition N)");
        }
        if (systems.isEmpty()) {
            throw noSystem();
        }
        return systems.get(0);
    }

    private Fault noSystem() {
        for (Partition partition : disk.partitions()) {
            if (partition.content() != Content.HFS_PLUS && partition.content() != Content.OTHER) {
                return partition.content().fault(where(partition));
            }
        }
        return disk.partitions().stream().anyMatch(one -> one.content() == Content.HFS_PLUS)
                ? refusal(
                        "none of its volumes has " + BootCaches.PATH + ", so it holds no system to serve",
                        "Name the disk that the system is installed on")
                : refusal(
                        "it is neither a folder nor a disk with an HFS+ volume",
                        "Name a Mac's disk, its image, or the folder where it is mounted");
    }

    private Medium.OnDisk open(Partition partition, String shown) {
        HfsVolume hfs = HfsVolume.open(partition.device(), shown + ":", clock);
        // From here on, reads show the work of a redo file as finished.
        hfs.hasUnfinishedWork(options.redoFolder());
        return new Medium.OnDisk(disk, partition, hfs, options);
    }

    private String where(Partition partition) {
        return partition.number() == 0 ? name : name + " (partition " + partition.number() + ")";
    }

    private static String list(List<Partition> partitions) {
        return Text.some(
                partitions.stream()
                        .map(one -> (one.number() == 0 ? "one volume without a number" : one.number()) + " ("
                                + one.content().label() + ")")
                        .toList(),
                16);
    }

    private Fault refusal(String cause, String cure) {
        return new Fault(Fault.Kind.UNSUPPORTED, name, cause, cure);
    }
}
