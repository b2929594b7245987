package org.kextcached.disk;

import org.kextcached.host.Host;
import org.kextcached.host.ThisProcess;

/** What to advise when the host refuses to open a disk. */
final class Denial {
    private Denial() {}

    static String cure() {
        String permissions = ThisProcess.userId() == 0
                ? "Check its flags, and whether its mount or server admits root"
                : "Check its permissions, or run as root";
        return Host.runsOnDarwin()
                ? permissions + ". Privacy protection may also close it: give this program Full Disk Access"
                : permissions;
    }
}
