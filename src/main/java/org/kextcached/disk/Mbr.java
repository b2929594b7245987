package org.kextcached.disk;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/** The PC's master boot record. Logical partitions are numbered from 5. */
final class Mbr {
    private static final int TABLE_AT = 446;
    private static final int ENTRY = 16;
    private static final int SLOTS = 4;
    private static final int PROTECTIVE = 0xee;
    private static final int MOST_LINKS = 256;

    private final BlockDevice disk;
    private final int sector;
    private final List<MapEntry> entries = new ArrayList<>();
    private int nextLogical = SLOTS + 1;

    private Mbr(BlockDevice disk, int sector) {
        this.disk = disk;
        this.sector = sector;
    }

    static boolean isProtective(Slice head) {
        int count = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            count += entry(head, slot).u8(4) == PROTECTIVE ? 1 : 0;
        }
        return count == 1 && head.u16(510) == 0x55aa;
    }

    static @Nullable PartitionMap read(BlockDevice disk, Slice head) {
        if (!isTable(head)) {
            return null;
        }
        Mbr map = new Mbr(disk, disk.sectorSize()).read(head);
        if (!map.findsVolume()) {
            // An image does not record its sector size, and a bare volume's boot code may pass for a table.
            Mbr large = new Mbr(disk, Sectors.LARGE).read(head);
            if (large.findsVolume()) {
                map = large;
            } else if (map.entries.isEmpty() || Content.of(disk, "") != Content.OTHER) {
                return null;
            }
        }
        return new PartitionMap(Scheme.MBR, map.sector, map.sector, map.entries);
    }

    private static boolean isTable(Slice record) {
        for (int slot = 0; slot < SLOTS; slot++) {
            if ((entry(record, slot).u8(0) & 0x7f) != 0) {
                return false;
            }
        }
        return record.u16(510) == 0x55aa;
    }

    private static Slice entry(Slice record, int slot) {
        return record.slice(TABLE_AT + (long) ENTRY * slot, ENTRY, "an MBR entry")
                .ordered(false);
    }

    private static boolean isExtended(Slice entry) {
        return entry.u8(4) == 0x05 || entry.u8(4) == 0x0f || entry.u8(4) == 0x85;
    }

    private static boolean isVolume(Slice entry) {
        return entry.u8(4) != 0 && entry.u32(12) != 0 && !isExtended(entry);
    }

    private Mbr read(Slice head) {
        for (int slot = 0; slot < SLOTS; slot++) {
            if (isVolume(entry(head, slot))) {
                add(slot + 1, entry(head, slot), 0);
            }
        }
        for (int slot = 0; slot < SLOTS; slot++) {
            if (isExtended(entry(head, slot))) {
                followChain(entry(head, slot).u32(8));
            }
        }
        return this;
    }

    private void followChain(long outermost) {
        Set<Long> seen = new HashSet<>(Set.of(0L));
        for (long link = outermost; seen.add(link) && seen.size() <= MOST_LINKS; ) {
            Slice record = Sectors.peek(disk, link * sector, Sectors.SMALL);
            long here = link;
            for (int slot = 0; slot < SLOTS && isTable(record); slot++) {
                Slice entry = entry(record, slot);
                if (isExtended(entry)) {
                    link = outermost + entry.u32(8);
                } else if (isVolume(entry)) {
                    add(nextLogical++, entry, here);
                }
            }
        }
    }

    private void add(int number, Slice entry, long base) {
        String type = switch (entry.u8(4)) {
            case 0xaf -> "Apple_HFS";
            case 0xab -> "Apple_Boot";
            case 0xa8 -> "Apple_UFS";
            case 0xef -> "EFI";
            default -> "0x" + Text.hex(entry.u8(4), 2);
        };
        entries.add(new MapEntry(number, type, "", (base + entry.u32(8)) * sector, entry.u32(12) * sector));
    }

    private boolean findsVolume() {
        for (MapEntry entry : entries) {
            long length = Math.min(entry.length(), disk.size() - entry.start());
            if (length > 0 && Content.of(new Window("MBR", disk, entry.start(), length, sector), "") != Content.OTHER) {
                return true;
            }
        }
        return false;
    }
}
