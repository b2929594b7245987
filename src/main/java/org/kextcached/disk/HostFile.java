package org.kextcached.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Status;
import org.kextcached.host.HostStatus;
import org.kextcached.host.NativeBuffer;
import org.kextcached.host.ThisProcess;

/** An open file, device or folder of the host. A write past the end of a file makes it longer. */
final class HostFile implements BlockDevice, AutoCloseable {
    private static final int MOST_AT_ONCE = 1 << 20;
    private static final int FROM_END = 2;
    private static final int OPEN_ATTEMPTS = 100;
    private static final int FULL_SYNC = 51;
    private static final long BLKSSZGET = 0x1268;
    private static final long DKIOCGETBLOCKSIZE = 0x40046418L;
    private static final long DKIOCGETBLOCKCOUNT = 0x40086419L;
    private static final long DKIOCSYNCHRONIZECACHE = 0x20006416L;

    private final Path path;
    private final Status status;
    private final int sectorSize;
    private long size;
    private int reader;
    private int writer = -1;

    private HostFile(Path path, Status status, int reader) {
        this.path = path;
        this.status = status;
        this.reader = reader;
        ByteBuffer answer = Syscalls.structure(8);
        boolean told =
                isDevice(status) && Syscalls.ask(reader, Syscalls.DARWIN ? DKIOCGETBLOCKSIZE : BLKSSZGET, answer) == 0;
        sectorSize = told ? Math.max(Sectors.SMALL, answer.getInt(0)) : Sectors.SMALL;
        measure();
    }

    /** Takes the size again, which whoever had the file before us may have changed. */
    synchronized void measure() {
        if (isDevice(status) && Syscalls.DARWIN) {
            ByteBuffer count = Syscalls.structure(8);
            size = Syscalls.ask(reader, DKIOCGETBLOCKCOUNT, count) == 0 ? count.getLong(0) * sectorSize : 0;
        } else {
            size = status.isFolder() ? 0 : Math.max(0, Syscalls.lseek(reader, 0, FROM_END));
        }
    }

    /** Opens for reading. The last name of the path must not be a link. */
    static HostFile open(Path path) {
        Status status = status(path);
        if (!status.isFile() && !status.isFolder() && !isDevice(status)) {
            throw new Fault(path, "it is neither a plain file nor a disk", "Name a disk image, a device or a folder");
        }
        return new HostFile(path, status, descriptor(path, path, Syscalls.NO_FOLLOW, "open it"));
    }

    /** Makes an empty file with the owner and permissions of another, as far as we may. */
    static void create(Path path, Status like) {
        int file = descriptor(path, path, Syscalls.READ_WRITE | Syscalls.CREATE_NEW, "create it");
        Syscalls.fchown(file, like.owner(), like.group());
        Syscalls.fchmod(file, like.permissions() & 0666);
        Syscalls.close(file);
    }

    static Status status(Path path) {
        try {
            return HostStatus.read(path);
        } catch (IOException error) {
            throw Fault.of(path, "examine it", error);
        }
    }

    static Path real(Path path) {
        try {
            return path.toRealPath();
        } catch (IOException error) {
            throw Fault.of(path, "open it", error);
        }
    }

    static Path folderOf(Path file) {
        return Objects.requireNonNullElse(file.getParent(), file);
    }

    /** The entries of a folder in order, or none if it cannot be listed. */
    static String[] names(Path folder) {
        String[] names = folder.toFile().list();
        if (names == null) {
            return new String[0];
        }
        Arrays.sort(names);
        return names;
    }

    static boolean isDevice(Status status) {
        return status.isBlockDevice() || (Syscalls.DARWIN && (status.mode() & 0xf000) == 0x2000);
    }

    private static int descriptor(Path name, Path path, int flags, String action) {
        int extra = Syscalls.KEEP_ACCESS_TIME;
        for (int attempt = 0; ; attempt++) {
            int file = Syscalls.open(path, flags | extra);
            if (file >= 0) {
                return file;
            }
            int errno = Syscalls.errno();
            if (errno == Syscalls.NOT_PERMITTED && extra != 0) {
                extra = 0;
            } else if (errno == Syscalls.WOULD_BLOCK && attempt < OPEN_ATTEMPTS) {
                // Someone has a lease on it, and has now been asked to give that up.
                ThisProcess.pause(Duration.ofMillis(10));
            } else {
                throw Syscalls.fault(name, action);
            }
        }
    }

