package org.kextcached.plan;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.kext.Repository;
import org.kextcached.release.Release;

/** The times that booters and tools demand of a cache: one second after its newest source. */
public final class CacheTimes {
    private CacheTimes() {}

    /** A source with the status that it had before it was read. */
    public record Source(Location file, Status status) {
        private long seconds() {
            return status.modified().getEpochSecond();
        }
    }

    private static Source newest(List<Repository> repositories) {
        Repository newest = repositories.get(0);
        for (Repository one : repositories) {
            newest = one.status().modified().isAfter(newest.status().modified()) ? one : newest;
        }
        return new Source(newest.folder(), newest.status());
    }

    /** By the rule of Apple's tools. An mkext has no kernel. */
    public static SafeWriter.Times ofBootCache(
            Release release, List<Repository> repositories, @Nullable Source kernel) {
        Source source = newest(repositories);
        if (kernel != null && release.timeDemandedByTools(source.seconds(), kernel.seconds()) != source.seconds() + 1) {
            source = kernel;
        }
        return new SafeWriter.Times(
                source.file.accessed(), source.status.modified().plusSeconds(1).truncatedTo(ChronoUnit.MICROS));
    }

    public static SafeWriter.Times ofInfoCache(Repository repository) {
        Instant time = repository.status().modified().plusSeconds(1).truncatedTo(ChronoUnit.SECONDS);
        return new SafeWriter.Times(time, time);
    }

    /**
     * The time to give the system's kext folder so that the booter and the tools demand the same of a prelinked kernel.
     * Empty if they do already. The booter looks at no other folder.
     */
    public static Optional<Instant> reconciling(Release release, List<Repository> repositories, Status kernel) {
        long kernelTime = kernel.modified().getEpochSecond();
        long newest = newest(repositories).seconds();
        for (Repository one : repositories) {
            if (one.path().equals(Release.EXTENSIONS)) {
                long tools = release.timeDemandedByTools(newest, kernelTime);
                if (release.booter()
                                .demandedTime(one.status().modified().getEpochSecond(), kernelTime)
                                .orElse(tools)
                        != tools) {
                    return Optional.of(Instant.ofEpochSecond(Math.max(newest, kernelTime)));
                }
            }
        }
        return Optional.empty();
    }

    /** The repositories as they will be once one of them has been touched. */
    public static List<Repository> touching(List<Repository> repositories, String path, Instant time) {
        return repositories.stream()
                .map(one -> one.path().equals(path)
                        ? new Repository(
                                path, one.folder(), one.status().modifiedAt(time), one.bundles(), one.scanned())
                        : one)
                .toList();
    }
}
