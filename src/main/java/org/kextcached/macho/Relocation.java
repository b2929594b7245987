package org.kextcached.macho;

import org.kextcached.base.Limits;
import org.kextcached.base.Slice;

/** A view of one relocation entry at a time. It is moved along a list, since a link has several hundred thousand. */
public final class Relocation {
    public static final int SIZE = 8;

    private int offset;
    private int target;
    private int type;
    private int length;
    private boolean pcRelative;
    private boolean external;
    private boolean scattered;

    /** A file's list of entries, as two words each: a link goes through it several times. */
    public static final class Table {
        public static final Table EMPTY = new Table(Slice.of(new byte[0]));

        private final int[] words;
        private final boolean bigEndian;

        private Table(Slice entries) {
            words = entries.ints();
            bigEndian = entries.bigEndian();
        }

        public static Table of(MachFile file, long offset, long count) {
            return Limits.check(count, Limits.RELOCATIONS, "the number of relocations") == 0
                    ? EMPTY
                    : new Table(file.bytes().slice(offset, count * SIZE, "a relocation list"));
        }

        public int count() {
            return words.length / 2;
        }
    }

    public void moveTo(Table list, int index) {
        int first = list.words[2 * index];
        int second = list.words[2 * index + 1];
        scattered = first < 0;
        offset = scattered ? first & 0xffffff : first;
        if (scattered) {
            target = second;
            type = first >> 24 & 15;
            length = first >> 28 & 3;
            pcRelative = (first >> 30 & 1) != 0;
            external = false;
        } else if (list.bigEndian) {
            target = second >>> 8;
            type = second & 15;
            length = second >> 5 & 3;
            pcRelative = (second & 0x80) != 0;
            external = (second & 0x10) != 0;
        } else {
            target = second & 0xffffff;
            type = second >>> 28;
            length = second >> 25 & 3;
            pcRelative = (second >> 24 & 1) != 0;
            external = (second >> 27 & 1) != 0;
        }
    }

    public int offset() {
        return offset;
    }

    /** A symbol index, a section number or, if scattered, an input address. */
    public int target() {
        return target;
    }

    public int type() {
        return type;
    }

    public int length() {
        return length;
    }

    public boolean pcRelative() {
        return pcRelative;
    }

    public boolean external() {
        return external;
    }

    public boolean scattered() {
        return scattered;
    }

    /** Refers to no section, so nothing moves it. */
    public boolean isAbsolute() {
        return !scattered && !external && target == 0;
    }
}
