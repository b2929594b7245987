package org.kextcached.host;

import java.util.Locale;
import java.util.OptionalInt;

/** Which partition is the helper of a data partition. Firmware reads plain HFS+ itself, so that has none. */
public enum HelperRule {
    GUID_TABLE,
    APPLE_MAP;

    /** The number of the partition that is the helper if {@link #isHelperType} holds of it. */
    public OptionalInt candidate(int number, String type) {
        return switch (named(type)) {
            case "apple_hfs", "apple_hfsx", "apple_boot", "apple_boot_raid", "apple_apfs" -> OptionalInt.empty();
            default -> OptionalInt.of(this == GUID_TABLE ? number + 1 : number - 1);
        };
    }

    /** A type is Apple's name for it, or its GUID. */
    public static boolean isHelperType(String type) {
        return named(type).equals("apple_boot");
    }

    private static String named(String type) {
        String lower = type.toLowerCase(Locale.ROOT);
        return switch (lower) {
            case "48465300-0000-11aa-aa11-00306543ecac" -> "apple_hfs";
            case "426f6f74-0000-11aa-aa11-00306543ecac" -> "apple_boot";
            case "7c3457ef-0000-11aa-aa11-00306543ecac" -> "apple_apfs";
            default -> lower;
        };
    }
}
