package org.kextcached.disk;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * A disk's map. We never write one.
 *
 * @param end where the sectors of the map itself end, at the start of the disk
 */
record PartitionMap(Scheme scheme, int sectorSize, long end, List<MapEntry> entries) {
    /** Tries the kinds in the order in which a Mac ranks them. */
    static PartitionMap read(Object name, BlockDevice disk) {
        Slice head = Sectors.peek(disk, 0, 2 * Sectors.LARGE);
        boolean protective = Mbr.isProtective(head);
        PartitionMap map = protective ? Gpt.read(disk, head) : null;
        if (map == null && head.startsWith("ER")) {
            map = Apm.read(disk, head);
        }
        if (map == null && protective) {
            throw new Fault(
                    Fault.Kind.DAMAGED,
                    name,
                    "its GUID partition table is damaged",
                    "Restore the table from its backup with gdisk, or repair the disk with Disk Utility");
        }
        map = map != null ? map : Mbr.read(disk, head);
        map = map != null ? map : Apm.read(disk, head);
        return map != null ? map : bare(disk, head);
    }

    private static PartitionMap bare(BlockDevice disk, Slice head) {
        Content content = Content.of(disk, "");
        if (content == Content.HFS_PLUS && head.u8(1024) == 'H') {
            long blockSize = head.u32(1024 + 40);
            Malformed.unless(
                    Long.bitCount(blockSize) != 1 || head.u32(1024 + 44) <= disk.size() / blockSize,
                    "truncated: its volume runs past the end");
        }
        String type = content == Content.HFS_PLUS || content == Content.CLASSIC_HFS ? "Apple_HFS" : "";
        return new PartitionMap(Scheme.BARE, disk.sectorSize(), 0, List.of(new MapEntry(0, type, "", 0, disk.size())));
    }

    List<Partition> partitions(Object name, BlockDevice disk) {
        List<Partition> partitions = new ArrayList<>();
        for (MapEntry entry : entries) {
            if (entry.end() > disk.size()) {
                throw Sectors.truncated(
                        name,
                        "it has " + disk.size() + " bytes, but partition " + entry.number() + " ends at "
                                + entry.end());
            }
            Window window =
                    new Window(name, disk, entry.start(), entry.length(), Math.max(sectorSize, disk.sectorSize()));
            partitions.add(new Partition(
                    entry.number(), entry.type(), entry.name(), Content.of(window, entry.type()), window));
        }
        return List.copyOf(partitions);
    }

    /** A write to a volume must not be able to land in another, or in the map. */
    void requireApart(Object name, List<Partition> partitions) {
        for (int i = 0; i < entries.size(); i++) {
            MapEntry entry = entries.get(i);
            for (int j = 0; j < entries.size() && partitions.get(i).content() == Content.HFS_PLUS; j++) {
                if (entry.start() < end || (i != j && entry.overlaps(entries.get(j)))) {
                    throw new Fault(
                            Fault.Kind.DAMAGED,
                            name,
                            "partition " + entry.number() + " overlaps "
                                    + (entry.start() < end
                                            ? "the map"
                                            : "partition " + entries.get(j).number()),
                            "Repair the partition map");
                }
            }
        }
    }
}
