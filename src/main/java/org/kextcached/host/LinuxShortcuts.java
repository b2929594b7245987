package org.kextcached.host;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.sun.jna.Native;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * Single Linux system calls for the things that a job does thousands of times. Each declines whatever it cannot
 * do, on any host and for any reason; the portable way then does it, or explains why it cannot be done.
 */
final class LinuxShortcuts {
    private static final char UNDECODED = '\ufffd';
    private static final long LOW_HALF = 0xffffffffL;
    private static final long NONE = -1;
    private static final long STATX = !System.getProperty("os.name", "").equals("Linux")
            ? NONE
            : Map.of("amd64", 332L, "aarch64", 291L, "riscv64", 291L).getOrDefault(Libc.CPU, NONE);
    private static final long GETDENTS = Libc.CPU.equals("amd64") ? 217 : 61;
    private static final long OPENAT2 = 437;
    private static final long OPEN_TREE = 428;
    private static final long MOUNT_SETATTR = 442;
    private static final long EMPTY_PATH = 0x1000;
    /** A clone, closed on exec, that follows no link and starts no automount. */
    private static final long PRIVATE_COPY = 0x1 | 0x80000 | 0x100 | 0x800;

    private static final int LISTING_BYTES = 1024;
    private static final int ENTRY_LENGTH_AT = 16;
    private static final int ENTRY_NAME_AT = 19;
    private static final long NO_FOLLOW_OR_AUTOMOUNT = 0x100 | 0x800;
    private static final long NO_LINKS_ANYWHERE = 0x4;

    /** Type, mode, owner, group, the times of modification and of change, inode and size. */
    private static final long FIELDS = 0x1 | 0x2 | 0x8 | 0x10 | 0x40 | 0x80 | 0x100 | 0x200;

    /** The JDK rounds times that a long cannot hold in nanoseconds, and stored fingerprints follow it. */
    private static final long EXACT_SECONDS = Long.MAX_VALUE / 1_000_000_000;

    static {
        if (STATX != NONE) {
            Native.register(LinuxShortcuts.class, Libc.LIBRARY);
        }
    }

    private LinuxShortcuts() {}

    /** What {@link HostStatus#readPortably} gives, without the map of boxed values that the JDK makes for it. */
    static @Nullable Status status(Path path) {
        byte[] name = exactName(path);
        // struct statx in words of eight bytes, on these little-endian CPUs.
        long[] words = new long[32];
        if (name == null
                || syscall(STATX, Libc.WORKING_FOLDER, name, NO_FOLLOW_OR_AUTOMOUNT, FIELDS, words) != 0
                || (words[0] & FIELDS) != FIELDS
                || !isExact(words[12])
                || !isExact(words[14])) {
            return null;
        }
        return new Status(
                (int) (words[3] >>> 32) & 0xffff,
                (int) (words[2] >>> 32),
                (int) words[3],
                words[5],
                DeviceNumbers.join(words[17] & LOW_HALF, words[17] >>> 32),
                words[4],
                Instant.ofEpochSecond(words[14], words[15] & LOW_HALF),
                Instant.ofEpochSecond(words[12], words[13] & LOW_HALF));
    }

    private static boolean isExact(long seconds) {
        return seconds >= 0 && seconds < EXACT_SECONDS;
    }

    /** The entries of a folder that has a few, all with ASCII names, as most in a bundle do. */
    static @Nullable List<String> smallListing(Path folder) {
        int descriptor = open(folder, Libc.DIRECTORY);
        if (descriptor < 0) {
            return null;
        }
        byte[] entries = new byte[LISTING_BYTES];
        long size = syscall(GETDENTS, descriptor, entries, entries.length);
        boolean whole = size >= 0 && syscall(GETDENTS, descriptor, new byte[LISTING_BYTES], LISTING_BYTES) == 0;
        Libc.close(descriptor);
        return whole ? names(Slice.of(entries).ordered(false).slice(0, size, "a listing")) : null;
    }

    private static @Nullable List<String> names(Slice entries) {
        List<String> names = new ArrayList<>();
        for (long at = 0; at < entries.length(); at += entries.u16(at + ENTRY_LENGTH_AT)) {
            int length = entries.stringLength(at + ENTRY_NAME_AT);
            String name = new String(entries.array(), (int) at + ENTRY_NAME_AT, length, US_ASCII);
            if (name.indexOf(UNDECODED) >= 0) {
                return null;
            }
            if (Location.isPlainName(name)) {
                names.add(name);
            }
        }
        return names;
    }

    /** A descriptor for something that has no link anywhere on its absolute path, or a negative number. */
    static int open(Path path, int flags) {
        byte[] name = exactName(path);
        long[] how = {flags | Libc.ALWAYS, 0, NO_LINKS_ANYWHERE};
        return name == null ? -1 : (int) syscall(OPENAT2, Libc.WORKING_FOLDER, name, how, 8L * how.length);
    }

    /**
     * A descriptor for a file on a private copy of its mount that records no access, or a negative number. Only root
     * can make one. Nobody else sees the copy, and it goes when the descriptor is closed.
     */
    private static int quietView(String path) {
        if (STATX == NONE || Libc.geteuid() != 0) {
            return -1;
        }
        int view = (int) syscall(OPEN_TREE, Libc.WORKING_FOLDER, Libc.cString(path), PRIVATE_COPY);
        long[] readOnly = {1, 0, 0, 0};
        if (view >= 0 && syscall(MOUNT_SETATTR, view, new byte[1], EMPTY_PATH, readOnly, 8L * readOnly.length) != 0) {
            Libc.close(view);
            return -1;
        }
        return view;
    }

    static boolean hasQuietView(Path folder) {
        int view = quietView(folder.toString());
        return view >= 0 && Libc.close(view) == 0;
    }

    /** Null where the calls do not exist, and for a path whose bytes may not survive being a string. */
    private static byte @Nullable [] exactName(Path path) {
        String text = path.toString();
        return STATX == NONE || text.indexOf(UNDECODED) >= 0 ? null : Libc.cString(text);
    }

    private static native long syscall(long statx, long folder, byte[] name, long flags, long fields, long[] result);

    private static native long syscall(long getdents, long folder, byte[] entries, long size);

    private static native long syscall(long mountSetattr, long file, byte[] name, long flags, long[] set, long size);

    private static native long syscall(long openat2, long folder, byte[] name, long[] how, long size);
}
