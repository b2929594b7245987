package org.kextcached.host;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import org.kextcached.base.Fault;

/** Turns the system's error numbers into faults, whose cure depends on the host and on who is asking. */
final class SystemErrors {
    private static final int IO_ERROR = 5;
    private static final int NO_DEVICE_OR_ADDRESS = 6;
    private static final int NO_MEMORY = 12;
    private static final int ACROSS_DEVICES = 18;
    private static final int NO_DEVICE = 19;
    private static final int NOT_A_FOLDER = 20;
    private static final int SYSTEM_FILES_EXHAUSTED = 23;
    private static final int OWN_FILES_EXHAUSTED = 24;
    private static final int NO_SPACE = 28;
    private static final int READ_ONLY = 30;
    private static final int LINK_IN_PATH = Libc.DARWIN ? 62 : 40;
    private static final int OVER_QUOTA = Libc.DARWIN ? 69 : 122;
    private static final int STALE = Libc.DARWIN ? 70 : 116;
    private static final int NOT_CONNECTED = Libc.DARWIN ? 57 : 107;
    private static final int NEEDS_CLEANING = Libc.DARWIN ? IO_ERROR : 117;
    private static final int HIGHEST = 133;

    private final Host host;
    private final int user;

    SystemErrors(Host host, int user) {
        this.host = host;
        this.user = user;
    }

    static SystemErrors here() {
        return new SystemErrors(HostFolder.HOST, Libc.geteuid());
    }

    /** The error of the call that just failed. */
    static Fault last(Object path, String action) {
        int errno = Libc.errno();
        return here().fault(errno, path, action);
    }

    /** The JDK keeps only the words for an error, which are the C library's. */
    Fault fault(IOException error, Object path, String action) {
        if (error instanceof AccessDeniedException) {
            return fault(Libc.NO_ACCESS, path, action);
        }
        String words = error instanceof FileSystemException named ? named.getReason() : null;
        for (int errno = 1; words != null && errno <= HIGHEST; errno++) {
            if (words.equals(Libc.strerror(errno))) {
                return fault(errno, path, action);
            }
        }
        return Fault.of(path, action, error);
    }

    Fault fault(int errno, Object path, String action) {
        String lead = "cannot " + action + ": ";
        String cause = lead + Libc.strerror(errno).toLowerCase(Locale.ROOT);
        if (errno == Libc.NO_ENTRY) {
            return new Fault(Fault.Kind.MISSING, path, cause, "Put it back, or check the path");
        }
        if (errno == Libc.NO_ACCESS || errno == Libc.NOT_PERMITTED) {
            return denied(errno, path, lead, cause);
        }
        if (errno == READ_ONLY) {
            return host.whyUnwritable(absolute(path))
                    .map(why -> new Fault(Fault.Kind.READ_ONLY, path, lead + why.reason(), why.cure()))
                    .orElseGet(() -> new Fault(Fault.Kind.READ_ONLY, path, cause, "Mount the volume for writing"));
        }
        if (errno == NO_SPACE || errno == OVER_QUOTA) {
            return new Fault(Fault.Kind.NO_SPACE, path, cause, "Free some space");
        }
        if (errno == LINK_IN_PATH || errno == NOT_A_FOLDER) {
            return new Fault(path, lead + "a file or a link stands where a folder should", "Move it away");
        }
        if (errno == NO_MEMORY) {
            return Fault.noMemory(path);
        }
        if (errno == SYSTEM_FILES_EXHAUSTED || errno == OWN_FILES_EXHAUSTED) {
            return new Fault(Fault.Kind.BUSY, path, cause, "Raise the limit on open files, or close some");
        }
        if (isOfTheDisk(errno)) {
            return new Fault(Fault.Kind.DAMAGED, path, cause, "Check the disk, and that it is still connected");
        }
        boolean unsupported = errno == Libc.NOT_SUPPORTED || errno == Libc.INVALID || errno == ACROSS_DEVICES;
        return new Fault(unsupported ? Fault.Kind.UNSUPPORTED : Fault.Kind.OTHER, path, cause, "Check the disk");
    }

    private static boolean isOfTheDisk(int errno) {
        return errno == IO_ERROR
                || errno == NEEDS_CLEANING
                || errno == NO_DEVICE
                || errno == NO_DEVICE_OR_ADDRESS
                || errno == STALE
                || errno == NOT_CONNECTED;
    }

    private Fault denied(int errno, Object path, String lead, String cause) {
        // Only root can give a file away, and only its owner can change its mode or time.
        boolean needsOwner = user != 0 && lead.startsWith("cannot set");
        Optional<Host.Protection> protection =
                errno == Libc.NOT_PERMITTED && !needsOwner ? host.protectionOf(absolute(path)) : Optional.empty();
        if (protection.isPresent()) {
            return new Fault(
                    Fault.Kind.DENIED,
                    path,
                    lead + protection.get().cause(),
                    protection.get().cure());
        }
        return new Fault(
                Fault.Kind.DENIED,
                path,
                cause,
                user != 0
                        ? "Run as root, or as its owner"
                        : "Check for an immutable flag, and whether its mount or server admits root");
    }

    private static Path absolute(Object path) {
        return HostPaths.path(path.toString()).toAbsolutePath();
    }
}
