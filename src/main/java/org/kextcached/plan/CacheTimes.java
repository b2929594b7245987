package org.kextcached.plan;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.kext.Repository;

/** The times that booters and tools demand of a cache: one second after its newest source. */
public final class CacheTimes {
    private CacheTimes() {}

    /** A source with the status that it had before it was read. */
    public record Source(Location file, Status status) {
        public static Source of(Repository repository) {
            return new Source(repository.folder(), repository.status());
        }
    }

    public static SafeWriter.Times ofBootCache(List<Source> sources) {
        Source newest = Collections.max(sources, Comparator.comparing(source -> source.status.modified()));
        return new SafeWriter.Times(
                newest.file.accessed(), newest.status.modified().plusSeconds(1).truncatedTo(ChronoUnit.MICROS));
    }

    public static SafeWriter.Times ofInfoCache(Repository repository) {
        Instant time = repository.status().modified().plusSeconds(1).truncatedTo(ChronoUnit.SECONDS);
        return new SafeWriter.Times(time, time);
    }
}
