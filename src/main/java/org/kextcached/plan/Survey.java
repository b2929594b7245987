package org.kextcached.plan;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Repository;
import org.kextcached.kext.Required;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.Volume;

/**
 * A volume as it is on disk, from file statuses alone: no kext has been read.
 *
 * @param inputs a fingerprint of everything that the outputs' bytes depend on. A bare touch does not change it
 * @param newestChange the latest status-change time among those inputs
 */
public record Survey(
        Volume volume,
        VolumeSettings settings,
        List<Repository> repositories,
        VolumeState state,
        List<Output> outputs,
        String inputs,
        Instant newestChange) {

    /** Raised when the same inputs would give caches with other content, so that volumes are rebuilt after an upgrade.
     * Better compression is no reason: that rebuild would undo a rollback, and push out the last good copy. */
    private static final int BUILDER_REVISION = 1;

    private static final Duration FINE_TICK = Duration.ofMillis(20);

    public static Survey of(VolumeSettings settings, Workers workers) {
        return of(HostFolder.root(settings.path()), settings, workers, List.of());
    }

    public static Survey of(Root root, VolumeSettings settings, Workers workers, List<Repository> earlier) {
        Volume volume = settings.open(root);
        return of(volume, settings, VolumeState.read(volume.root()), scan(volume, workers, earlier));
    }

    /** Looks at the inputs again; the recorded state cannot have changed under the lock. */
    public Survey again(Workers workers) {
        Volume now = settings.open(volume.root());
        return of(now, settings, state, scan(now, workers, repositories));
    }

    private static Survey of(Volume volume, VolumeSettings settings, VolumeState state, List<Repository> repositories) {
        List<Output> outputs = Outputs.of(volume, settings, repositories, state);
        Fingerprint inputs = new Fingerprint()
                .add(BUILDER_REVISION)
                .add(volume.bootCachesDigest())
                .add(volume.release().toString());
        inputs.add(settings.authenticate() ? 1 : 0)
                .add(volume.isInstallMedia() ? 1 : 0)
                .add(String.valueOf(settings.loaded()));
        Instant newest = Instant.EPOCH;
        for (Repository repository : repositories) {
            for (Bundle bundle : repository.bundles()) {
                inputs.add(bundle.fingerprint());
                newest = later(newest, bundle.newestChange());
            }
        }
        for (Output output : outputs) {
            inputs.add(output.path()).add(output.recipe());
            Status kernel = output.kernel().isEmpty()
                    ? null
                    : volume.root().locate(output.kernel()).status().orElse(null);
            if (kernel != null) {
                kernel.addTo(inputs);
                newest = later(newest, kernel.changed());
            }
        }
        return new Survey(volume, settings, repositories, state, outputs, inputs.text(), newest);
    }

    private static Instant later(Instant first, Instant second) {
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

    /** The kexts that an update caches. */
    public Filter filter() {
        Set<Required> wanted = volume.isInstallMedia()
                ? Set.of(Required.LOCAL_ROOT, Required.NETWORK_ROOT)
                : Set.of(Required.LOCAL_ROOT);
        return new Filter(wanted, Set.of(), List.of(), null);
    }

    /**
     * How long to wait before reading the inputs. A second write within one tick of the file system's clock, which is a
     * whole second on HFS+, leaves a file's status as it was; once that tick has passed, what is read is covered by the
     * fingerprint.
     */
    public Duration timeUntilTrusted(Instant now) {
        Duration tick =
                newestChange.equals(newestChange.truncatedTo(ChronoUnit.SECONDS)) ? Status.COARSEST_TICK : FINE_TICK;
        Duration left = Duration.between(now, newestChange.plus(tick));
        return left.isNegative() || left.compareTo(tick) > 0 ? Duration.ZERO : left;
    }
}
