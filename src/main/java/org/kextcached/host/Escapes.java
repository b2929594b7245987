package org.kextcached.host;

import java.io.ByteArrayOutputStream;

/** Undoes the ways in which Linux and its tools print awkward bytes. The text holds one byte in each character. */
final class Escapes {
    private Escapes() {}

    /** The mount table's {@code \040}, and the {@code \x20} of lsblk and udev. */
    static String backslashed(String text) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        int at = 0;
        while (at < text.length()) {
            int value = text.charAt(at) == '\\' && at + 3 < text.length() ? escaped(text, at) : -1;
            bytes.write(value < 0 ? text.charAt(at) : value);
            at += value < 0 ? 1 : 4;
        }
        return HostPaths.text(bytes.toByteArray());
    }

    private static int escaped(String text, int at) {
        boolean hex = text.charAt(at + 1) == 'x';
        try {
            return Integer.parseInt(text, at + (hex ? 2 : 1), at + 4, hex ? 16 : 8);
        } catch (NumberFormatException plainBackslash) {
            return -1;
        }
    }

    /**
     * A value of {@code blkid -o export}: {@code M-} sets a byte's top bit, {@code ^} makes a control character, and a
     * backslash quotes. A name's own "M-" looks the same, so that reading is taken only if it gives UTF-8.
     */
    static String ofBlkid(String text) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        int at = 0;
        while (at < text.length()) {
            int end = afterCharacter(text, at, bytes);
            if (end == at) {
                boolean quoted = text.charAt(at) == '\\' && at + 1 < text.length();
                bytes.write(text.charAt(quoted ? at + 1 : at));
                end = at + (quoted ? 2 : 1);
            }
            at = end;
        }
        return HostPaths.text(bytes.toByteArray());
    }

    /** Takes one character of several bytes, if one is spelt here, and returns where it ends. */
    private static int afterCharacter(String text, int start, ByteArrayOutputStream into) {
        ByteArrayOutputStream character = new ByteArrayOutputStream();
        int at = start;
        int length = 1;
        while (character.size() < length) {
            if (!text.startsWith("M-", at) || at + 2 >= text.length()) {
                return start;
            }
            at += 2;
            char first = text.charAt(at);
            // After the first byte, "^" itself would be 0xde, which continues no character.
            boolean pair = at + 1 < text.length() && (first == '\\' || (first == '^' && character.size() > 0));
            int value = 0x80 | (!pair ? first : first == '^' ? text.charAt(at + 1) ^ 0x40 : text.charAt(at + 1));
            at += pair ? 2 : 1;
            if (character.size() == 0 ? value < 0xc2 || value > 0xf4 : value > 0xbf) {
                return start;
            }
            length = character.size() > 0 ? length : value < 0xe0 ? 2 : value < 0xf0 ? 3 : 4;
            character.write(value);
        }
        into.writeBytes(character.toByteArray());
        return at;
    }
}
