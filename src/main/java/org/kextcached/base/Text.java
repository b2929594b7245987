package org.kextcached.base;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Wording that messages share. */
public final class Text {
    private Text() {}

    /** A cause and its cure as one line. */
    public static String advice(String cause, String cure) {
        return cure.isEmpty() ? cause : cause + ". " + cure + ".";
    }

    /** Whether a character could start a new line, move a terminal's cursor or reverse the text. */
    public static boolean isControl(char c) {
        return Character.isISOControl(c) || (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
    }

    /** Escapes control characters. */
    public static String printable(String text) {
        StringBuilder result = new StringBuilder(text.length());
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (isControl(c)) {
                result.append(c < 0x100 ? "\\x" + hex(c, 2) : "\\u" + hex(c, 4));
            } else {
                result.append(c);
            }
        }
        return result.toString();
    }

    /** A word that can be pasted into a POSIX shell, in quotes only if it needs them. */
    public static String shell(String word) {
        boolean plain = !word.isEmpty();
        for (int i = 0; plain && i < word.length(); i++) {
            char c = word.charAt(i);
            plain = Character.isLetterOrDigit(c) || "%+,-./:=@_".indexOf(c) >= 0;
        }
        return plain ? word : "'" + word.replace("'", "'\\''") + "'";
    }

    public static String hex(long value, int digits) {
        String text = Long.toHexString(value);
        return "0".repeat(Math.max(0, digits - text.length())) + text;
    }

    public static String size(long bytes) {
        if (bytes < 10_000) {
            return bytes + " bytes";
        }
        long tenths = bytes < 1_000_000 ? bytes / 100 : bytes / 100_000;
        return tenths / 10 + "." + tenths % 10 + (bytes < 1_000_000 ? " kB" : " MB");
    }

    public static String count(long number, String noun) {
        return number + " " + noun + (number == 1 ? "" : "s");
    }

    /** The first few items, and how many more there are. */
    public static String some(Collection<String> items, int most) {
        List<String> all = List.copyOf(items);
        String shown = String.join(", ", all.subList(0, Math.min(most, all.size())));
        return all.size() <= most ? shown : shown + " and " + (all.size() - most) + " more";
    }

    /** Advice for a misspelt name. */
    public static String nearest(String name, Collection<String> valid) {
        LevenshteinDistance distance = LevenshteinDistance.getDefaultInstance();
        String wanted = name.substring(0, Math.min(name.length(), 100)).toLowerCase(Locale.ROOT);
        return valid.stream()
                .sorted()
                .min(Comparator.comparing(one -> distance.apply(wanted, one.toLowerCase(Locale.ROOT))))
                .orElse("");
    }
}
