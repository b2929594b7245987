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
            file.measure();
            format = DiskFiles.format(file);
            opened = contents(file, commands);
            stamp = DiskFiles.stamp(file);
            map = PartitionMap.read(path, opened);
            partitions = map.partitions(path, opened);
        } catch (RuntimeException | Error failure) {
            release(opened, claimed, turn);
            throw failure;
        }
        claim = claimed;
        container = opened;
    }

    private Container contents(HostFile file, Commands commands) {
        if (file.status().isFile()) {
            ParallelsFolder.requireWhole(file.path());
        }
        return switch (format) {
            case RAW -> new RawDisk(file);
            case UDIF -> new Udif(path, file);
            case SPARSE_IMAGE -> new SparseImage(file);
            case SPARSE_BUNDLE -> SparseBundle.open(path, file.path());
            case ENCRYPTED, ASIF -> throw format.refusal(path);
            default ->
                new VmDisk(
                        path,
                        VmImage.inspect(path, file, format, commands),
                        commands,
                        () -> Overlays.requireNone(path, file, format));
        };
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
            return new Disk(path, commands, Turn.take(path, DiskFiles.main(path), log));
        } catch (Malformed error) {
            throw Sectors.damaged(path, error);
        }
    }

    /**
     * Who is using the disk, as a clause. Empty if {@link #open} would not refuse it as in use: it is free, a command
     * of ours has it, or it cannot be opened at all.
     */
    public static Optional<String> user(Path path, Commands commands) {
        try (HostFile file = HostFile.open(DiskFiles.main(path))) {
            if (file.locks().isOthersTurn()) {
                return Optional.empty();
            }
            Optional<Use> use = new Users(commands).find(file);
            if (use.isEmpty() && file.isDevice() && DeviceClaim.isTaken(file.path())) {
                use = Optional.of(Use.CLAIMED);
            }
            return file.locks().isOthersTurn() ? Optional.empty() : use.map(Use::who);
        } catch (Fault | Malformed unusable) {
            return Optional.empty();
        }
    }

    /** Changes when any file of the image does, and when a device or its medium comes or goes. */
    public static String stamp(Path path) {
        Path main = path;
        try {
            main = DiskFiles.main(path);
            if (HostFile.isDevice(HostFile.status(main))) {
                // Opening one could wake a drive that sleeps.
                return Stamp.of(main, List.of());
            }
            try (HostFile file = HostFile.open(main)) {
                return DiskFiles.stamp(file);
            }
        } catch (Fault | Malformed unusable) {
            return Stamp.of(main, List.of());
        }
    }

    /** Makes the partitions' devices writable, unless that could do harm. It may be called again. */
    public synchronized void beginWriting(Log log) {
        if (writing) {
            return;
        }
        HostFile file = turn.file();
        container.requireWritable();
        map.requireApart(path, partitions);
        container.letGo();
        try {
            users.requireNone(path, file);
            Overlays.requireNone(path, file, format);
            if (!stamp.equals(DiskFiles.stamp(file)) || !file.status().sameFile(HostFile.status(file.path()))) {
                throw new Fault(
                        Fault.Kind.BUSY, path, "another program changed the disk while we read it", "Try again");
            }
        } catch (Malformed error) {
            throw Sectors.damaged(path, error);
        }
        if (format.needsQemu()) {
            // The server takes the lock. This only gives a plain message if the file cannot be written.
            file.beginWriting();
        } else if (format != Format.SPARSE_BUNDLE) {
            file.lockForWriting();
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
