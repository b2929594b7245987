package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** The GUID partition table. Like a Mac, we never read its backup. */
final class Gpt {
    private static final int LEAST_HEADER = 92;
    private static final int LEAST_ENTRY = 128;
    private static final int MOST_TABLE_BYTES = 1 << 20;
    private static final String APPLE = "-11aa-aa11-00306543ecac";

    private Gpt() {}

    /** Null if there is no table with the right checksums. */
    static @Nullable PartitionMap read(BlockDevice disk, Slice head) {
        int sector = head.latin1(Sectors.SMALL, 8).equals("EFI PART") ? Sectors.SMALL : Sectors.LARGE;
        Slice header =
                Slice.of(head.slice(sector, sector, "the GPT header").copy()).ordered(false);
        long headerSize = header.u32(12);
        int headerSum = header.i32(16);
        header.put32(16, 0);
        if (!header.startsWith("EFI PART")
                || headerSize < LEAST_HEADER
                || headerSize > sector
                || Sectors.crc32(header.slice(0, headerSize, "the GPT header")) != headerSum) {
            return null;
        }
        long entrySize = header.u32(84);
        long tableAt = Sectors.bytes(header.i64(72), sector);
        Malformed.unless(entrySize >= LEAST_ENTRY && entrySize <= sector, "its GPT entries have an impossible size");
        Slice table = Sectors.part(disk, tableAt, header.u32(80) * entrySize, MOST_TABLE_BYTES, "the partition table");
        if (Sectors.crc32(table) != header.i32(88)) {
            return null;
        }
        long wanted = Sectors.bytes(header.i64(32), sector) + sector;
        if (wanted > disk.size()) {
            throw new Malformed("truncated: it has " + disk.size() + " bytes, but its partition table says " + wanted);
        }
        List<MapEntry> entries = new ArrayList<>();
        for (int slot = 0; slot * entrySize < table.length(); slot++) {
            Slice entry =
                    table.slice(slot * entrySize, entrySize, "a GPT entry").ordered(false);
            if (entry.i64(0) != 0 || entry.i64(8) != 0) {
                long start = Sectors.bytes(entry.i64(32), sector);
                long end = Sectors.bytes(entry.i64(40), sector) + sector;
                Malformed.unless(start <= end, "a partition ends before it starts");
                entries.add(new MapEntry(slot + 1, type(entry), name(entry), start, end - start));
            }
        }
        return new PartitionMap(Scheme.GPT, sector, tableAt + table.length(), entries);
    }

    private static String name(Slice entry) {
        String name = new String(entry.slice(56, 72, "a name").copy(), UTF_16LE) + "\0";
        return name.substring(0, name.indexOf('\0'));
    }

    private static String type(Slice entry) {
        long high = entry.u32(0) << 32 | (long) entry.u16(4) << 16 | entry.u16(6);
        String guid = new UUID(high, entry.ordered(true).i64(8)).toString();
        return switch (guid.endsWith(APPLE) ? guid.substring(0, guid.length() - APPLE.length()) : guid) {
            case "48465300-0000" -> "Apple_HFS";
            case "426f6f74-0000" -> "Apple_Boot";
            case "55465300-0000" -> "Apple_UFS";
            case "52414944-0000" -> "Apple_RAID";
            case "52414944-5f4f" -> "Apple_RAID_Offline";
            case "53746f72-6167" -> "Apple_CoreStorage";
            case "7c3457ef-0000" -> "Apple_APFS";
            case "c12a7328-f81f-11d2-ba4b-00a0c93ec93b" -> "EFI";
            default -> guid.toUpperCase(Locale.ROOT);
        };
    }
}
