package org.kextcached.helper;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.Folders;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Document;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.Volume;

/** All helper partitions of one volume, and the bootstamps that stand for them. */
public final class HelperSet {
    private static final String MARK = "/.kextcached-helper";

    private final Volume volume;
    private final List<Path> paths;
    private final boolean discovered;
    private final Host.Facts facts;
    private final VolumeSettings settings;
    private final Host host;
    private final Folders folders;
    private @Nullable Bootstamps stamps;
    private @Nullable BootFiles files;

    HelperSet(Volume volume, VolumeSettings settings, Host.Facts facts, List<Path> paths, Host host, Folders folders) {
        this.volume = volume;
        this.settings = settings;
        this.paths = paths;
        this.discovered = settings.helpers().isEmpty();
        this.facts = facts;
        this.host = host;
        this.folders = folders;
    }

    public boolean isEmpty() {
        return paths.isEmpty();
    }

    public boolean hasDevices() {
        return paths.stream().anyMatch(MountedHelper::isDevice);
    }

    private Bootstamps stamps() {
        if (stamps == null) {
            stamps = new Bootstamps(volume, settings.uuid().isEmpty() ? facts.uuid() : settings.uuid());
        }
        return stamps;
    }

    private BootFiles files() {
        if (files == null) {
            files = BootFiles.of(volume, stamps().realUuid(), facts.applePartitionMap());
        }
        return files;
    }

    private BootFiles.Copy mark() {
        return BootFiles.Copy.of("kextcached helper, format 1\n" + stamps().uuid() + "\n" + volume + "\n");
    }

    /** The folders among the helpers that an update of this very volume has written to. */
    List<Path> marked() {
        return paths.stream()
                .filter(path -> Files.isDirectory(path)
                        && HostFolder.root(path).locate(MARK).holds(mark().content()))
                .toList();
    }

    public String staleStamp() {
        return Bootstamps.stale(stamps().sample()).keySet().stream()
                .map(stamp -> "the bootstamp of " + stamp.name().replace(':', '/') + " is out of date")
                .findFirst()
                .orElse("");
    }

    /** Folders are compared by content. Devices are judged by the stamps, because planning mounts nothing. */
    public List<HelperStep> plan(String knownReason, String staleStamp) {
        return paths.stream()
                .map(path -> new HelperStep(
                        path,
                        !knownReason.isEmpty()
                                ? knownReason
                                : MountedHelper.isDevice(path) ? staleStamp : difference(path)))
                .toList();
    }

    /** Compares every helper by content. The caller holds the lock. */
    public List<HelperStep> verify() {
        return paths.stream()
                .map(path -> new HelperStep(path, difference(path)))
                .toList();
    }

    private String difference(Path path) {
        try (MountedHelper helper = MountedHelper.open(path, true, host, folders)) {
            return whyForeign(helper.root()).isPresent() && discovered
                    ? ""
                    : compare(path, helper.root(), false, false).reason();
        } catch (Fault failure) {
            return failure.path() + ": " + failure.reason();
        }
    }

    private HelperUpdate compare(Path path, Root helper, boolean force, boolean keepsLabel) {
        whyForeign(helper).ifPresent(reason -> {
            throw new Fault(path, reason, "Name this volume's own helper partition");
        });
        Map<String, BootFiles.Copy> extras = new LinkedHashMap<>();
        String name = Stream.of(
                        settings.name(), facts.name(), volume.root().top().name())
                .filter(text -> !text.isEmpty())
                .findFirst()
                .orElse("");
        String label = paths.size() > 1 ? name + " " + (paths.indexOf(path) + 1) : name;
        volume.bootCaches().label().ifPresent(file -> extras.put(file + ".contentDetails", BootFiles.Copy.of(label)));
        if (!MountedHelper.isDevice(path)) {
            extras.put(MARK, mark());
        }
        return new HelperUpdate(helper, volume.bootCaches(), files(), extras, force, keepsLabel);
    }

    /** Why a helper must not be written. One that was only discovered must also be blank or name this volume. */
    private Optional<String> whyForeign(Root helper) {
        if (helper.locate("/com.apple.recovery.boot").exists()) {
            return Optional.of("it is a Recovery partition");
        }
        if (Volume.isOsVolume(helper) || helper.top().equals(volume.root().top())) {
            return Optional.of("it is a system volume, not a helper partition");
        }
        if (!discovered) {
            return Optional.empty();
        }
        Location set = Rotation.active(helper).map(active -> active.on(helper)).orElse(null);
        if (set == null) {
            // A first update that was cut short leaves the staging folder beside the booter.
            boolean blank = helper.top().child(Rotation.STAGING).exists()
                    || volume.bootCaches().booters().stream()
                            .noneMatch(path -> helper.locate(path).exists());
            return blank ? Optional.empty() : Optional.of("it holds a booter that is not this volume's");
        }
        String owner = rootUuidIn(set);
        return !owner.isEmpty() && owner.equalsIgnoreCase(stamps().realUuid())
                ? Optional.empty()
                : Optional.of("it starts another system (Root UUID \"" + owner + "\")");
    }

    private String rootUuidIn(Location set) {
        String path = volume.bootCaches().bootConfig().orElse("/").substring(1);
        return Stream.of(path, path.replace("Boot.plist", "boot.plist"))
                .map(set::locate)
                .filter(Location::isFile)
                .map(file -> file.parse(
                        Limits.PLIST_BYTES,
                        bytes -> Document.read(bytes).dict(),
                        "Name the helper to have it rewritten"))
                .map(config -> config.string(BootFiles.ROOT_UUID, ""))
                .findFirst()
                .orElse("");
    }

    /** Updates every helper that can be, and stamps only if all could. Returns whether any helper changed. */
    public boolean update(boolean force, boolean keepsLabel, Log log) {
        SafeWriter.ensureFolder(stamps().folder());
        Map<Location, SafeWriter.Times> sample = stamps().sample();
        Map<Location, SafeWriter.Times> stale = force ? sample : Bootstamps.stale(sample);
        boolean changed = false;
        Fault firstFailure = null;
        for (Path path : paths) {
            try {
                changed |= update(path, force, keepsLabel, !stale.isEmpty(), log);
            } catch (Fault failure) {
                if (firstFailure == null) {
                    firstFailure = failure;
                } else if (!failure.text().equals(firstFailure.text())) {
                    log.error(failure.text());
                }
            }
        }
        if (firstFailure != null) {
            throw firstFailure;
        }
        if (!stale.isEmpty()) {
            stamps().write(stale);
            log.info("wrote " + Text.count(stale.size(), "bootstamp"));
        }
        return changed;
    }

    private boolean update(Path path, boolean force, boolean keepsLabel, boolean willStamp, Log log) {
        if (MountedHelper.isDevice(path)) {
            try (MountedHelper helper = MountedHelper.open(path, true, host, folders)) {
                Optional<String> foreign = whyForeign(helper.root());
                if (foreign.isPresent() && discovered) {
                    log.warn("helper " + path + " is left alone: " + foreign.get());
                    return false;
                }
                if (compare(path, helper.root(), force, keepsLabel).reason().isEmpty()) {
                    return false;
                }
            }
        }
        try (MountedHelper helper = MountedHelper.open(path, false, host, folders)) {
            HelperUpdate update = compare(path, helper.root(), force, keepsLabel);
            boolean stale = !update.reason().isEmpty();
            if (stale) {
                update.apply(host, path, log);
            }
            if (willStamp) {
                update.flushNames();
            }
            return stale;
        }
    }
}
