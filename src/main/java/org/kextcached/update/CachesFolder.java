package org.kextcached.update;

import java.util.List;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Repository;
import org.kextcached.release.Release;

/**
 * 10.5 keeps its info cache in a folder inside the kext folder. Making that changes the very time by which every cache
 * is judged, so it is made before the scan that a build relies on.
 */
public final class CachesFolder {
    private CachesFolder() {}

    /** Returns whether any had to be made, in which case the repositories must be scanned again. */
    public static boolean make(List<Repository> repositories, Release release) {
        boolean made = false;
        for (Repository repository : repositories) {
            made |= SafeWriter.ensureFolder(
                    RepositoryCache.place(repository.folder(), release).parent());
        }
        return made;
    }
}
