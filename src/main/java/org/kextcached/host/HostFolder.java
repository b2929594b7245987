package org.kextcached.host;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.files.Root;
import org.kextcached.files.Status;

/** A folder of the host, or a file system mounted there. Nothing that is done through it leaves it. */
public final class HostFolder implements FileStore {
    private static final int FULL_FLUSH = 51;
    private static final int SWAP = 2;

    private final Path path;
    private final Status identity;

    private HostFolder(Path path, Status identity) {
        this.path = path;
        this.identity = identity;
    }

    public static Root root(Path folder) {
        try {
            Path real = folder.toRealPath();
            Status status = HostStatus.read(real);
            if (!status.isFolder()) {
                throw new Fault(folder, "it is not a folder", "Name the folder where it is mounted");
            }
            return new Root(new HostFolder(real, status));
        } catch (IOException error) {
            throw Fault.of(folder, "open it", error);
        }
    }

    /** A path that the user named on the host. */
    public static Location locate(Path path) {
        return root(Path.of("/")).locate(path.toAbsolutePath().toString());
    }

    /** The host's name for a place in one of its folders, for watching it or for handing it to a tool. */
    public static Path pathOf(Location entry) {
        return HostPaths.path(entry.toString());
    }

    public static boolean isMountPoint(Path folder) {
        Location top = locate(folder);
        return top.isRoot()
                || top.parent().requireStatus().device() != top.requireStatus().device();
    }

    @Override
    public String prefix() {
        return confines() ? path.toString() : "";
    }

    private boolean confines() {
        return path.getNameCount() > 0;
    }

    @Override
    public Optional<Status> status(Location entry) {
        Status status;
        try {
            status = HostStatus.read(pathOf(entry));
        } catch (NoSuchFileException absent) {
            return Optional.empty();
        } catch (IOException error) {
            if (!entry.isRoot() && !entry.parent().isFolder()) {
                return Optional.empty();
            }
            throw Fault.of(entry, "examine it", error);
        }
        // Only folders are compared: some layered file systems give plain files the device of a lower layer.
        if (confines() && status.isFolder() && status.device() != identity.device()) {
            throw new Fault(entry, "another file system is mounted here, which is not part of " + path, "Unmount it");
        }
        return Optional.of(status);
    }

    @Override
    public Instant accessed(Location entry) {
        try {
            return ((FileTime) Files.getAttribute(pathOf(entry), "lastAccessTime", NOFOLLOW_LINKS)).toInstant();
        } catch (IOException error) {
            throw Fault.of(entry, "examine it", error);
        }
    }

    @Override
    public String linkTarget(Location link) {
        try {
            return Files.readSymbolicLink(pathOf(link)).toString();
        } catch (IOException error) {
            throw Fault.of(link, "read the link", error);
        }
    }

    @Override
    public List<String> names(Location folder) {
        List<String> few = LinuxShortcuts.smallListing(pathOf(folder));
        if (few != null) {
            return few;
        }
        List<String> names = new ArrayList<>();
        try (DirectoryStream<Path> entries = Files.newDirectoryStream(pathOf(folder))) {
            for (Path entry : entries) {
                names.add(HostPaths.name(entry));
                if (names.size() > Limits.BUNDLE_ENTRIES) {
                    throw new Fault(folder, "it has over " + Limits.BUNDLE_ENTRIES + " entries", "Remove some");
                }
            }
        } catch (IOException error) {
            throw Fault.of(folder, "list it", error);
        } catch (DirectoryIteratorException error) {
            throw Fault.of(folder, "list it", requireNonNull(error.getCause()));
        }
        return names;
    }

    @Override
    public Slice read(Location file, int limit) {
        try (Descriptor open = Descriptor.openForReading(file)) {
            return open.readAll(limit);
        }
    }

    @Override
    public int creator() {
        return Libc.geteuid();
    }

    @Override
    public boolean isTransactional() {
        return false;
    }

    @Override
    public Lock openLock(Location file) {
        return new LockFile(file);
    }

    /** Stops a write from landing in the bare mount point, or on another disk, once the volume has gone. */
    private void requireStillMounted() {
        try {
            if (HostStatus.read(path).sameFile(identity)) {
                return;
            }
        } catch (IOException error) {
            throw Fault.of(path, "reach it", error);
        }
        throw new Fault(path, "it was unmounted or replaced during the update", "Mount it and update again");
    }

