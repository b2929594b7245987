package org.kextcached.update;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.kext.Repository;

/**
 * What was done ahead of an update. The update checks all of it against the disk, so it saves only time.
 *
 * @param repositories as they were scanned, so that folders that have not changed need not be listed again
 * @param draft null if nothing had to be built
 */
public record HeadStart(
        List<Repository> repositories, @Nullable Draft draft) {
    public static final HeadStart NONE = new HeadStart(List.of(), null);
}
