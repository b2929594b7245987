package org.kextcached.helper;

import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.OptionalInt;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.disk.Disk;
import org.kextcached.disk.Partition;
import org.kextcached.disk.Scheme;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.hfs.WriteOptions;
import org.kextcached.host.Commands;
import org.kextcached.host.Folders;
import org.kextcached.host.HelperRule;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.Medium;
import org.kextcached.volume.Volume;

/** Finds a volume's helper partitions. */
public final class Helpers {
    private final Host host;
    private final Folders folders;
    private final Commands commands;
    private final StateFolder stateFolder;
    private final Clock clock;

    @Inject
    Helpers(Host host, Folders folders, Commands commands, StateFolder stateFolder, Clock clock) {
        this.host = host;
        this.folders = folders;
        this.commands = commands;
        this.stateFolder = stateFolder;
        this.clock = clock;
    }

    /**
     * The helpers that the settings name, or else those that an earlier update stored, or else those that the partition
     * map gives. A stored one that is missing stays in the set, as stale and as a failure of the update.
     */
    public HelperSet of(Volume volume, VolumeSettings settings, List<String> stored) {
        HelperAccess access = access(volume, settings);
        Host.Facts facts = facts(volume, settings);
        if (!settings.helpers().isEmpty()) {
            return new HelperSet(volume, settings, facts, settings.helpers(), HelperSet.Origin.NAMED, access);
        }
        List<Path> kept = stored.isEmpty()
                ? List.of()
                : new HelperSet(volume, settings, facts, paths(stored), HelperSet.Origin.STORED, access).unclaimed();
        if (!kept.isEmpty()) {
            return new HelperSet(volume, settings, facts, kept, HelperSet.Origin.STORED, access);
        }
        // The firmware of a partition map's machines needs a booter or an mkext that 10.4 does not provide.
        boolean ignored = facts.applePartitionMap() && volume.primary().likelyRelease() == Release.TIGER;
        return new HelperSet(
                volume, settings, facts, ignored ? List.of() : facts.helpers(), HelperSet.Origin.FOUND, access);
    }

    private static List<Path> paths(List<String> stored) {
        return stored.stream()
                .filter(name -> name.indexOf(0) < 0)
                .distinct()
                .map(Path::of)
                .toList();
    }

    private HelperAccess access(Volume volume, VolumeSettings settings) {
        WriteOptions options = new WriteOptions(settings.crashed(), stateFolder.redoFolder(), Log.SILENT);
        return new HelperAccess(
                HostFolder.pathOf(HostFolder.locate(settings.path())),
                volume.medium().disk().orElse(null),
                options,
                host,
                folders,
                commands,
                clock);
    }

    private Host.Facts facts(Volume volume, VolumeSettings settings) {
        Medium medium = volume.medium();
        if (medium.isDisk()) {
            return factsOnDisk(
                    medium.disk().orElseThrow(),
                    medium.partition().orElseThrow(),
                    medium.hfs().orElseThrow());
        }
        if (medium.netBoot().isPresent() || !HostFolder.isMountPoint(settings.path())) {
            return Host.Facts.NONE;
        }
        try {
            return host.describe(HostFolder.pathOf(volume.root().top()));
        } catch (Fault failure) {
            if (settings.helpers().isEmpty()) {
                throw failure;
            }
            // Named helpers need only the UUID, without which their booter would not find the volume.
            if (new Bootstamps(volume, settings.uuid()).realUuid().isEmpty()) {
                throw new Fault(
                        failure.kind(),
                        failure.path(),
                        "cannot learn its UUID: " + failure.reason(),
                        "Give the UUID in the configuration");
            }
            return Host.Facts.NONE;
        }
    }

    private static Host.Facts factsOnDisk(Disk disk, Partition own, HfsVolume hfs) {
        boolean appleMap = disk.scheme() == Scheme.APM;
        OptionalInt candidate = appleMap || disk.scheme() == Scheme.GPT
                ? (appleMap ? HelperRule.APPLE_MAP : HelperRule.GUID_TABLE).candidate(own.number(), own.type())
                : OptionalInt.empty();
        List<Path> helpers = disk.partitions().stream()
                .filter(one -> candidate.equals(OptionalInt.of(one.number())) && HelperRule.isHelperType(one.type()))
                .map(one -> Path.of(Integer.toString(one.number())))
                .toList();
        // Working out the UUID is slow in a new JVM, so the set does that when it needs it.
        return new Host.Facts("", hfs.name(), helpers, appleMap);
    }
}
