package org.kextcached.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.host.Commands;
import org.kextcached.host.HostStatus;

/**
 * An image or a device that nobody else is using, and its partitions. It is open for reading until
 * {@link #beginWriting}. Our own commands and threads take turns, so each has the disk alone until it closes it.
 */
public final class Disk implements AutoCloseable {
    private final Path path;
    private final Users users;
    private final Turn turn;
    private final @Nullable DeviceClaim claim;
    private final Format format;
    private final Container container;
    private final PartitionMap map;
    private final List<Partition> partitions;
    private final String stamp;
    private boolean writing;
    private boolean closed;

    private Disk(Path path, Commands commands, Turn turn) {
        this.path = path;
        this.turn = turn;
        users = new Users(commands);
        HostFile file = turn.file();
        DeviceClaim claimed = null;
        Container opened = null;
        try {
            users.requireNone(path, file);
            claimed = file.isDevice() ? DeviceClaim.take(path, file.path()) : null;
            format = Format.of(file);
            if (format != Format.RAW) {
                throw format.refusal(path);
            }
            opened = new RawDisk(file);
            stamp = Stamp.of(file.path(), opened.extents());
            map = PartitionMap.read(path, opened);
            partitions = map.partitions(path, opened);
        } catch (RuntimeException | Error failure) {
            release(opened, claimed, turn);
            throw failure;
        }
        claim = claimed;
        container = opened;
    }

    /** Whether the path is to be opened as a disk: any regular file, a device, or a folder that is a disk image. */
    public static boolean isDisk(Path path) {
        if (Files.isDirectory(path)) {
            return (Files.isDirectory(path.resolve("bands")) && Files.isRegularFile(path.resolve("Info.plist")))
                    || Files.isRegularFile(path.resolve("DiskDescriptor.xml"));
        }
        try {
            Path real = path.toRealPath();
            return Files.isRegularFile(real)
                    || HostStatus.read(real).isBlockDevice()
                    || real.toString().startsWith("/dev/rdisk");
        } catch (IOException absent) {
            return false;
        }
    }

    public static Disk open(Path path, Commands commands) {
        return open(path, commands, Log.SILENT);
    }

    /** Waits, and tells the log so once, while another command or thread of ours has the disk. */
    public static Disk open(Path path, Commands commands, Log log) {
        try {
            return new Disk(path, commands, Turn.take(path, HostFile.real(path), log));
        } catch (Malformed error) {
            throw Sectors.damaged(path, error);
        }
    }

    /**
     * Who is using the disk, as a clause. Empty if {@link #open} would not refuse it as in use: it is free, a command
     * of ours has it, or it cannot be opened at all.
     */
    public static Optional<String> user(Path path, Commands commands) {
        try (HostFile file = HostFile.open(HostFile.real(path))) {
            Optional<Use> use = file.locks().isOthersTurn() ? Optional.empty() : new Users(commands).find(file);
            return use.map(Use::who);
        } catch (Fault | Malformed unusable) {
            return Optional.empty();
        }
    }

    /** Changes when any file of the image does, and when a device or its medium comes or goes. */
    public static String stamp(Path path) {
        try {
            return Stamp.of(HostFile.real(path), List.of());
        } catch (Fault absent) {
            return "absent";
        }
    }

    /** Makes the partitions' devices writable, unless that could do harm. It may be called again. */
    public synchronized void beginWriting(Log log) {
        if (writing) {
            return;
        }
        HostFile file = turn.file();
        map.requireApart(path, partitions);
        container.letGo();
        users.requireNone(path, file);
        if (!stamp.equals(Stamp.of(file.path(), container.extents()))) {
            throw new Fault(Fault.Kind.BUSY, path, "another program changed the disk while we read it", "Try again");
        }
        container.beginWriting();
        writing = true;
        log.progress("Opened " + path + " (" + format() + ") for writing.");
    }

    public boolean isWritableFormat() {
        return format != Format.UDIF;
    }

    /** Whether a killed writer left the container marked as open. A VM refuses it until {@link #beginWriting}. */
    public boolean wasLeftOpen() {
        return container.wasLeftOpen();
    }

    public String format() {
        return format.label();
    }

    public Scheme scheme() {
        return map.scheme();
    }

    public List<Partition> partitions() {
        return partitions;
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            release(container, claim, turn);
        }
    }

    private static void release(@Nullable Container container, @Nullable DeviceClaim claim, Turn turn) {
        try (turn;
                claim) {
            if (container != null) {
                container.close();
            }
        }
    }
}
