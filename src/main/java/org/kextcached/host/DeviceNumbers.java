package org.kextcached.host;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A device has many names, such as {@code /dev/mapper/X} and {@code /dev/dm-0}, but one number. */
final class DeviceNumbers {
    static final long UNKNOWN = 0;

    private DeviceNumbers() {}

    /** As Linux's makedev(3) joins them. */
    static long join(long major, long minor) {
        return (major & 0xfff) << 8 | (major & ~0xfffL) << 32 | (minor & 0xff) | (minor & ~0xffL) << 12;
    }

    /** From text such as {@code 8:18}. */
    static long parse(String text) {
        int colon = text.indexOf(':');
        try {
            return join(Long.parseLong(text, 0, Math.max(colon, 0), 10), Long.parseLong(text.substring(colon + 1)));
        } catch (NumberFormatException notANumber) {
            return UNKNOWN;
        }
    }

    static String text(long device) {
        return ((device >>> 8 & 0xfff) | (device >>> 32 & ~0xfffL)) + ":"
                + ((device & 0xff) | (device >>> 12 & 0xffffff00L));
    }

    /** The device that a node stands for, links followed. */
    static long ofNode(Path node) {
        return attribute(node, "unix:rdev");
    }

    /** The device on which a file lies, links followed. */
    static long holding(Path file) {
        return attribute(file, "unix:dev");
    }

    private static long attribute(Path path, String name) {
        try {
            return (Long) Files.getAttribute(path, name);
        } catch (IOException unreachable) {
            return UNKNOWN;
        }
    }
}