    Path path() {
        return path;
    }

    /** As it was when it was opened. */
    Status status() {
        return status;
    }

    boolean isDevice() {
        return isDevice(status);
    }

    FileLocks locks() {
        return new FileLocks(reader);
    }

    /** Opens for writing too, and keeps QEMU out until the file is closed. */
    void lockForWriting() {
        beginWriting();
        if (!new FileLocks(writer).keepQemuOut()) {
            throw Use.LOCKED.fault(path);
        }
    }

    synchronized void beginWriting() {
        if (writer < 0) {
            // By way of the open descriptor where that is possible, since the name may now lead elsewhere.
            Path same = Path.of("/proc/self/fd/" + reader);
            boolean byDescriptor = !Syscalls.DARWIN && Files.exists(same);
            int flags = Syscalls.READ_WRITE | (byDescriptor ? 0 : Syscalls.NO_FOLLOW);
            writer = descriptor(path, byDescriptor ? same : path, flags, "open it for writing");
        }
    }

    @Override
    public synchronized long size() {
        return size;
    }

    @Override
    public int sectorSize() {
        return sectorSize;
    }

    @Override
    public synchronized void read(long offset, Slice into) {
        try (NativeBuffer buffer = new NativeBuffer(Math.min(into.length(), MOST_AT_ONCE))) {
            for (int done = 0; done < into.length(); ) {
                long count = Syscalls.pread(
                        reader, buffer.address(), Math.min(into.length() - done, MOST_AT_ONCE), offset + done);
                if (count == 0) {
                    throw Sectors.truncated(path, "it ends before byte " + (offset + into.length()));
                }
                if (succeeded(count, "read it")) {
                    buffer.read(0, into.array(), into.start() + done, (int) count);
                    done += (int) count;
                }
            }
        }
    }

    @Override
    public synchronized void write(long offset, Slice bytes) {
        if (writer < 0) {
            throw Sectors.readOnly(path);
        }
        try (NativeBuffer buffer = new NativeBuffer(Math.min(bytes.length(), MOST_AT_ONCE))) {
            for (int done = 0; done < bytes.length(); ) {
                int length = Math.min(bytes.length() - done, MOST_AT_ONCE);
                buffer.write(0, bytes.array(), bytes.start() + done, length);
                long count = Syscalls.pwrite(writer, buffer.address(), length, offset + done);
                if (count == 0) {
                    throw new Fault(path, "cannot write it: it takes no more bytes", "Check the disk");
                }
                if (succeeded(count, "write it")) {
                    done += (int) count;
                    size = Math.max(size, offset + done);
                }
            }
        }
    }

    private boolean succeeded(long result, String action) {
        if (result < 0 && Syscalls.errno() != Syscalls.INTERRUPTED) {
            throw Syscalls.fault(path, action);
        }
        return result >= 0;
    }

    @Override
    public synchronized void flush() {
        int file = status.isFolder() ? reader : writer;
        if (file < 0) {
            return;
        }
        boolean flushed = false;
        while (!flushed) {
            flushed = succeeded(sync(file), "flush it");
        }
    }

    /** On a Mac, fsync leaves the bytes in the drive's own cache. */
    private int sync(int file) {
        int result = Syscalls.fsync(file);
        if (!Syscalls.DARWIN) {
            return result;
        }
        if (isDevice()) {
            return result < 0 && status.isBlockDevice()
                    ? result
                    : Syscalls.ask(file, DKIOCSYNCHRONIZECACHE, Syscalls.structure(8));
        }
        // Network file systems have no full flush.
        return result < 0 ? result : Math.max(0, Syscalls.control(file, FULL_SYNC, 0));
    }

    @Override
    public synchronized void close() {
        release(writer);
        release(reader);
        writer = -1;
        reader = -1;
    }

    private static void release(int descriptor) {
        if (descriptor < 0) {
            return;
        }
        try {
            // A child process between fork and exec shares the descriptor, and would keep its locks.
            new FileLocks(descriptor).releaseAll();
        } catch (OutOfMemoryError full) {
            // Closing releases them too, at the latest when that child starts its program.
        }
        Syscalls.close(descriptor);
    }
}
