package org.kextcached.helper;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.host.Folders;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.Volume;

/** Finds a volume's helper partitions. */
public final class Helpers {
    private final Host host;
    private final Folders folders;

    @Inject
    Helpers(Host host, Folders folders) {
        this.host = host;
        this.folders = folders;
    }

    public HelperSet of(Volume volume, VolumeSettings settings) {
        Host.Facts facts = HostFolder.isMountPoint(settings.path())
                ? host.describe(HostFolder.pathOf(volume.root().top()))
                : Host.Facts.NONE;
        // The firmware of a partition map's machines needs a booter or an mkext that 10.4 does not provide.
        boolean ignored = facts.applePartitionMap() && volume.primary().likelyRelease() == Release.TIGER;
        List<Path> paths = !settings.helpers().isEmpty() ? settings.helpers() : ignored ? List.of() : facts.helpers();
        return new HelperSet(volume, settings, facts, paths, host, folders);
    }

    /**
     * Adds what earlier updates of a volume were told, for commands that are given only the volume. Anyone may have
     * written a volume's state, so a helper named there counts only if the helper itself bears this volume's mark.
     */
    public VolumeSettings recall(VolumeSettings settings) {
        try {
            return recallFromState(settings);
        } catch (Fault | InvalidPathException unusable) {
            // The command meets the same fault when it opens the volume, and reports it in its own way.
            return settings;
        }
    }

    private VolumeSettings recallFromState(VolumeSettings settings) {
        Volume volume = settings.withAuthentication(false).open();
        VolumeState state = VolumeState.read(volume.root());
        boolean ownState = VolumeState.file(volume.root())
                .status()
                .filter(status -> status.owner() == ThisProcess.userId() || status.owner() == 0)
                .isPresent();
        VolumeSettings recalled =
                settings.withAuthentication(settings.authenticate() && (state.authenticated() || !ownState));
        if (!settings.helpers().isEmpty()) {
            return recalled;
        }
        List<Path> named = state.helpers().stream().map(Path::of).toList();
        return recalled.withHelpers(of(volume, settings.withHelpers(named)).marked());
    }
}
