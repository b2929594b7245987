package org.kextcached.disk;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** The Apple partition map of PowerPC Macs. */
final class Apm {
    private static final int MOST_ENTRIES = 1024;

    private Apm() {}

    static @Nullable PartitionMap read(BlockDevice disk, Slice head) {
        // A CD states blocks of 2048 bytes, yet may count in 512.
        int block = head.latin1(Sectors.SMALL, 2).equals("PM") || !head.startsWith("ER") ? Sectors.SMALL : head.u16(2);
        if (block < Sectors.SMALL
                || block > Sectors.LARGE
                || !head.latin1(block, 2).equals("PM")) {
            return null;
        }
        int count = Limits.check(head.u32(block + 4), MOST_ENTRIES, "the number of partitions");
        Slice map = Sectors.part(disk, block, (long) count * block, MOST_ENTRIES * block, "the partition map");
        List<MapEntry> entries = new ArrayList<>();
        for (int slot = 0; slot < count; slot++) {
            Slice entry = map.slice((long) slot * block, block, "an entry of the partition map");
            Malformed.unless(entry.startsWith("PM"), "an entry of its partition map has no signature");
            String type = entry.name(48, 32);
            if (!type.equals("Apple_Free") && entry.u32(12) > 0) {
                entries.add(
                        new MapEntry(slot + 1, type, entry.name(16, 32), entry.u32(8) * block, entry.u32(12) * block));
            }
        }
        int sector = block == Sectors.LARGE ? block : Sectors.SMALL;
        return new PartitionMap(Scheme.APM, sector, (count + 1L) * block, entries);
    }
}
