package org.kextcached.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;

/** A lock by flock(2), which the kernel drops when its holder dies. */
final class LockFile implements Lock {
    private static final int SHARED = 1;
    private static final int EXCLUSIVE = 2;
    private static final int NO_WAIT = 4;
    private static final int UNLOCK = 8;
    private static final int NOTE_BYTES = 4096;

    private static final int MODE = 0600;
    private static final int ATTEMPTS = 200;
    private static final Duration PAUSE = Duration.ofMillis(10);
    private static final String OPEN = "open the lock";

    private final Descriptor file;

    /** Only the owner may open it; otherwise any user could hold the lock for ever. */
    LockFile(Location location) {
        file = open(location);
    }

    private static Descriptor open(Location location) {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            SafeWriter.requireReplaceable(location);
            Status found = location.status().orElse(null);
            Descriptor file = found == null
                    ? create(location)
                    : isTrusted(found) || !replace(location) ? openExactly(location, found) : null;
            if (file != null) {
                return file;
            }
        }
        throw new Fault(location, "the lock keeps being replaced", "Make root the only writer of its folder");
    }

    private static boolean isTrusted(Status lock) {
        return Libc.geteuid() != 0 || (lock.owner() == 0 && (lock.permissions() & 0077) == 0);
    }

    /** Null if the name is taken. */
    private static @Nullable Descriptor create(Location location) {
        Descriptor file = Descriptor.openUnless(
                Libc.EXISTS, location, Libc.READ_WRITE | Libc.CREATE | Libc.EXCLUSIVE, MODE, OPEN);
        if (file != null) {
            HostFolder.claim(file, MODE);
        }
        return file;
    }

    /** Null if the name has come to mean another file. */
    private static @Nullable Descriptor openExactly(Location location, Status expected) {
        Descriptor file = Descriptor.openUnless(Libc.NO_ENTRY, location, Libc.READ_WRITE, 0, OPEN);
        if (file != null && !isAt(location, expected)) {
            file.close();
            return null;
        }
        return file;
    }

    private static boolean isAt(Location location, Status expected) {
        Optional<Status> now = location.status();
        return now.isPresent() && now.get().sameFile(expected);
    }

    /**
     * Takes one step towards a lock that is root's alone. Changing the owner would not do: whoever has the file open
     * could still lock it. Only the holder of the successor may rename it, so two of root's processes never end up with
     * a lock each. Returns false where a new file would be no better, as on FAT.
     */
    private static boolean replace(Location location) {
        Location successor = SafeWriter.stagedName(location);
        boolean made;
        try (Descriptor created = create(successor)) {
            made = created != null;
        }
        Status fresh = successor.status().orElse(null);
        if (fresh == null || !fresh.isFile() || !isTrusted(fresh)) {
            SafeWriter.discard(successor);
            return !made || fresh == null;
        }
        try (Descriptor held = openExactly(successor, fresh)) {
            if (held == null || Libc.flock(held.number(), EXCLUSIVE | NO_WAIT) < 0) {
                ThisProcess.pause(PAUSE);
                return true;
            }
            try {
                if (isAt(successor, fresh)) {
                    if (location.status().filter(lock -> !isTrusted(lock)).isPresent()) {
                        location.store().rename(successor, location);
                    } else {
                        location.store().delete(successor);
                    }
                }
            } finally {
                Libc.flock(held.number(), UNLOCK);
            }
        }
        return true;
    }

    @Override
    public boolean tryExclusive() {
        return attempt(EXCLUSIVE);
    }

    @Override
    public boolean tryShared() {
        return attempt(SHARED);
    }

    private boolean attempt(int kind) {
        int result = Libc.flock(file.number(), kind | NO_WAIT);
        if (result < 0 && Libc.errno() == Libc.WOULD_BLOCK) {
            return false;
        }
        file.check(result, "lock it");
        return true;
    }

    @Override
    public void unlock() {
        Libc.flock(file.number(), UNLOCK);
    }

    @Override
    public String note() {
        try (NativeBuffer text = new NativeBuffer(NOTE_BYTES)) {
            long length = Math.max(0, Libc.pread(file.number(), text, NOTE_BYTES, 0));
            return new String(text.getByteArray(0, (int) length), UTF_8);
        }
    }

    /** Best effort: a full disk must not stop the update that would report it. */
    @Override
    public void setNote(String note) {
        Libc.ftruncate(file.number(), 0);
        try {
            file.writeAll(Slice.of(note.getBytes(UTF_8)));
        } catch (Fault unwritten) {
            // Waiters then speak of "another process".
        }
    }

    @Override
    public void close() {
        // A child process between fork and exec shares the descriptor, and would keep the lock.
        unlock();
        file.close();
    }
}
