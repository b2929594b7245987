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
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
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
    static final Host HOST = Host.current(new SystemCommands());

    private static final int FULL_FLUSH = 51;
    private static final int SWAP = 2;

    private final Path path;
    private final Status identity;
    private final Host host;
    private final OwnerGuard guard;

    private HostFolder(Path path, Status identity, Host host) {
        this.path = path;
        this.identity = identity;
        this.host = host;
        this.guard = new OwnerGuard(host);
    }

    /** Refuses a folder that could not be read without harm. */
    public static Root root(Path folder) {
        return root(folder, HOST);
    }

    static Root root(Path folder, Host host) {
        try {
            Path real = folder.toRealPath();
            Status status = HostStatus.read(real);
            if (!status.isFolder()) {
                throw new Fault(folder, "it is not a folder", "Name the folder where it is mounted");
            }
            Optional<Fault> harm = real.getNameCount() == 0 ? Optional.empty() : host.whyUnreadable(real);
            if (harm.isPresent()) {
                throw harm.get();
            }
            return new Root(new HostFolder(real, status, host));
        } catch (IOException error) {
            throw fault(folder, "open it", error);
        }
    }

    private static Fault fault(Object subject, String action, IOException error) {
        return SystemErrors.here().fault(error, subject, action);
    }

    /** {@link Host#ownershipCure} of this host, for any location; a volume on a disk has none. */
    public static Optional<String> ownershipCure(Location entry) {
        return entry.store().isTransactional() ? Optional.empty() : HOST.ownershipCure(pathOf(entry));
    }

    /**
     * Whether a file that seems empty has its content in HFS+ compression, which Linux does not expand. Its driver
     * shows the attribute under {@code osx.}, and copies keep it under {@code user.}.
     */
    private static boolean hidesCompressedContent(Location file) {
        if (Libc.DARWIN) {
            return false;
        }
        byte[] name = Libc.cString(file.toString());
        return Libc.call("lgetxattr", name, "osx.com.apple.decmpfs", 0L, 0L) > 0
                || Libc.call("lgetxattr", name, "user.com.apple.decmpfs", 0L, 0L) > 0;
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
            status = HostStatus.read(entry.toString());
        } catch (NoSuchFileException absent) {
            return Optional.empty();
        } catch (IOException error) {
            if (!entry.isRoot() && !entry.parent().isFolder()) {
                return Optional.empty();
            }
            throw fault(entry, "examine it", error);
        }
        if (isOtherMount(status)) {
            throw new Fault(entry, "another file system is mounted here, which is not part of " + path, "Unmount it");
        }
        return Optional.of(status);
    }

    @Override
    public Instant accessed(Location entry) {
        try {
            return ((FileTime) Files.getAttribute(pathOf(entry), "lastAccessTime", NOFOLLOW_LINKS)).toInstant();
        } catch (IOException error) {
            throw fault(entry, "examine it", error);
        }
    }

    @Override
    public String linkTarget(Location link) {
        String target = LinuxShortcuts.linkTarget(link.toString());
        if (target != null) {
            return target;
        }
        guard.beforeRecordedAccess(link);
        try {
            return Files.readSymbolicLink(pathOf(link)).toString();
        } catch (IOException error) {
            throw fault(link, "read the link", error);
        }
    }

    @Override
    public List<String> names(Location folder) {
        List<String> names;
        if (LinuxShortcuts.canList()) {
            try (Descriptor open = Descriptor.openForReading(folder, Libc.DIRECTORY, guard, "list it")) {
                names = open.listUpTo(Limits.BUNDLE_ENTRIES);
            }
        } else {
            names = listPortably(folder);
        }
        return withinLimit(folder, names);
    }

    private static List<String> withinLimit(Location folder, List<String> names) {
        if (names.size() > Limits.BUNDLE_ENTRIES) {
            throw new Fault(folder, "it has over " + Limits.BUNDLE_ENTRIES + " entries", "Remove some");
        }
        return names;
    }

    @Override
    public Map<String, @Nullable Status> entries(Location folder) {
        if (!LinuxShortcuts.canList()) {
            return FileStore.super.entries(folder);
        }
        Map<String, @Nullable Status> entries = new HashMap<>();
        try (Descriptor open = Descriptor.openForReading(folder, Libc.DIRECTORY, guard, "list it")) {
            for (String name : withinLimit(folder, open.listUpTo(Limits.BUNDLE_ENTRIES))) {
                Status status = LinuxShortcuts.statusIn(open.number(), name);
                entries.put(name, status == null || isOtherMount(status) ? null : status);
            }
        }
        return entries;
    }

    /** Only folders are compared: some layered file systems give plain files the device of a lower layer. */
    private boolean isOtherMount(Status status) {
        return status.isFolder() && status.device() != identity.device() && confines();
    }

    List<String> listPortably(Location folder) {
        guard.beforeRecordedAccess(folder);
        List<String> names = new ArrayList<>();
        try (DirectoryStream<Path> entries = Files.newDirectoryStream(pathOf(folder))) {
            for (Path entry : entries) {
                names.add(HostPaths.name(entry));
                if (names.size() > Limits.BUNDLE_ENTRIES) {
                    break;
                }
            }
        } catch (IOException error) {
            throw fault(folder, "list it", error);
        } catch (DirectoryIteratorException error) {
            throw fault(folder, "list it", requireNonNull(error.getCause()));
        }
        return names;
    }

    @Override
    public Slice read(Location file, int limit) {
        try (Descriptor open = Descriptor.openForReading(file, Libc.READ_ONLY, guard, "read it")) {
            Slice content = open.readAll(limit);
            if (content.length() == 0 && hidesCompressedContent(file)) {
                throw new Fault(
                        Fault.Kind.UNSUPPORTED,
                        file,
                        "it seems empty because Linux does not expand HFS+ compression",
                        "Unmount the volume and name its device or image");
            }
            return content;
        }
    }

    @Override
    public boolean holds(Location file, Slice content) {
        try (Descriptor open = Descriptor.openForReading(file, Libc.READ_ONLY, guard, "read it")) {
            return open.holds(content);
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
        guard.beforeWriting(file);
        // Every change to a volume begins here, so this stops root before it makes files that are not its own.
        Optional<String> cure = Libc.geteuid() == 0 ? host.ownershipCure(pathOf(file)) : Optional.empty();
        if (cure.isPresent()) {
            throw new Fault(Fault.Kind.DENIED, path, DarwinHost.OWNERS_IGNORED, cure.get());
        }
        return new LockFile(file);
    }

    /** Stops a write from landing in the bare mount point, or on another disk, once the volume has gone. */
    private void requireStillMounted() {
        try {
            if (HostStatus.read(path).sameFile(identity)) {
                return;
            }
        } catch (IOException error) {
            throw fault(path, "reach it", error);
        }
        throw new Fault(path, "it was unmounted or replaced during the update", "Mount it and update again");
    }

    private Descriptor parentOf(Location entry, String action) {
        guard.beforeWriting(entry);
        requireStillMounted();
        return Descriptor.parentOf(entry, action);
    }

    private Descriptor open(Location entry, int flags, String action) {
        guard.beforeWriting(entry);
        requireStillMounted();
        return Descriptor.open(entry, flags, 0600, action);
    }

    @Override
    public void createFolder(Location folder, int permissions) {
        try (Descriptor parent = parentOf(folder, "create it")) {
            parent.check(Libc.mkdirat(parent.number(), Libc.cString(folder.name()), permissions), "create it");
            // A umask can take away the right to open it, though not root's.
            if (Libc.geteuid() != 0 && (folder.requireStatus().mode() & 0400) == 0) {
                Libc.call("fchmodat", parent.number(), Libc.cString(folder.name()), permissions, 0);
            }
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
    static void claim(Descriptor created, int permissions) {
        if (Libc.geteuid() == 0) {
            Libc.fchown(created.number(), 0, 0);
        }
        Libc.fchmod(created.number(), permissions);
    }

    @Override
    public void createLink(Location link, String target) {
        try (Descriptor parent = parentOf(link, "create it")) {
            parent.check(Libc.symlinkat(Libc.cString(target), parent.number(), Libc.cString(link.name())), "create it");
            if (Libc.geteuid() == 0) {
                Libc.call("fchownat", parent.number(), Libc.cString(link.name()), 0, 0, Libc.LINK_ITSELF);
            }
            if (Libc.DARWIN) {
                // There a link has a mode, which the umask narrows.
                Libc.call("fchmodat", parent.number(), Libc.cString(link.name()), 0755, Libc.LINK_ITSELF);
            }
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
        // Where ownership is ignored, the call succeeds and does nothing.
        Status after = entry.requireStatus();
        if (after.owner() != 0 || after.group() != 0) {
            throw new Fault(
                    Fault.Kind.DENIED,
                    entry,
                    "cannot set its owner: the file system ignores the change, and it still has " + after.ownership(),
                    host.ownershipCure(pathOf(entry)).orElse("Mount it so that it keeps owners"));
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
