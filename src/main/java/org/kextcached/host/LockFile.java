package org.kextcached.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.jna.Memory;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.files.SafeWriter;

/** A lock by flock(2), which the kernel drops when its holder dies. */
final class LockFile implements Lock {
    private static final int SHARED = 1;
    private static final int EXCLUSIVE = 2;
    private static final int NO_WAIT = 4;
    private static final int UNLOCK = 8;
    private static final int NOTE_BYTES = 4096;

    private final Descriptor file;

    /** Only the owner may open it; otherwise any user could hold the lock for ever. */
    LockFile(Location location) {
        SafeWriter.requireReplaceable(location);
        file = Descriptor.open(location, Libc.READ_WRITE | Libc.CREATE, 0600, "open the lock");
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
        try (Memory text = new Memory(NOTE_BYTES)) {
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
