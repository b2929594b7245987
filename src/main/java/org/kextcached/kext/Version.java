package org.kextcached.kext;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.plist.Plist;

/** A kext version, as the number that the kernel compares. */
public final class Version implements Comparable<Version> {
    private static final int LONGEST = 19;
    private static final int RELEASE_STAGE = 9;
    private static final Pattern FORM = Pattern.compile(
            "(\\d{1,4})(?:\\.(\\d{0,2})(?:\\.(?:(\\d\\d)\\.|(\\d{0,2})))?)?(?:(d|a|b|fc|f)(\\d{1,3}))?(?:["
                    + " \\t\\r\\n]\\p{ASCII}*)?");

    private final long number;

    private Version(long number) {
        this.number = number;
    }

    public static Optional<Version> parse(String text) {
        Matcher parts = FORM.matcher(text);
        if (text.length() > LONGEST || !parts.matches()) {
            return Optional.empty();
        }
        String letters = parts.group(5);
        int stage = letters == null ? RELEASE_STAGE : 2 * "dabf".indexOf(letters.charAt(0)) + 1;
        long level = digits(parts.group(6));
        if (level > 255 || (stage == 7 && level == 0)) {
            return Optional.empty();
        }
        long revision = digits(parts.group(3)) + digits(parts.group(4));
        return Optional.of(new Version(digits(parts.group(1)) * 100_000_000
                + digits(parts.group(2)) * 1_000_000
                + revision * 10_000
                + stage * 1000L
                + level));
    }

    static Optional<Version> of(@Nullable Plist value) {
        return value instanceof Plist.Str text ? parse(text.value()) : Optional.empty();
    }

    private static long digits(@Nullable String group) {
        return group == null || group.isEmpty() ? 0 : Long.parseLong(group);
    }

    public long number() {
        return number;
    }

    @Override
    public int compareTo(Version other) {
        return Long.compare(number, other.number);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Version version && version.number == number;
    }

    @Override
    public int hashCode() {
        return Long.hashCode(number);
    }

    @Override
    public String toString() {
        long revision = number / 10_000 % 100;
        int stage = (int) (number / 1000 % 10);
        return number / 100_000_000 + "." + number / 1_000_000 % 100 + (revision == 0 ? "" : "." + revision)
                + (stage == RELEASE_STAGE ? "" : "dabf".charAt(stage / 2) + Long.toString(number % 1000));
    }
}
