package org.kextcached.update;

import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Repository;
import org.kextcached.release.Release;

/**
 * 10.5 keeps its info cache in a folder inside the kext folder. Making that would change the very time by which every
 * cache is judged, so the kext folder gets back the time that the caches were built for.
 */
public final class CachesFolder {
    private CachesFolder() {}

    /** Returns whether it had to be made. */
    public static boolean make(Repository repository, Release release) {
        Location folder = repository.folder();
        if (!release.has(Release.Trait.REPOSITORY_CACHE_INSIDE_FOLDER)
                || !SafeWriter.ensureFolder(
                        RepositoryCache.place(folder, release).parent())) {
            return false;
        }
        folder.store().setTimes(folder, folder.accessed(), repository.status().modified());
        folder.store().flush(folder);
        return true;
    }
}