    private Descriptor parentOf(Location entry, String action) {
        requireStillMounted();
        return Descriptor.parentOf(entry, action);
    }

    private Descriptor open(Location entry, int flags, String action) {
        requireStillMounted();
        return Descriptor.open(entry, flags, 0600, action);
    }

    @Override
    public void createFolder(Location folder, int permissions) {
        try (Descriptor parent = parentOf(folder, "create it")) {
            parent.check(Libc.mkdirat(parent.number(), Libc.cString(folder.name()), permissions), "create it");
        }
        try (Descriptor created = open(folder, Libc.DIRECTORY, "create it")) {
            claim(created, permissions);
        }
    }

    @Override
    public void createFile(Location file, Slice content, int permissions) {
        try (Descriptor created = open(file, Libc.WRITE_ONLY | Libc.CREATE | Libc.EXCLUSIVE, "create it")) {
            created.writeAll(content);
            claim(created, permissions);
        }
    }

    /** Overrides the umask and an inherited group. Failure is no error: FAT has neither owners nor modes. */
    private static void claim(Descriptor created, int permissions) {
        if (Libc.geteuid() == 0) {
            Libc.fchown(created.number(), 0, 0);
        }
        Libc.fchmod(created.number(), permissions);
    }

    @Override
    public void createLink(Location link, String target) {
        try (Descriptor parent = parentOf(link, "create it")) {
            parent.check(Libc.symlinkat(Libc.cString(target), parent.number(), Libc.cString(link.name())), "create it");
        }
    }

    @Override
    public void setTimes(Location entry, Instant accessed, Instant modified) {
        long[] times = {accessed.getEpochSecond(), accessed.getNano(), modified.getEpochSecond(), modified.getNano()};
        try (Descriptor file = open(entry, Libc.READ_ONLY, "set its time")) {
            file.check(Libc.futimens(file.number(), times), "set its time");
        }
    }

    @Override
    public void setPermissions(Location entry, int permissions) {
        try (Descriptor file = open(entry, Libc.READ_ONLY, "set its mode")) {
            file.check(Libc.fchmod(file.number(), permissions), "set its mode");
        }
    }

    @Override
    public void giveToRoot(Location entry) {
        try (Descriptor file = open(entry, Libc.READ_ONLY, "set its owner")) {
            file.check(Libc.fchown(file.number(), 0, 0), "set its owner");
        }
    }

    @Override
    public void flush(Location entry) {
        try (Descriptor file = open(entry, Libc.READ_ONLY, "flush it")) {
            // On macOS fsync stops at the drive's cache.
            if (Libc.DARWIN && Libc.call("fcntl", file.number(), FULL_FLUSH) == 0) {
                return;
            }
            int result = Libc.fsync(file.number());
            // Some file systems cannot flush a folder, and say so with EINVAL.
            file.check(result < 0 && Libc.errno() == Libc.INVALID ? 0 : result, "flush it");
        }
    }

    @Override
    public void rename(Location from, Location to) {
        try (Descriptor source = parentOf(from, "rename it");
                Descriptor target = parentOf(to, "replace it")) {
            target.check(
                    Libc.renameat(source.number(), Libc.cString(from.name()), target.number(), Libc.cString(to.name())),
                    "replace it");
        }
    }

    @Override
    public void exchange(Location first, Location second) {
        try (Descriptor one = parentOf(first, "swap it");
                Descriptor other = parentOf(second, "swap it")) {
            int result = Libc.call(
                    Libc.DARWIN ? "renameatx_np" : "renameat2",
                    one.number(),
                    Libc.cString(first.name()),
                    other.number(),
                    Libc.cString(second.name()),
                    SWAP);
            other.check(result, "swap it");
        }
    }

    @Override
    public void delete(Location entry) {
        int flags = entry.isFolder() ? Libc.REMOVE_FOLDER : 0;
        try (Descriptor parent = parentOf(entry, "delete it")) {
            parent.check(Libc.unlinkat(parent.number(), Libc.cString(entry.name()), flags), "delete it");
        }
    }
}
