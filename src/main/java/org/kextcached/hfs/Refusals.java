package org.kextcached.hfs;

import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** The reasons not to write a volume that its header, its journal and its sleep image can give. */
final class Refusals {
    private static final String SLEEP_IMAGE = "/private/var/vm/sleepimage";
    private static final int LIVE_IMAGE = 0x73696d65;
    private static final int[] SIGNATURE_OFFSETS = {76, 88};

    private Refusals() {}

    static void check(Opened opened, Namespace namespace, Root root, WriteOptions options) {
        String disk = opened.geometry().disk();
        VolumeHeader header = opened.header();
        if (header.has(VolumeHeader.LOCKED)) {
            throw new Fault(Fault.Kind.UNSUPPORTED, disk, "the volume is locked", "Use a copy that is not locked");
        }
        if (header.has(VolumeHeader.INCONSISTENT)) {
            throw Geometry.damaged(disk, "the last system to use it marked it as inconsistent");
        }
        if (header.writer().equals("FSK!")) {
            throw Geometry.damaged(disk, "a Mac failed to replay its journal");
        }
        Fault obstacle = opened.obstacle();
        if (obstacle != null) {
            throw obstacle;
        }
        if (!header.has(VolumeHeader.UNMOUNTED)) {
            if (header.writer().equals(Redo.WRITER)) {
                throw new Fault(
                        Fault.Kind.DAMAGED,
                        disk,
                        "an update of the volume was interrupted, and no redo file in " + options.redoFolder()
                                + " can finish it",
                        "Update it as the user and on the host that began it, or repair it with fsck.hfsplus -f");
            }
            refuseIfAsleep(disk, namespace, root, options);
        }
        Journal journal = opened.journal();
        if (journal != null && !isWhereItsFilesAre(journal, opened.geometry(), namespace)) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    disk,
                    "its journal is not where its header says, as after another system resized the volume",
                    "Mount it once on a Mac, which makes a new journal");
        }
        Malformed.unless(
                journal != null
                        || !header.has(VolumeHeader.JOURNALED)
                        || !header.writer().equals(VolumeHeader.JOURNALING_WRITER),
                "its journal is missing");
    }

    private static void refuseIfAsleep(String disk, Namespace namespace, Root root, WriteOptions options) {
        if (holdsLiveImage(namespace, root.locate(SLEEP_IMAGE))) {
            throw new Fault(
                    Fault.Kind.BUSY,
                    disk,
                    "its Mac is hibernated, and would undo or damage any change when it wakes",
                    "Wake the Mac and shut it down");
        }
        if (!options.crashed()) {
            throw new Fault(
                    Fault.Kind.BUSY,
                    disk,
                    "the volume was not cleanly unmounted: its Mac may be running, asleep or suspended",
                    "Shut the Mac down, or if it crashed, give kextcache -crashed or kextctl --crashed");
        }
    }

    private static boolean holdsLiveImage(Namespace namespace, Location place) {
        Entry entry = namespace.find(place);
        if (entry == null || !entry.inode().isRegularFile()) {
            return false;
        }
        Fork image = namespace.dataFork(entry.inode());
        for (int offset : SIGNATURE_OFFSETS) {
            int signature =
                    image.length() < offset + 4 ? 0 : image.read(offset, 4).i32(0);
            if (signature == LIVE_IMAGE || signature == Integer.reverseBytes(LIVE_IMAGE)) {
                return true;
            }
        }
        return false;
    }

    private static boolean isWhereItsFilesAre(Journal journal, Geometry geometry, Namespace namespace) {
        long infoBlock = namespace.volume().header().get(VolumeHeader.JOURNAL_INFO_BLOCK);
        return journal.info() == geometry.offsetOf(infoBlock)
                && owns(namespace, Catalog.JOURNAL_INFO, journal.info(), 512)
                && owns(namespace, Catalog.JOURNAL, journal.offset(), journal.size());
    }

    private static boolean owns(Namespace namespace, String name, long offset, long size) {
        Item file = namespace.catalog().find(Catalog.ROOT, name);
        if (file == null || file.isFolder()) {
            return false;
        }
        Fork fork = namespace.dataFork(file);
        List<Extent> extents = Extent.joined(fork.extents());
        return extents.size() == 1
                && namespace.volume().geometry().offsetOf(extents.get(0).start()) == offset
                && fork.room() >= size;
    }
}
