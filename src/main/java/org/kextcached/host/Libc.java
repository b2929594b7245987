package org.kextcached.host;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import java.util.Arrays;

/**
 * The C library of a 64-bit Linux or macOS. Java 17 cannot work relative to an open folder on both, open without
 * blocking, or lower a thread's priority.
 */
final class Libc {
    static final boolean DARWIN = Host.runsOnDarwin();

    static final String CPU = System.getProperty("os.arch", "");
    private static final boolean ARM_FLAGS = CPU.equals("aarch64") || CPU.startsWith("arm") || CPU.startsWith("ppc");

    static final int READ_ONLY = 0;
    static final int WRITE_ONLY = 1;
    static final int READ_WRITE = 2;
    static final int CREATE = DARWIN ? 0x200 : 0x40;
    static final int EXCLUSIVE = DARWIN ? 0x800 : 0x80;
    static final int DIRECTORY = DARWIN ? 0x100000 : ARM_FLAGS ? 0x4000 : 0x10000;
    static final int NO_FOLLOW = DARWIN ? 0x100 : ARM_FLAGS ? 0x8000 : 0x20000;
    /** For a file's owner and root alone. macOS has a policy for the whole process instead. */
    static final int NO_ACCESS_TIME = DARWIN ? 0 : 0x40000;

    static final int LINK_ITSELF = DARWIN ? 0x20 : 0x100;
    static final int WORKING_FOLDER = DARWIN ? -2 : -100;
    static final int REMOVE_FOLDER = DARWIN ? 0x80 : 0x200;

    static final int NOT_PERMITTED = 1;
    static final int NO_ENTRY = 2;
    static final int INTERRUPTED = 4;
    static final int NO_ACCESS = 13;
    static final int EXISTS = 17;
    static final int INVALID = 22;
    static final int WOULD_BLOCK = DARWIN ? 35 : 11;
    static final int NOT_SUPPORTED = DARWIN ? 45 : 95;

    /** Never block on a FIFO, take no terminal, and pass nothing on to child processes. */
    static final int ALWAYS = DARWIN ? 0x4 | 0x20000 | 0x1000000 : 0x800 | 0x100 | 0x80000;

    static final NativeLibrary LIBRARY = load();

    private static final int ACCESS_TIME_POLICY = 2;
    private static final int WHOLE_PROCESS = 0;
    private static final int NO_UPDATES = 1;

    static {
        JnaStart.supplyFieldOrder();
        Native.register(Libc.class, LIBRARY);
        if (DARWIN) {
            call("setiopolicy_np", ACCESS_TIME_POLICY, WHOLE_PROCESS, NO_UPDATES);
        }
    }

    private Libc() {}

    private static NativeLibrary load() {
        // These spare JNA a run of ldconfig, and unpacking itself into a folder that may not be writable.
        System.setProperty("jna.platform.library.path", "");
        String home = System.getProperty("kextcached.home");
        if (home != null) {
            System.setProperty("jna.boot.library.path", home + "/lib/native/com/sun/jna/" + Platform.RESOURCE_PREFIX);
        }
        return NativeLibrary.getProcess();
    }

    static int open(int folder, String name, int flags, int mode) {
        // The mode is a variable argument: Apple's arm64 takes it from the stack, where a ninth argument goes.
        return openat(folder, cString(name), flags | ALWAYS, mode, 0, 0, 0, 0, mode);
    }

    static byte[] cString(String text) {
        // One pass serves ASCII, which a survey's thousands of paths nearly all are.
        byte[] ascii = new byte[text.length() + 1];
        for (int i = 0; i < ascii.length - 1; i++) {
            char c = text.charAt(i);
            if (c > Byte.MAX_VALUE) {
                byte[] bytes = HostPaths.bytes(text);
                return Arrays.copyOf(bytes, bytes.length + 1);
            }
            ascii[i] = (byte) c;
        }
        return ascii;
    }

    static int errno() {
        return Native.getLastError();
    }

    /** Calls a function that only some systems have; if this one does not, it fails as not supported. */
    static int call(String function, Object... arguments) {
        try {
            return LIBRARY.getFunction(function).invokeInt(arguments);
        } catch (UnsatisfiedLinkError absent) {
            Native.setLastError(NOT_SUPPORTED);
            return -1;
        }
    }

    /** A cure that begins with becoming root, unless this is root. */
    static String asRoot(String cure) {
        return geteuid() == 0 ? cure : "Run as root, and " + Character.toLowerCase(cure.charAt(0)) + cure.substring(1);
    }

    private static native int openat(
            int folder, byte[] name, int flags, int mode, int x4, int x5, int x6, int x7, int modeOnStack);

    static native int close(int file);

    static native long pread(int file, Pointer buffer, long size, long offset);

    static native long pwrite(int file, Pointer buffer, long size, long offset);

    static native long lseek(int file, long offset, int whence);

    static native int ftruncate(int file, long size);

    static native int fsync(int file);

    static native int flock(int file, int operation);

    static native int fchmod(int file, int mode);

    static native int fchown(int file, int owner, int group);

    static native int futimens(int file, long[] times);

    static native int mkdirat(int folder, byte[] name, int mode);

    static native int unlinkat(int folder, byte[] name, int flags);

    static native int renameat(int fromFolder, byte[] fromName, int toFolder, byte[] toName);

    static native int symlinkat(byte[] target, int folder, byte[] name);

    static native int geteuid();

    static native int getpid();

    static native int isatty(int file);

    static native String strerror(int errno);
}
