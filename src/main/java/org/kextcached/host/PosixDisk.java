package org.kextcached.host;

import java.time.Instant;
import javax.inject.Inject;
import org.kextcached.base.Slice;

/** The real disk. */
public final class PosixDisk implements Disk {
    private static final int FULL_FLUSH = 51;
    private static final int SWAP = 2;

    @Inject
    public PosixDisk() {}

    private static Descriptor parentOf(Location entry, String action) {
        entry.root().requireStillMounted();
        return Descriptor.parentOf(entry, action);
    }

    private static Descriptor open(Location entry, int flags, String action) {
        entry.root().requireStillMounted();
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
