package org.kextcached.base;

import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.StringJoiner;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Wording that messages share. */
public final class Text {
    private static final int LIST_LENGTH = 1000;
    private static final int ITEM_LENGTH = 500;
    private static final String GAP = "[...]";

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

    /** In ISO 8601, to the second. {@link Instant#toString} gives the same, but takes long to start. */
    public static String time(Instant instant) {
        LocalDateTime time = LocalDateTime.ofEpochSecond(instant.getEpochSecond(), 0, ZoneOffset.UTC);
        return time + (time.getSecond() == 0 ? ":00Z" : "Z");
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

    /** The first few items, fewer if they are long, and how many more there are. */
    public static String some(Collection<String> items, int most) {
        StringJoiner shown = new StringJoiner(", ");
        int left = items.size();
        for (String item : items) {
            if (items.size() - left >= most || shown.length() >= LIST_LENGTH) {
                return shown + " and " + left + " more";
            }
            shown.add(clip(item, ITEM_LENGTH));
            left--;
        }
        return shown.toString();
    }

    /** Text from input, with its middle cut out if it is longer than {@code most}. */
    public static String clip(String text, int most) {
        if (text.length() <= most) {
            return text;
        }
        int head = (most - GAP.length()) / 2;
        int tail = text.length() - head;
        head -= Character.isLowSurrogate(text.charAt(head)) ? 1 : 0;
        tail += Character.isLowSurrogate(text.charAt(tail)) ? 1 : 0;
        return text.substring(0, head) + GAP + text.substring(tail);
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
