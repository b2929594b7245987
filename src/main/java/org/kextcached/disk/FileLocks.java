package org.kextcached.disk;

import java.nio.ByteBuffer;

/**
 * The locks of one open descriptor. They belong to the descriptor, not the process, so they also tell one of our
 * threads from another, and the kernel drops them when we die.
 */
final class FileLocks {
    /** The byte that our own commands lock to take turns. It lies past the end of any disk, and stops no VM. */
    private static final long TURN = 1L << 62;

    private static final long QEMU_FIRST = 100;
    private static final long QEMU_BYTES = 104;

    private static final boolean DARWIN = Syscalls.DARWIN;
    private static final int GET = DARWIN ? 92 : 36;
    private static final int SET = DARWIN ? 90 : 37;
    private static final short SHARED = (short) (DARWIN ? 1 : 0);
    private static final short EXCLUSIVE = (short) (DARWIN ? 3 : 1);
    private static final short NONE = 2;
    private static final int TYPE_AT = DARWIN ? 20 : 0;
    private static final int START_AT = DARWIN ? 0 : 8;

    private static final int FLOCK_AT_ONCE = 2 | 4;
    private static final int FLOCK_RELEASE = 8;
    private static final int SET_SIGNAL = 10;
    private static final int SET_LEASE = 1024;
    private static final int HARMLESS_SIGNAL = 23;

    /** What the kernel says of other descriptors of the file, in any process. */
    enum Company {
        NONE,
        SOME,
        UNKNOWN
    }

    private final int file;

    FileLocks(int file) {
        this.file = file;
    }

    /**
     * A descriptor for reading can only take shared locks. So each command takes one and then looks for another; two
     * that meet both step back.
     */
    boolean tryTurn() {
        set(SHARED, TURN, 1);
        if (isOthersTurn()) {
            set(NONE, TURN, 1);
            return false;
        }
        return true;
    }

    boolean isOthersTurn() {
        return othersLock(TURN, 1) == TURN;
    }

    /** Whether QEMU, or any program but ours, has a lock on the file. */
    boolean isLockedByAnother() {
        if (othersLock(0, TURN) >= 0) {
            return true;
        }
        if (DARWIN) {
            return false;
        }
        // Linux keeps the locks of flock apart from all others.
        boolean refused = Syscalls.flock(file, FLOCK_AT_ONCE) < 0 && Syscalls.errno() == Syscalls.WOULD_BLOCK;
        Syscalls.flock(file, FLOCK_RELEASE);
        return refused;
    }

    /** False if another program has the lock. A file system that has no locks is no reason to fail. */
    boolean keepQemuOut() {
        return set(EXCLUSIVE, QEMU_FIRST, QEMU_BYTES) == 0
                || (Syscalls.errno() != Syscalls.WOULD_BLOCK && Syscalls.errno() != Syscalls.NO_ACCESS);
    }

    /** Linux grants a file's owner a write lease only if nobody else has it open, which spares a search of /proc. */
    Company company() {
        // Someone may open it during the instant of the lease, and the usual signal for that would kill us.
        if (DARWIN || Syscalls.control(file, SET_SIGNAL, HARMLESS_SIGNAL) < 0) {
            return Company.UNKNOWN;
        }
        if (Syscalls.control(file, SET_LEASE, EXCLUSIVE) < 0) {
            return Syscalls.errno() == Syscalls.WOULD_BLOCK ? Company.SOME : Company.UNKNOWN;
        }
        Syscalls.control(file, SET_LEASE, NONE);
        return Company.NONE;
    }

    void releaseAll() {
        set(NONE, 0, 0);
    }

    private int set(short type, long start, long length) {
        return Syscalls.control(file, SET, range(type, start, length));
    }

    /** Where another descriptor's lock in that range starts, or -1. */
    private long othersLock(long start, long length) {
        ByteBuffer lock = range(EXCLUSIVE, start, length);
        return Syscalls.control(file, GET, lock) < 0 || lock.getShort(TYPE_AT) == NONE ? -1 : lock.getLong(START_AT);
    }

    private static ByteBuffer range(short type, long start, long length) {
        return Syscalls.structure(32)
                .putShort(TYPE_AT, type)
                .putLong(START_AT, start)
                .putLong(START_AT + 8, length);
    }
}
