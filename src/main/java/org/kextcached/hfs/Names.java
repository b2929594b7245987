package org.kextcached.hfs;

import java.text.Normalizer;

/** Names as POSIX shows them and as the catalog stores them. ASCII never loads {@link NameTables}. */
final class Names {
    static final int LONGEST = 255;

    private static final char SHOWN_NUL = '\u2400';

    private Names() {}

    static String shown(String stored) {
        return stored.replace('/', ':').replace('\0', SHOWN_NUL);
    }

    /** The reverse of {@link #shown}, which finds a name that was read from the disk however it was decomposed. */
    static String verbatim(String shown) {
        return shown.replace(':', '/').replace(SHOWN_NUL, '\0');
    }

    /** The form in which a new name is stored. */
    static String stored(String shown) {
        String name = verbatim(shown);
        for (int i = 0; i < name.length(); i++) {
            if (name.charAt(i) >= 0x80) {
                return decompose(name);
            }
        }
        return name;
    }

    private static String decompose(String name) {
        StringBuilder result = new StringBuilder();
        for (int i = 0; i < name.length(); i++) {
            String unit = name.substring(i, i + 1);
            String parts =
                    NameTables.decomposes(unit.charAt(0)) ? Normalizer.normalize(unit, Normalizer.Form.NFD) : unit;
            for (int part = 0; part < parts.length(); part++) {
                appendInOrder(result, parts.charAt(part));
            }
        }
        return result.toString();
    }

    private static void appendInOrder(StringBuilder name, char unit) {
        int rank = NameTables.combiningClass(unit);
        int at = name.length();
        while (rank != 0 && at > 0 && NameTables.combiningClass(name.charAt(at - 1)) > rank) {
            at--;
        }
        name.insert(at, unit);
    }

    /** The unit's place in the order that ignores case; 0 if it is skipped. */
    static int fold(int unit) {
        if (unit >= 0x80) {
            return NameTables.fold(unit);
        }
        return unit >= 'A' && unit <= 'Z' ? unit + ('a' - 'A') : unit == 0 ? 0xffff : unit;
    }

    /** Reads a count of units and the units. */
    static String read(byte[] bytes, int at) {
        char[] units = new char[Bytes.u16(bytes, at)];
        for (int i = 0; i < units.length; i++) {
            units[i] = (char) Bytes.u16(bytes, at + 2 + 2 * i);
        }
        return new String(units);
    }

    static void write(byte[] bytes, int at, String name) {
        Bytes.put16(bytes, at, name.length());
        for (int i = 0; i < name.length(); i++) {
            Bytes.put16(bytes, at + 2 + 2 * i, name.charAt(i));
        }
    }
}
