package org.kextcached.base;

import java.util.Optional;

/** Apple's 32-bit log specification: a level in the low three bits, and activity flags above. */
public record LogSpec(int bits) {
    public static final LogSpec QUIET = new LogSpec(0);
    public static final LogSpec WARNINGS = new LogSpec(0xff2);
    public static final LogSpec OUTCOMES = new LogSpec(0xff3);

    private static final int LEVEL = 7;
    private static final int ALL_KEXTS = 8;
    private static final int DEFAULT_FLAGS = 0xff0;

    /** Reads the value of {@code -v}: 0 to 6, or 0x and hexadecimal digits. */
    public static Optional<LogSpec> parse(String word) {
        if (word.length() == 1 && word.charAt(0) >= '0' && word.charAt(0) <= '6') {
            int verbosity = word.charAt(0) - '0';
            return Optional.of(new LogSpec(
                    DEFAULT_FLAGS | (verbosity == 0 ? 1 : verbosity == 6 ? ALL_KEXTS | LEVEL : verbosity + 2)));
        }
        if (word.matches("0[xX]\\p{XDigit}{1,8}")) {
            return Optional.of(new LogSpec(Integer.parseUnsignedInt(word.substring(2), 16)));
        }
        return Optional.empty();
    }

    /** The higher level and the union of the flags. */
    public LogSpec merge(LogSpec other) {
        return new LogSpec(((bits | other.bits) & ~LEVEL) | Math.max(bits & LEVEL, other.bits & LEVEL));
    }

    public boolean shows(Log.Level level, Log.Activity activity) {
        return level.number() <= (bits & LEVEL) && (level.number() <= Log.Level.BASIC.number() || covers(activity));
    }

    public boolean covers(Log.Activity activity) {
        return (bits & activity.flag()) != 0;
    }

    public boolean coversAllKexts() {
        return (bits & ALL_KEXTS) != 0;
    }
}
