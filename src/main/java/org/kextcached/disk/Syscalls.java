package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Locale;
import org.kextcached.base.Fault;
import org.kextcached.host.NativeBuffer;
import org.kextcached.host.ThisProcess;

/**
 * The calls that a disk needs of a 64-bit Linux or macOS. Java's own will not do: a channel closes when its thread is
 * interrupted, even in the middle of a commit, and closing any descriptor of a file drops Java's locks on it.
 */
final class Syscalls {
    static final boolean DARWIN = System.getProperty("os.name", "").startsWith("Mac");

    private static final String CPU = System.getProperty("os.arch", "");
    private static final boolean ARM_FLAGS = CPU.equals("aarch64") || CPU.startsWith("ppc");

    static final int READ_WRITE = 2;
    static final int CREATE_NEW = DARWIN ? 0x200 | 0x800 : 0x40 | 0x80;
    static final int NO_FOLLOW = DARWIN ? 0x100 : ARM_FLAGS ? 0x8000 : 0x20000;
    static final int KEEP_ACCESS_TIME = DARWIN ? 0 : 0x40000;

    /** Fails on a device that is mounted, and bars mounting while it is open. */
    static final int CLAIM_DEVICE = DARWIN ? 0x20 : 0x80;

    static final int NOT_PERMITTED = 1;
    static final int NO_ENTRY = 2;
    static final int INTERRUPTED = 4;
    static final int NO_ACCESS = 13;
    static final int BUSY = 16;
    static final int WOULD_BLOCK = DARWIN ? 35 : 11;

    private static final int NO_SPACE = 28;
    private static final int READ_ONLY_SYSTEM = 30;
    private static final int OVER_QUOTA = DARWIN ? 69 : 122;
    private static final int WORKING_FOLDER = DARWIN ? -2 : -100;

    /** Never block on a FIFO, take no terminal, and pass nothing on to child processes. */
    private static final int ALWAYS = DARWIN ? 0x4 | 0x20000 | 0x1000000 : 0x800 | 0x100 | 0x80000;

    static {
        bind(Syscalls.class);
    }

    private Syscalls() {}

    static void bind(Class<?> calls) {
        // This tells JNA where its own library is.
        ThisProcess.userId();
        Native.register(calls, NativeLibrary.getProcess());
    }

    // Apple's arm64 takes a variable argument from the stack, where a ninth goes. So the next four pass it twice.

    static int open(Path path, int flags) {
        byte[] name = (path + "\0").getBytes(UTF_8);
        return openat(WORKING_FOLDER, name, flags | ALWAYS, 0600, 0, 0, 0, 0, 0600);
    }

    static int control(int file, int command, long value) {
        return fcntl(file, command, value, 0, 0, 0, 0, 0, value);
    }

    static int control(int file, int command, ByteBuffer structure) {
        return exchange(file, command, structure, false);
    }

    static int ask(int device, long request, ByteBuffer answer) {
        return exchange(device, request, answer, true);
    }

    private static int exchange(int file, long command, ByteBuffer structure, boolean ofDevice) {
        byte[] bytes = new byte[structure.capacity()];
        structure.get(0, bytes);
        try (NativeBuffer memory = new NativeBuffer(bytes.length)) {
            long address = memory.address();
            memory.write(0, bytes, 0, bytes.length);
            int result = ofDevice
                    ? ioctl(file, command, address, 0, 0, 0, 0, 0, address)
                    : control(file, (int) command, address);
            structure.put(0, memory.getByteArray(0, bytes.length));
            return result;
        }
    }

    static ByteBuffer structure(int size) {
        return ByteBuffer.allocate(size).order(ByteOrder.nativeOrder());
    }

    static int errno() {
        return Native.getLastError();
    }

    /** The error of the call that just failed. */
    static Fault fault(Object path, String action) {
        int errno = errno();
        String cause = "cannot " + action + ": " + strerror(errno).toLowerCase(Locale.ROOT);
        if (errno == NO_ENTRY) {
            return new Fault(Fault.Kind.MISSING, path, cause, "Put it back, or check the path");
        }
        if (errno == NO_ACCESS || errno == NOT_PERMITTED) {
            return new Fault(Fault.Kind.DENIED, path, cause, Denial.cure());
        }
        if (errno == READ_ONLY_SYSTEM) {
            return new Fault(Fault.Kind.READ_ONLY, path, cause, "Make it writable, or work on a copy");
        }
        if (errno == NO_SPACE || errno == OVER_QUOTA) {
            return new Fault(Fault.Kind.NO_SPACE, path, cause, "Free some space where the image is kept");
        }
        if (errno == BUSY) {
            return Use.CLAIMED.fault(path);
        }
        return new Fault(path, cause, "Check the disk");
    }

    private static native int openat(
            int folder, byte[] name, int flags, int mode, int x4, int x5, int x6, int x7, int modeOnStack);

    private static native int fcntl(
            int file, int command, long value, int x3, int x4, int x5, int x6, int x7, long valueOnStack);

    private static native int ioctl(
            int file, long request, long value, int x3, int x4, int x5, int x6, int x7, long valueOnStack);

    static native int close(int file);

    static native long pread(int file, long buffer, long size, long offset);

    static native long pwrite(int file, long buffer, long size, long offset);

    static native long lseek(int file, long offset, int whence);

    static native int fsync(int file);

    static native int flock(int file, int operation);

    static native int fchown(int file, int owner, int group);

    static native int fchmod(int file, int mode);

    private static native String strerror(int errno);
}
