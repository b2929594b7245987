package org.kextcached.macho;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;

/** One relocation entry. {@code target} is a symbol index, a section number or, if scattered, an input address. */
public record Relocation(
        int offset, int target, int type, int length, boolean pcRelative, boolean external, boolean scattered) {
    public static final int SIZE = 8;

    public static List<Relocation> read(MachFile file, long tableOffset, long count) {
        int entries = Limits.check(count, Limits.RELOCATIONS, "the number of relocations");
        if (entries == 0) {
            return List.of();
        }
        Slice table = file.bytes().slice(tableOffset, count * SIZE, "a relocation list");
        List<Relocation> result = new ArrayList<>(entries);
        for (long at = 0; at < table.length(); at += SIZE) {
            result.add(decode(table.i32(at), table.i32(at + 4), table.bigEndian()));
        }
        return result;
    }

    private static Relocation decode(int first, int second, boolean bigEndian) {
        if (first < 0) {
            return new Relocation(
                    first & 0xffffff, second, first >> 24 & 15, first >> 28 & 3, (first >> 30 & 1) != 0, false, true);
        }
        if (bigEndian) {
            return new Relocation(
                    first,
                    second >>> 8,
                    second & 15,
                    second >> 5 & 3,
                    (second & 0x80) != 0,
                    (second & 0x10) != 0,
                    false);
        }
        return new Relocation(
                first,
                second & 0xffffff,
                second >>> 28,
                second >> 25 & 3,
                (second >> 24 & 1) != 0,
                (second >> 27 & 1) != 0,
                false);
    }

    /** Refers to no section, so nothing moves it. */
    public boolean isAbsolute() {
        return !scattered && !external && target == 0;
    }
}
