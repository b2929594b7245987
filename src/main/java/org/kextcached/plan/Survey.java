package org.kextcached.plan;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Repository;
import org.kextcached.kext.Required;
import org.kextcached.state.KeptLists;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/**
 * A volume as it is on disk, from file statuses alone: no kext has been read.
 *
 * @param repositories with the times that they will have after {@code touch}
 * @param lists as they are to be stored
 * @param inputs a fingerprint of all on the volume and in the settings that the outputs depend on. A bare touch does
 *     not change it, and nor does an upgrade of the product
 * @param newestChange the latest status-change time among those inputs
 * @param touch the time that the main kext folder is to be given along with the caches; null to leave it
 */
public record Survey(
        Volume volume,
        VolumeSettings settings,
        List<Repository> repositories,
        VolumeState state,
        KeptLists lists,
        List<Output> outputs,
        String inputs,
        Instant newestChange,
        @Nullable Instant touch) {
    /**
     * Raised when the same inputs would give caches with other content, so that volumes are rebuilt after an upgrade.
     * Better compression is no reason.
     */
    public static final int BUILDER_REVISION = 2;

    private static final Duration FINE_TICK = Duration.ofMillis(20);

    /** Of a volume that is a folder. */
    public static Survey of(VolumeSettings settings, Workers workers) {
        Volume volume = settings.open();
        return of(volume, settings, KeptLists.read(volume.root()), workers, List.of());
    }

    /** {@code earlier} scans spare it some listing. */
    public static Survey of(
            Volume volume, VolumeSettings settings, KeptLists lists, Workers workers, List<Repository> earlier) {
        CompletableFuture<VolumeState> state = workers.start(() -> VolumeState.read(volume.root()));
        List<Repository> repositories = scan(volume, workers, earlier);
        return of(volume, settings, Workers.finish(state), lists, repositories, null);
    }

    /** Looks at the inputs again; the recorded state cannot have changed under the lock. */
    public Survey again(Workers workers) {
        Volume now = settings.open(volume.medium());
        return of(now, settings, state, lists, scan(now, workers, repositories), null);
    }

    /** As if the main kext folder had been touched at that time. */
    public Survey touchedAt(Instant time) {
        return of(volume, settings, state, lists, repositories, time);
    }

    Survey withLists(KeptLists others) {
        return new Survey(volume, settings, repositories, state, others, outputs, inputs, newestChange, touch);
    }

    private static Survey of(
            Volume volume,
            VolumeSettings settings,
            VolumeState state,
            KeptLists lists,
            List<Repository> scanned,
            @Nullable Instant asked) {
        String main = volume.primary().mainFolder();
        List<Repository> repositories = asked == null ? scanned : CacheTimes.touching(scanned, main, asked);
        Instant touch = asked;
        Optional<Status> kernel = volume.kernel().status();
        if (kernel.isPresent() && volume.medium().netBoot().isEmpty()) {
            touch = CacheTimes.reconciling(volume.release(), repositories, kernel.get())
                    .orElse(asked);
            repositories = touch == null ? repositories : CacheTimes.touching(repositories, main, touch);
        }
        Fingerprint inputs = new Fingerprint()
                .add(volume.bootCachesDigest())
                .add(volume.release().toString())
                .add(settings.authenticate() ? 1 : 0)
                .add(volume.isInstallMedia() ? 1 : 0)
                .add(settings.machine().fields().digest())
                .add(lists.loaded().toString())
                .add(settings.keep().toString());
        Instant newest = Instant.EPOCH;
        for (Repository repository : repositories) {
            for (Bundle bundle : repository.bundles()) {
                inputs.add(bundle.fingerprint());
                newest = later(newest, bundle.newestChange());
            }
        }
        for (Location file : volume.kernels()) {
            Status status = file.status().orElse(null);
            if (status != null) {
                status.addTo(inputs.add(file.inside()));
                newest = later(newest, status.changed());
            }
        }
        return new Survey(
                volume,
                settings,
                repositories,
                state,
                lists,
                Outputs.of(volume, settings, repositories, state),
                inputs.text(),
                newest,
                touch);
    }

    static Instant later(Instant first, Instant second) {
        return first.isAfter(second) ? first : second;
    }

    /** Of several folders any but the system's own may be absent. */
    private static List<Repository> scan(Volume volume, Workers workers, List<Repository> earlier) {
        List<String> paths = volume.primary().extensionFolders();
        List<Repository> repositories = new ArrayList<>();
        for (String path : paths) {
            Location folder = volume.root().locate(path);
            if (path.equals(volume.primary().mainFolder()) || folder.exists()) {
                repositories.add(Repository.scan(folder, path, workers, earlier));
            }
        }
        return repositories;
    }

    public List<Bundle> bundles() {
        return repositories.stream()
                .flatMap(repository -> repository.bundles().stream())
                .toList();
    }

    /** The kexts that an update caches for their OSBundleRequired. */
    public Filter filter() {
        if (volume.medium().netBoot().isPresent()) {
            return new Filter(Set.of(), Set.of(Required.LOCAL_ROOT, Required.NETWORK_ROOT), List.of(), null);
        }
        Set<Required> wanted = volume.isInstallMedia()
                ? Set.of(Required.LOCAL_ROOT, Required.NETWORK_ROOT)
                : Set.of(Required.LOCAL_ROOT);
        return new Filter(wanted, Set.of(), List.of(), null);
    }

    /** The identifiers that the user wants cached besides. */
    List<String> listed() {
        return Stream.concat(lists.loaded().stream(), settings.keep().stream())
                .distinct()
                .toList();
    }

    /** Whether anything that the caches depend on has changed since the last update. */
    boolean inputsChanged() {
        if (state.builder() != 1) {
            return !state.inputs().equals(inputs);
        }
        // Revision 1 summed its inputs otherwise, and only a rollback outlives an upgrade.
        Instant recorded =
                VolumeState.file(volume.root()).status().map(Status::changed).orElse(Instant.MIN);
        return !state.rolledBack()
                || state.authenticated() != settings.authenticate()
                || !listed().isEmpty()
                || !KextChanges.of(this).isEmpty()
                || Stream.concat(
                                volume.kernels().stream(),
                                Stream.of(volume.root().locate(BootCaches.PATH)))
                        .flatMap(file -> file.status().stream())
                        .anyMatch(status -> status.changed().isAfter(recorded));
    }

    /**
     * How long to wait before reading the inputs. A second write within one tick of the file system's clock, which is a
     * whole second on HFS+, leaves a file's status as it was; once that tick has passed, what is read is covered by the
     * fingerprint.
     */
    public Duration timeUntilTrusted(Instant now) {
        if (volume.root().store().isTransactional()) {
            return Duration.ZERO;
        }
        Duration tick =
                newestChange.equals(newestChange.truncatedTo(ChronoUnit.SECONDS)) ? Status.COARSEST_TICK : FINE_TICK;
        Duration left = Duration.between(now, newestChange.plus(tick));
        return left.isNegative() || left.compareTo(tick) > 0 ? Duration.ZERO : left;
    }
}
