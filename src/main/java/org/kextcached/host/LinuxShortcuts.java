package org.kextcached.host;

import com.sun.jna.Native;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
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

    private static final int PATH_BYTES = 4096;
    private static final int ENTRY_LENGTH_AT = 16;
    private static final int ENTRY_NAME_AT = 19;
    private static final long NO_FOLLOW_OR_AUTOMOUNT = 0x100 | 0x800;
    private static final long NO_LINKS_ANYWHERE = 0x4;

    /** Type, mode, owner, group, the times of modification and of change, inode and size. */
    private static final long FIELDS = 0x1 | 0x2 | 0x8 | 0x10 | 0x40 | 0x80 | 0x100 | 0x200;

    /** The JDK rounds times that a long cannot hold in nanoseconds, and stored fingerprints follow it. */
    private static final long EXACT_SECONDS = Long.MAX_VALUE / 1_000_000_000;

    /** struct statx in words of eight bytes, on these little-endian CPUs. */
    private static final ThreadLocal<long[]> STATUS_WORDS = new ThreadLocal<>() {
        @Override
        protected long[] initialValue() {
            return new long[32];
        }
    };

    static {
        if (STATX != NONE) {
            Native.register(LinuxShortcuts.class, Libc.LIBRARY);
        }
    }

    private LinuxShortcuts() {}

    /** What {@link HostStatus#readPortably} gives, without the map of boxed values that the JDK makes for it. */
    static @Nullable Status status(String path) throws NoSuchFileException {
        if (STATX == NONE) {
            return null;
        }

        long[] words = STATUS_WORDS.get();
        if (syscall(STATX, Libc.WORKING_FOLDER, Libc.cString(path), NO_FOLLOW_OR_AUTOMOUNT, FIELDS, words) == 0) {
            return statusOf(words);
        }
        if (Libc.errno() == Libc.NO_ENTRY) {
            throw new NoSuchFileException(path);
        }
        return null;
    }

    /** The same for an entry of an open folder, which spares the system a walk from the root. */
    static @Nullable Status statusIn(int folder, String name) {
        long[] words = STATUS_WORDS.get();
        return syscall(STATX, folder, Libc.cString(name), NO_FOLLOW_OR_AUTOMOUNT, FIELDS, words) == 0
                ? statusOf(words)
                : null;
    }

    private static @Nullable Status statusOf(long[] words) {
        if ((words[0] & FIELDS) != FIELDS || !isExact(words[12]) || !isExact(words[14])) {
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

    static boolean canList() {
        return STATX != NONE;
    }

    /** Adds the next few entries of an open folder. Returns their size: 0 at the end, and negative for an error. */
    static long listSome(int folder, byte[] buffer, List<String> names) {
        long size = syscall(GETDENTS, folder, buffer, buffer.length);
        Slice entries = Slice.of(buffer).ordered(false);
        for (int at = 0; at < size; at += entries.u16(at + ENTRY_LENGTH_AT)) {
            String name = HostPaths.text(buffer, at + ENTRY_NAME_AT, entries.stringLength(at + ENTRY_NAME_AT));
            if (Location.isPlainName(name)) {
                names.add(name);
            }
        }
        return size;
    }

    /** A descriptor for something that has no link anywhere on its absolute path, or a negative number. */
    static int open(String path, int flags) {
        long[] how = {flags | Libc.ALWAYS, 0, NO_LINKS_ANYWHERE};
        return STATX == NONE
                ? -1
                : (int) syscall(OPENAT2, Libc.WORKING_FOLDER, Libc.cString(path), how, 8L * how.length);
    }

    /** A link's target, read so that its access time stays. No flag does that: readlink always records its visit. */
    static @Nullable String linkTarget(String path) {
        int view = quietView(path);
        if (view < 0) {
            return null;
        }
        byte[] target = new byte[PATH_BYTES];
        long length = readlinkat(view, new byte[1], target, target.length);
        Libc.close(view);
        return length <= 0 || length == target.length ? null : HostPaths.text(target, 0, (int) length);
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

    private static native long readlinkat(int folder, byte[] name, byte[] target, long size);

    private static native long syscall(long statx, long folder, byte[] name, long flags, long fields, long[] result);

    private static native long syscall(long getdents, long folder, byte[] entries, long size);

    private static native long syscall(long mountSetattr, long file, byte[] name, long flags, long[] set, long size);

    private static native long syscall(long openat2, long folder, byte[] name, long[] how, long size);
}
