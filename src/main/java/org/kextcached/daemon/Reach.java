package org.kextcached.daemon;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import org.kextcached.host.Host;
import org.kextcached.host.Mount;

/** How far a mounted volume can be watched, from best to worst. */
enum Reach {
    EVENTS,
    /** Events tell of what is done through this mount, but not of what is done behind it. */
    SOME_EVENTS,
    /** FSEvents loses deletions, changes of mode and its own overflows, and nothing tells us when. */
    POLLING,
    /** The mount stores a false owner whenever it writes, so we never update through it and need not look into it. */
    NONE;

    /** The worst of several folders'. */
    static Reach of(List<Path> folders, Host host) {
        return Host.runsOnDarwin()
                ? POLLING
                : Collections.max(
                        folders.stream().map(folder -> of(folder, host)).toList());
    }

    private static Reach of(Path folder, Host host) {
        try {
            return host.mountOf(folder.toRealPath()).map(Reach::of).orElse(SOME_EVENTS);
        } catch (IOException absent) {
            return POLLING;
        }
    }

    private static Reach of(Mount mount) {
        if (mount.forcesOwner()) {
            return NONE;
        }
        return mount.deliversEvents() ? EVENTS : SOME_EVENTS;
    }

    boolean hasEvents() {
        return this == EVENTS || this == SOME_EVENTS;
    }
}
