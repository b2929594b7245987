package org.kextcached.base;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.function.Supplier;

/** An error that a user can act on. Its message is the path, the cause and the cure. */
public final class Fault extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The causes that callers treat differently. */
    public enum Kind {
        OTHER,
        MISSING,
        DENIED,
        READ_ONLY,
        NO_SPACE,
        NO_MEMORY,
        UNSUPPORTED,
        /** A disk is in use or was not cleanly unmounted, which is worth waiting for. */
        BUSY,
        /** A file system is damaged, as opposed to one file's contents. */
        DAMAGED
    }

    private final Kind kind;
    private final String path;
    private final String reason;
    private final String cure;
    /** False where the "path" only describes the work, since the code that failed knew no file. */
    private boolean namesFile = true;

    public Fault(Object path, String reason, String cure) {
        this(Kind.OTHER, path, reason, cure);
    }

    public Fault(Kind kind, Object path, String reason, String cure) {
        super(path + ": " + Text.advice(reason, cure), null, false, false);
        this.kind = kind;
        this.path = path.toString();
        this.reason = reason;
        this.cure = cure;
    }

    public static Fault of(Object path, String action, IOException error) {
        String lead = "cannot " + action + ": ";
        if (error instanceof NoSuchFileException) {
            return new Fault(Kind.MISSING, path, lead + "it does not exist", "Check the path");
        }
        if (error instanceof AccessDeniedException) {
            String cure = "root".equals(System.getProperty("user.name"))
                    ? "Check its flags, and whether its mount or server admits root"
                    : "Run as root, or as its owner";
            return new Fault(Kind.DENIED, path, lead + "permission denied", cure);
        }
        String detail = error instanceof FileSystemException named ? named.getReason() : error.getMessage();
        return new Fault(path, lead + (detail == null ? "I/O error" : detail), "Check the path and the disk");
    }

    public static Fault noMemory(Object subject) {
        return new Fault(Kind.NO_MEMORY, subject, "out of memory", "Give Java more, as in KEXTCACHED_JAVA_OPTS=-Xmx2g");
    }

    static Fault noMemoryFor(String work) {
        Fault fault = noMemory(work);
        fault.namesFile = false;
        return fault;
    }

    /** Does some work on a file, and names that file if memory runs out, unless a step within has named its own. */
    public static <T> T whileWorkingOn(Object file, Supplier<T> work) {
        try {
            return work.get();
        } catch (OutOfMemoryError full) {
            throw noMemory(file);
        } catch (Fault fault) {
            throw fault.namesFile ? fault : noMemory(file);
        }
    }

    /** Words for anything that ends a piece of work, so that no user is shown a stack trace. */
    public static Fault from(Object subject, Throwable error) {
        if (error instanceof Fault fault) {
            return fault.namesFile ? fault : noMemory(subject + ": " + fault.path);
        }
        if (error instanceof Malformed malformed) {
            return malformed.at(subject, "Replace the damaged file");
        }
        if (error instanceof InvalidPathException invalid) {
            return new Fault(invalid.getInput(), "not a usable file name", "Rename it in UTF-8");
        }
        // The JVM wraps the error when it strikes while a class is being set up, or again while a resource is closed.
        if (error instanceof OutOfMemoryError || error.getCause() instanceof OutOfMemoryError) {
            return noMemory(subject);
        }
        if (error instanceof LinkageError) {
            return new Fault(
                    subject,
                    "a part of the program cannot be loaded ("
                            + Objects.requireNonNullElse(error.getCause(), error)
                                    .getMessage() + ")",
                    "Install it again, on a file system that is not mounted noexec");
        }
        StackTraceElement[] trace = error.getStackTrace();
        String where = trace.length == 0 ? "" : " in " + trace[0];
        return new Fault(subject, "internal error (" + error + where + ")", "Please report this line as a bug");
    }

    /**
     * Throws this fault on if it lies with the memory or the disk. It then says nothing of the file being read,
     * so the job must fail rather than go on without that file.
     */
    public void rethrowUnlessAboutTheFile() {
        if (kind == Kind.NO_MEMORY || kind == Kind.DAMAGED || kind == Kind.BUSY) {
            throw this;
        }
    }

    /** Whether the place is closed to this user's writing, by its permissions or by a read-only medium. */
    public boolean forbidsWriting() {
        return kind == Kind.DENIED || kind == Kind.READ_ONLY;
    }

    public Kind kind() {
        return kind;
    }

    public String path() {
        return path;
    }

    public String reason() {
        return reason;
    }

    /** Empty if there is no advice to give. */
    public String cure() {
        return cure;
    }

    public String text() {
        return requireNonNull(getMessage());
    }
}
