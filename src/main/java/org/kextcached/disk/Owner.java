package org.kextcached.disk;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.files.Status;
import org.kextcached.host.Commands;
import org.kextcached.host.ThisProcess;

/**
 * The owner of a file that names other files. When root serves a user's disk, the disk must not lead to anything that
 * the user could not reach alone. Only the mode bits are read, so access given by an ACL does not count.
 */
final class Owner {
    private static final int READ = 4;
    private static final int WRITE = 2;
    private static final int SEARCH = 1;

    private final int id;
    private final Commands commands;
    private @Nullable List<String> groups;

    Owner(int id, Commands commands) {
        this.id = id;
        this.commands = commands;
    }

    /** Whether we can do nothing that this owner cannot. */
    boolean isTrusted() {
        return id == 0 || id == ThisProcess.userId();
    }

    boolean canRead(Path real) {
        return can(real, READ);
    }

    boolean canWrite(Path real) {
        return can(real, WRITE);
    }

    private boolean can(Path real, int access) {
        if (isTrusted()) {
            return true;
        }
        Status status = HostFile.status(real);
        int shift = status.owner() == id ? 6 : isInGroup(status) ? 3 : 0;
        Path folder = real.getParent();
        return (status.mode() >> shift & access) != 0 && (folder == null || can(folder, SEARCH));
    }

    private boolean isInGroup(Status status) {
        if (groups == null) {
            groups = List.of(commands.run("id", "-G", Integer.toUnsignedString(id))
                    .output()
                    .strip()
                    .split(" ", 0));
        }
        return groups.contains(Integer.toUnsignedString(status.group()));
    }
}
