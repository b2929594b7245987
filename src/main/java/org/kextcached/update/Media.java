package org.kextcached.update;

import java.nio.file.Path;
import java.time.Clock;
import java.util.Optional;
import javax.inject.Inject;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.disk.Disk;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.hfs.WriteOptions;
import org.kextcached.host.Commands;
import org.kextcached.host.Folders;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.Firmlinks;
import org.kextcached.volume.Medium;
import org.kextcached.volume.NetBoot;

/** Opens whatever a volume's path names: a folder, a disk or a NetBoot set. */
public final class Media {

    private final Folders folders;
    private final Host host;
    private final Commands commands;
    private final StateFolder stateFolder;
    private final Clock clock;

    @Inject
    Media(Folders folders, Host host, Commands commands, StateFolder stateFolder, Clock clock) {
        this.folders = folders;
        this.host = host;
        this.commands = commands;
        this.stateFolder = stateFolder;
        this.clock = clock;
    }

    public Medium open(VolumeSettings settings, Log log) {
        Path path = settings.path();
        if (Disk.isDisk(path)) {
            return disk(path, settings, log, null);
        }
        Root root = folders.open(path);
        if (NetBoot.isAt(path)) {
            NetBoot set = new NetBoot(root);
            return disk(set.image(), settings, log, set);
        }
        if (settings.partition() != 0) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    path,
                    "it is a folder, which has no partitions",
                    "Give a partition only with a disk");
        }
        Optional<Path> data = !Firmlinks.hasDataVolume(root)
                ? Optional.empty()
                : Optional.ofNullable(settings.dataVolume())
                        .or(() -> Firmlinks.findData(path))
                        .or(() -> HostFolder.isMountPoint(path)
                                ? host.dataVolumeOf(HostFolder.pathOf(root.top()))
                                : Optional.empty());
        return Medium.folder(root, data.map(folders::open).orElse(null));
    }

    private Medium disk(Path path, VolumeSettings settings, Log log, @Nullable NetBoot set) {
        WriteOptions options = new WriteOptions(settings.crashed(), stateFolder.redoFolder(), log);
        Disk disk = Disk.open(path, commands, log);
        try {
            Medium medium =
                    Medium.ofDisk(disk, HostFolder.locate(path).toString(), settings.partition(), options, clock);
            return set == null ? medium : medium.within(set);
        } catch (RuntimeException | Error failure) {
            disk.close();
            throw failure;
        }
    }

    /** Why a volume that is a folder cannot or must not be written. */
    Optional<Fault> whyUnwritable(Location folder) {
        return folder.store().isTransactional() ? Optional.empty() : host.whyUnwritable(HostFolder.pathOf(folder));
    }
}
