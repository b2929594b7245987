package org.kextcached.kext;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** A kext version, as the number that the kernel compares. */
public final class Version implements Comparable<Version> {
    private static final int LONGEST = 19;
    private static final int RELEASE_STAGE = 9;
    private static final Form SHORT = new Form(2);
    private static final Form LONG = new Form(4);

    /** How versions are written and counted, for some number of digits in the minor and the revision. */
    private static final class Form {
        private final Pattern pattern;
        private final long radix;

        Form(int digits) {
            String part = "(\\d{0," + digits + "})";
            // One stray dot may follow a revision that has all its digits.
            String revision = "(?:(\\d{" + digits + "})\\.|" + part + ")";
            pattern = Pattern.compile("(\\d{1,4})(?:\\." + part + "(?:\\." + revision + ")?)?"
                    + "(?:(d|a|b|fc|f)(\\d{1,3}))?(?:[ \\t\\r\\n]\\p{ASCII}*)?");
            radix = Math.round(Math.pow(10, digits));
        }
    }

    private final long number;
    private final long radix;

    private Version(long number, long radix) {
        this.number = number;
        this.radix = radix;
    }

    /** A version in the form that every release accepts. */
    public static Optional<Version> parse(String text) {
        return parse(text, SHORT);
    }

    /** Versions compare only with those that were parsed for the same release. */
    public static Optional<Version> parse(String text, Release release) {
        return parse(text, release.has(Release.Trait.LONG_VERSIONS) ? LONG : SHORT);
    }

    private static Optional<Version> parse(String text, Form form) {
        long usual = usualNumber(text, form);
        if (usual >= 0) {
            return Optional.of(new Version(usual * 10_000 + RELEASE_STAGE * 1000L, form.radix));
        }
        Matcher parts = form.pattern.matcher(text);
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
        long plain = (digits(parts.group(1)) * form.radix + digits(parts.group(2))) * form.radix + revision;
        return Optional.of(new Version(plain * 10_000 + stage * 1000L + level, form.radix));
    }

    /** Nearly every version is up to three short numbers, which need no pattern. Negative for any other. */
    private static long usualNumber(String text, Form form) {
        long number = 0;
        int at = 0;
        for (int part = 0; part < 3; part++) {
            int start = at;
            long value = 0;
            for (; at < text.length() && text.charAt(at) != '.'; at++) {
                int digit = text.charAt(at) - '0';
                if (digit < 0 || digit > 9 || at - start == (part == 0 ? 4 : 2)) {
                    return -1;
                }
                value = value * 10 + digit;
            }
            if (part == 0 && at == start) {
                return -1;
            }
            number = number * form.radix + value;
            at += part < 2 && at < text.length() ? 1 : 0;
        }
        return at == text.length() ? number : -1;
    }

    static Optional<Version> of(@Nullable Plist value, Release release) {
        return value instanceof Plist.Str text ? parse(text.value(), release) : Optional.empty();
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
        long plain = number / 10_000;
        long revision = plain % radix;
        int stage = (int) (number / 1000 % 10);
        return plain / radix / radix + "." + plain / radix % radix + (revision == 0 ? "" : "." + revision)
                + (stage == RELEASE_STAGE ? "" : "dabf".charAt(stage / 2) + Long.toString(number % 1000));
    }
}
