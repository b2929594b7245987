package org.kextcached.helper;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.disk.Content;
import org.kextcached.disk.Disk;
import org.kextcached.disk.Partition;
import org.kextcached.disk.Scheme;
import org.kextcached.files.Status;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.hfs.WriteOptions;
import org.kextcached.host.Commands;
import org.kextcached.host.Folders;
import org.kextcached.host.HelperRule;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;

/**
 * Opens whatever names a helper of one volume: a folder, an image, a device, or a partition's number.
 *
 * @param volume where the volume is, without links
 * @param ownDisk the volume's disk, if it is on one
 */
record HelperAccess(
        Path volume,
        @Nullable Disk ownDisk,
        WriteOptions options,
        Host host,
        Folders folders,
        Commands commands,
        Clock clock) {

    /** Anything larger is no helper, and mounting a stranger's system even to read it can replay its journal. */
    private static final long LARGEST_UNPROVEN = 2L << 30;

    /** Whoever may mount holds the volume's lock. */
    enum Purpose {
        /** Nothing is mounted or unmounted. */
        PLAN,
        /** To read a device that only the volume's own records name. */
        IDENTIFY,
        READ,
        WRITE
    }

    static boolean isDevice(Path helper) {
        return helper.isAbsolute()
                && HostFolder.locate(helper)
                        .status()
                        .filter(Status::isBlockDevice)
                        .isPresent();
    }

    static boolean isNumber(Path helper) {
        return helper.toString().matches("[0-9]{1,4}");
    }

    /** How messages call it. */
    String name(Path helper) {
        return ownDisk != null && isNumber(helper) ? volume + " (partition " + helper + ")" : helper.toString();
    }

    /** Null if planning would have to mount it. */
    @Nullable
    OpenHelper open(Path helper, Purpose purpose) {
        if (ownDisk != null && isNumber(helper)) {
            return beside(ownDisk, Integer.parseInt(helper.toString()));
        }
        Path path = HostFolder.pathOf(HostFolder.locate(helper));
        if (!Disk.isDisk(path)) {
            return MountedHelper.folder(helper, host, folders);
        }
        if (ownDisk != null && path.equals(volume)) {
            throw new Fault(helper, "it is the volume's own disk", "Give the helper partition's number instead");
        }
        if (!isDevice(path)) {
            return requireNonNull(onDisk(path, purpose));
        }
        OptionalInt number = numberOnOwnDisk(path);
        if (ownDisk != null && number.isPresent()) {
            return beside(ownDisk, number.getAsInt());
        }
        Path point = host.mountPointOf(path).orElse(null);
        if (point != null && !MountedHelper.isOurs(point)) {
            return MountedHelper.folder(point, host, folders);
        }
        if (point != null) {
            if (purpose == Purpose.PLAN) {
                return null;
            }
            // With the lock held, a mount of ours is a dead run's.
            MountedHelper.release(point, host);
        }
        DiskHelper direct = onDisk(path, purpose);
        return direct != null || purpose == Purpose.PLAN ? direct : MountedHelper.mount(path, purpose, host, folders);
    }

    /**
     * As /dev/sdb3 is of /dev/sdb, and /dev/disk2s3 of /dev/disk2. While we hold a disk, its parts cannot be opened.
     */
    private OptionalInt numberOnOwnDisk(Path device) {
        String disk = volume.toString().replace("/dev/rdisk", "/dev/disk");
        String separator = Character.isDigit(disk.charAt(disk.length() - 1)) ? "[ps]" : "";
        Matcher name = Pattern.compile(Pattern.quote(disk) + separator + "([0-9]{1,4})")
                .matcher(device.toString());
        return name.matches() ? OptionalInt.of(Integer.parseInt(name.group(1))) : OptionalInt.empty();
    }

    private DiskHelper beside(Disk disk, int number) {
        String name = name(Path.of(Integer.toString(number)));
        Partition partition = disk.partitions().stream()
                .filter(one -> one.number() == number)
                .findFirst()
                .orElseThrow(() -> new Fault(
                        Fault.Kind.MISSING, name, "the disk has no such partition", "Give the helper's number"));
        return new DiskHelper(disk, partition, volumeIn(partition, name), options, true);
    }

    /** Null for a device with some other file system, which only the host can read. */
    private @Nullable DiskHelper onDisk(Path path, Purpose purpose) {
        Disk disk = Disk.open(path, commands, options.log());
        DiskHelper helper = null;
        try {
            Partition partition = choose(path, disk.partitions());
            if (partition.content() == Content.HFS_PLUS || disk.scheme() != Scheme.BARE || !isDevice(path)) {
                helper = new DiskHelper(disk, partition, volumeIn(partition, path.toString()), options, false);
            } else if (purpose == Purpose.IDENTIFY && partition.device().size() > LARGEST_UNPROVEN) {
                throw new Fault(path, "it is too large to be mounted unasked", "");
            }
            return helper;
        } finally {
            if (helper == null) {
                disk.close();
            }
        }
    }

    private static Partition choose(Path disk, List<Partition> partitions) {
        List<Partition> typed = partitions.stream()
                .filter(one -> HelperRule.isHelperType(one.type()))
                .toList();
        List<Partition> candidates = !typed.isEmpty()
                ? typed
                : partitions.size() == 1
                        ? partitions
                        : partitions.stream()
                                .filter(one -> one.content() == Content.HFS_PLUS)
                                .toList();
        if (candidates.size() != 1) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    disk,
                    candidates.isEmpty() ? "it has no HFS+ partition" : "several of its partitions could be the helper",
                    "Name the helper partition's own device");
        }
        return candidates.get(0);
    }

    private HfsVolume volumeIn(Partition partition, String name) {
        if (partition.content() != Content.HFS_PLUS) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    name,
                    "it holds no HFS+ volume to serve as a helper",
                    "Format it as HFS+, or mount it and name its folder");
        }
        HfsVolume hfs = HfsVolume.open(partition.device(), name + ":", clock);
        // From now on reads show a redo file's work as done.
        hfs.hasUnfinishedWork(options.redoFolder());
        return hfs;
    }
}
