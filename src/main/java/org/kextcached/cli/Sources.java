package org.kextcached.cli;

import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Repository;
import org.kextcached.plan.CacheTimes;
import org.kextcached.release.Release;

/** The kexts and folders that a direct build was given, scanned. */
record Sources(List<Repository> repositories, List<Bundle> bundles) {

    static Sources scan(List<String> operands, boolean withSystem, BuildTarget target, Workers workers) {
        List<Repository> repositories = new ArrayList<>();
        List<Bundle> named = new ArrayList<>();
        for (String path : withSystem ? target.systemFolders() : List.<String>of()) {
            if (path.equals(Release.EXTENSIONS) || target.root().locate(path).exists()) {
                repositories.add(Repository.scan(target.root().locate(path), path, workers));
            }
        }
        for (String operand : operands) {
            Path path = Path.of(operand).toAbsolutePath().normalize();
            String recorded = target.pathOnVolume(path).orElse(path.toString());
            if (recorded.endsWith(Bundle.SUFFIX)) {
                Location place = target.locate(path);
                place.requireStatus();
                named.addAll(Bundle.scan(place, recorded, true));
            } else if (repositories.stream()
                    .noneMatch(repository -> repository.path().equals(recorded))) {
                repositories.add(Repository.scan(target.locate(path), recorded, workers));
            }
        }
        return new Sources(
                repositories,
                Stream.concat(repositories.stream().flatMap(one -> one.bundles().stream()), named.stream())
                        .toList());
    }

    long fingerprint() {
        Fingerprint sum = new Fingerprint();
        repositories.forEach(
                repository -> sum.add(repository.status().modified().toString()));
        bundles.forEach(bundle -> sum.add(bundle.fingerprint()));
        return sum.value();
    }

    /**
     * The times of a boot cache: after the first folder (from 10.9, the newest) and the kernel. None without a folder.
     */
    SafeWriter.@Nullable Times times(Release release, CacheTimes.@Nullable Source kernel) {
        if (repositories.isEmpty()) {
            return null;
        }
        return CacheTimes.ofBootCache(
                release,
                release.has(Release.Trait.LIBRARY_EXTENSIONS) ? repositories : repositories.subList(0, 1),
                kernel);
    }

    /** As they will be once the system's folder has been touched. */
    Sources touchedAt(Instant time) {
        return new Sources(CacheTimes.touching(repositories, Release.EXTENSIONS, time), bundles);
    }
}
