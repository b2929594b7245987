package org.kextcached.kext;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** A kext version, as the number that the kernel compares. */
public final class Version implements Comparable<Version> {
    private static final int LONGEST = 19;
    private static final int RELEASE_STAGE = 9;
    private static final int FINAL_CANDIDATE_STAGE = 7;

    /** Takes a version's parts from the front of its text. */
    private static final class Reader {
        private final String text;
        private int at;

        Reader(String text) {
            this.text = text;
        }

        boolean take(char wanted) {
            boolean there = at < text.length() && text.charAt(at) == wanted;
            at += there ? 1 : 0;
            return there;
        }

        boolean atDigit() {
            return at < text.length() && text.charAt(at) >= '0' && text.charAt(at) <= '9';
        }

        /** 0 if no digit follows. */
        int number(int mostDigits) {
            int value = 0;
            for (int i = 0; i < mostDigits && atDigit(); i++) {
                value = value * 10 + text.charAt(at++) - '0';
            }
            return value;
        }

        /** One stray dot may follow a revision that has all its digits. */
        int revision(int mostDigits) {
            int start = at;
            int value = number(mostDigits);
            if (at - start == mostDigits) {
                take('.');
            }
            return value;
        }

        int stage() {
            if (take('f')) {
                take('c');
                return FINAL_CANDIDATE_STAGE;
            }
            return take('d') ? 1 : take('a') ? 3 : take('b') ? 5 : RELEASE_STAGE;
        }

        /** White space may begin a remark in ASCII. */
        boolean atEnd() {
            return at == text.length()
                    || (" \t\r\n".indexOf(text.charAt(at)) >= 0 && text.chars().allMatch(c -> c < 0x80));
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
        return parse(text, 2);
    }

    /** Versions compare only with those that were parsed for the same release. */
    public static Optional<Version> parse(String text, Release release) {
        return parse(text, release.has(Release.Trait.LONG_VERSIONS) ? 4 : 2);
    }

    /** {@code digits} is the most that the minor and the revision may have. */
    private static Optional<Version> parse(String text, int digits) {
        Reader reader = new Reader(text);
        if (text.length() > LONGEST || !reader.atDigit()) {
            return Optional.empty();
        }
        long major = reader.number(4);
        long minor = reader.take('.') ? reader.number(digits) : 0;
        long revision = reader.take('.') ? reader.revision(digits) : 0;
        int stage = reader.stage();
        if (reader.atDigit() == (stage == RELEASE_STAGE)) {
            return Optional.empty();
        }
        int level = reader.number(3);
        if (!reader.atEnd() || level > 255 || (stage == FINAL_CANDIDATE_STAGE && level == 0)) {
            return Optional.empty();
        }
        long radix = digits == 2 ? 100 : 10_000;
        long plain = (major * radix + minor) * radix + revision;
        return Optional.of(new Version(plain * 10_000 + stage * 1000L + level, radix));
    }

    static Optional<Version> of(@Nullable Plist value, Release release) {
        return value instanceof Plist.Str text ? parse(text.value(), release) : Optional.empty();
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
