package org.kextcached.host;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;

/** An open file or folder, reached from its root without following any link. */
final class Descriptor implements AutoCloseable {
    /** Files pass between the heap and the system through a buffer of this size. */
    private static final int BLOCK = 96 << 10;

    private static final int LISTING_BYTES = 1024;
    private static final int SEEK_END = 2;

    private final int number;
    private final Location subject;

    private Descriptor(int number, Location subject) {
        this.number = number;
        this.subject = subject;
    }

    /**
     * Opens the folder that holds a location. A location's path has no links, so meeting one means that a folder was
     * swapped since it was resolved, and the walk stops instead of leaving the root.
     */
    static Descriptor parentOf(Location location, String action) {
        boolean confines = !location.store().prefix().isEmpty();
        Location start = confines ? location.root().top() : location.parent();
        int folder = Libc.open(Libc.WORKING_FOLDER, start.toString(), Libc.DIRECTORY, 0);
        String[] steps = location.inside().split("/", -1);
        for (int i = 1; confines && i < steps.length - 1 && folder >= 0; i++) {
            try (Descriptor above = new Descriptor(folder, location)) {
                folder = Libc.open(above.number, steps[i], Libc.DIRECTORY | Libc.NO_FOLLOW, 0);
                above.check(folder, action);
            }
        }
        if (folder < 0) {
            throw SystemErrors.last(location, action);
        }
        return new Descriptor(folder, location);
    }

    static Descriptor open(Location location, int flags, int mode, String action) {
        return requireNonNull(openUnless(0, location, flags, mode, action));
    }

    /** Returns null if the call fails with that one error. */
    static @Nullable Descriptor openUnless(int errno, Location location, int flags, int mode, String action) {
        try (Descriptor parent = parentOf(location, action)) {
            int file =
                    Libc.open(parent.number, location.isRoot() ? "." : location.name(), flags | Libc.NO_FOLLOW, mode);
            if (file < 0 && Libc.errno() == errno) {
                return null;
            }
            parent.check(file, action);
            return new Descriptor(file, location);
        }
    }

    /** Reading from it changes no access time, if this user may ask for that; otherwise the guard has its say. */
    static Descriptor openForReading(Location entry, int flags, OwnerGuard guard, String action) {
        int number = LinuxShortcuts.open(entry.toString(), flags | Libc.NO_ACCESS_TIME);
        if (number >= 0) {
            return new Descriptor(number, entry);
        }
        Descriptor quiet = LinuxShortcuts.canList() && Libc.errno() == Libc.NOT_PERMITTED
                ? null
                : openUnless(Libc.NOT_PERMITTED, entry, flags | Libc.NO_ACCESS_TIME, 0, action);
        if (quiet != null) {
            return quiet;
        }
        guard.beforeRecordedAccess(entry);
        number = LinuxShortcuts.open(entry.toString(), flags);
        return number >= 0 ? new Descriptor(number, entry) : open(entry, flags, 0, action);
    }

    int number() {
        return number;
    }

    void check(long result, String action) {
        if (result < 0) {
            throw SystemErrors.last(subject, action);
        }
    }

    Slice readAll(int limit) {
        long size = Libc.lseek(number, 0, SEEK_END);
        check(size, "read it");
        byte[] content = Limits.allocate(size, limit, "its size");
        int done = 0;
        try (NativeBuffer block = blockFor(content.length)) {
            while (done < content.length) {
                long count = Libc.pread(number, block, Math.min(BLOCK, content.length - done), done);
                if (count == 0) {
                    break;
                }
                if (!interrupted(count, "read it")) {
                    block.read(0, content, done, (int) count);
                    done += (int) count;
                }
            }
        }
        return Slice.of(content).slice(0, done, "the file");
    }

    /** Compares block by block, so that a large file takes no memory. */
    boolean holds(Slice content) {
        Slice found = Slice.of(new byte[Math.min(BLOCK, content.length() + 1)]);
        try (NativeBuffer block = blockFor(found.length())) {
            for (long done = 0; ; ) {
                long count = Libc.pread(number, block, found.length(), done);
                if (count == 0 || count > content.length() - done) {
                    return count == 0 && done == content.length();
                }
                if (!interrupted(count, "read it")) {
                    block.read(0, found.array(), 0, (int) count);
                    if (!found.slice(0, count, "a block").sameBytes(content.slice(done, count, "a block"))) {
                        return false;
                    }
                    done += count;
                }
            }
        }
    }

    /** Linux only. It stops soon after the limit is passed. */
    List<String> listUpTo(int limit) {
        List<String> names = new ArrayList<>();
        byte[] buffer = new byte[LISTING_BYTES];
        long size;
        do {
            size = LinuxShortcuts.listSome(number, buffer, names);
        } while ((interrupted(size, "list it") || size > 0) && names.size() <= limit);
        return names;
    }

    void writeAll(Slice content) {
        try (NativeBuffer block = blockFor(content.length())) {
            int done = 0;
            while (done < content.length()) {
                int size = Math.min(BLOCK, content.length() - done);
                block.write(0, content.array(), content.start() + done, size);
                long count = Libc.pwrite(number, block, size, done);
                done += interrupted(count, "write it") ? 0 : (int) count;
            }
        }
    }

    private static NativeBuffer blockFor(int fileSize) {
        return new NativeBuffer(Math.min(BLOCK, fileSize));
    }

    private boolean interrupted(long result, String action) {
        if (result < 0 && Libc.errno() == Libc.INTERRUPTED) {
            return true;
        }
        check(result, action);
        return false;
    }

    @Override
    public void close() {
        Libc.close(number);
    }
}
