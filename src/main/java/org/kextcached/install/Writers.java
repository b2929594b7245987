package org.kextcached.install;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;

/**
 * Who can write a disk. What lies in its drop folder runs in its kernel, so nobody else may be able to write that
 * folder, anything in it, or a folder above it.
 */
final class Writers {
    private static final int GROUP_WRITE = 020;
    private static final int OTHERS_WRITE = 002;
    private static final int OTHERS_ENTER = 001;
    private static final int GROUP_ENTER = 010;
    private static final int STICKY = 01000;

    private final Status disk;
    private final int self;
    private final Accounts accounts;
    private boolean byAnyone;
    private boolean byGroup;

    /** {@code self} is the user who serves the disk. */
    Writers(Location disk, Location drop, int self, Accounts accounts) {
        this.disk = disk.requireStatus();
        this.self = self;
        this.accounts = accounts;
        byAnyone = (this.disk.mode() & OTHERS_WRITE) != 0;
        byGroup = (this.disk.mode() & GROUP_WRITE) != 0;
        // A generous mode means nothing behind a closed folder, unless the drop folder lies behind it too.
        for (Location above = disk.parent(); !above.isRoot() && !Trees.isWithin(drop, above); above = above.parent()) {
            Status status = above.requireStatus();
            if ((status.mode() & OTHERS_ENTER) == 0) {
                byAnyone = false;
                byGroup &= status.group() == this.disk.group() && (status.mode() & GROUP_ENTER) != 0;
            }
        }
    }

    /**
     * Checks each folder through which a path leads, links followed. Others may add to a sticky one, but not replace.
     */
    void requireSafeWayTo(Path folder) {
        Location current = HostFolder.locate(Path.of("/"));
        Deque<String> names =
                new ArrayDeque<>(List.of(folder.toAbsolutePath().toString().split("/", -1)));
        require(current);
        for (int links = 0; !names.isEmpty(); ) {
            String name = names.pop();
            if (!Location.isPlainName(name)) {
                current = name.equals("..") ? current.parent() : current;
                continue;
            }
            Location next = current.child(name);
            Status status = next.requireStatus();
            check(next, status, status.isLink() || (status.mode() & STICKY) != 0);
            if (!status.isLink()) {
                current = next;
            } else if (++links > Limits.FOLDER_DEPTH) {
                throw new Fault(next, "its links form a loop", "Remove or correct the link");
            } else {
                String target = next.linkTarget();
                List<String> parts = new ArrayList<>(List.of(target.split("/", -1)));
                Collections.reverse(parts);
                parts.forEach(names::push);
                current = target.startsWith("/") ? current.root().top() : current;
            }
        }
    }

    void require(Location entry) {
        require(entry, entry.requireStatus());
    }

    void require(Location entry, Status status) {
        check(entry, status, status.isLink());
    }

    private void check(Location entry, Status status, boolean onlyOwnerCounts) {
        if (byAnyone) {
            return;
        }
        String path = Text.shell(entry.toString());
        if (!canWriteDisk(status.owner())) {
            throw new Unsafe(
                    entry + " belongs to user " + status.owner() + ", who cannot write the disk",
                    "Run: sudo chown -h " + disk.owner() + " " + path);
        }
        boolean anyone = (status.mode() & OTHERS_WRITE) != 0;
        if (!onlyOwnerCounts && (anyone || ((status.mode() & GROUP_WRITE) != 0 && !isSafeGroup(status)))) {
            throw new Unsafe(
                    entry + " can be written by " + (anyone ? "everyone" : "group " + status.group())
                            + ", and the disk cannot",
                    "Run: chmod go-w " + path);
        }
    }

    private boolean canWriteDisk(int user) {
        return user == 0 || user == self || user == disk.owner() || (byGroup && accounts.isMember(user, disk.group()));
    }

    private boolean isSafeGroup(Status status) {
        return (byGroup && status.group() == disk.group()) || accounts.isOwnGroup(status.owner(), status.group());
    }

    /** The drop folder cannot be trusted. The message ends with a command, so it has no full stop. */
    static final class Unsafe extends RuntimeException {
        private static final long serialVersionUID = 1;

        Unsafe(String cause, String command) {
            super(cause + ". " + command, null, false, false);
        }
    }
}
