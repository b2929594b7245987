package org.kextcached.helper;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.helper.HelperAccess.Purpose;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.host.Host;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.Volume;

/** All helper partitions of one volume, and the bootstamps that stand for them. */
public final class HelperSet {
    /** Who says that these are the volume's helpers, which decides how far that is believed. */
    enum Origin {
        NAMED,
        STORED,
        FOUND
    }

    private final Volume volume;
    private final VolumeSettings settings;
    private final Host.Facts facts;
    private final List<Path> paths;
    private final Origin origin;
    private final HelperAccess access;
    private @Nullable Belonging belonging;
    private @Nullable BootFiles files;

    HelperSet(
            Volume volume,
            VolumeSettings settings,
            Host.Facts facts,
            List<Path> paths,
            Origin origin,
            HelperAccess access) {
        this.volume = volume;
        this.settings = settings;
        this.facts = facts;
        this.paths = paths;
        this.origin = origin;
        this.access = access;
    }

    public boolean isEmpty() {
        return paths.isEmpty();
    }

    /** Whether some helper is a device that planning cannot compare, so that only {@link #update} can tell. */
    public boolean hasDevices() {
        return paths.stream()
                .anyMatch(path -> HelperAccess.isDevice(path)
                        && holds(path, helper -> false).orElse(true));
    }

    private Belonging belonging() {
        if (belonging == null) {
            String uuid = volume.medium().hfs().map(HfsVolume::uuid).orElse(facts.uuid());
            Bootstamps stamps = new Bootstamps(volume, settings.uuid().isEmpty() ? uuid : settings.uuid());
            belonging = new Belonging(volume, access.volume(), uuid, stamps);
        }
        return belonging;
    }

    private Bootstamps stamps() {
        return belonging().stamps();
    }

    private BootFiles files() {
        if (files == null) {
            files = BootFiles.of(volume, stamps().realUuid(), facts.applePartitionMap());
        }
        return files;
    }

    /** Runs work on an open helper. Empty if planning would have to mount it. */
    private <T> Optional<T> with(Path path, Purpose purpose, Function<OpenHelper, T> work) {
        try (OpenHelper helper = open(path, purpose)) {
            try {
                return helper == null ? Optional.empty() : Optional.of(work.apply(helper));
            } catch (Fault failure) {
                throw requireNonNull(helper).explain(failure);
            }
        } catch (Fault failure) {
            // The advice to name a mount's device speaks of a volume.
            throw new Fault(
                    failure.kind(),
                    failure.path(),
                    failure.reason(),
                    failure.cure().replace("as in kextcache -u ", "as in -helper "));
        }
    }

    private @Nullable OpenHelper open(Path path, Purpose purpose) {
        if (origin != Origin.STORED) {
            return access.open(path, purpose);
        }
        if (!path.isAbsolute() && !(access.ownDisk() != null && HelperAccess.isNumber(path))) {
            throw lost(Fault.Kind.OTHER, path, "a partition's number holds only while the volume's disk is named");
        }
        try {
            return access.open(path, purpose == Purpose.READ ? Purpose.IDENTIFY : purpose);
        } catch (Fault failure) {
            boolean passes = failure.kind() == Fault.Kind.BUSY || failure.kind() == Fault.Kind.DENIED;
            throw passes ? failure : lost(failure.kind(), path, failure.reason());
        }
    }

    private Fault lost(Fault.Kind kind, Path path, String why) {
        return new Fault(
                kind,
                access.name(path),
                "this helper was named earlier, but " + why,
                "Put it back or name it again with -helper; if it is gone for good, run kextctl forget "
                        + Text.shell(access.volume().toString()));
    }

    /** Asks without mounting. Empty if that cannot be done, and false for a helper that is at fault. */
    private Optional<Boolean> holds(Path path, Function<OpenHelper, Boolean> question) {
        try {
            return with(path, Purpose.PLAN, question);
        } catch (Fault failure) {
            return isClosedDevice(path, failure) ? Optional.empty() : Optional.of(false);
        }
    }

    private static boolean isClosedDevice(Path path, Fault failure) {
        return failure.kind() == Fault.Kind.DENIED
                && failure.path().equals(path.toString())
                && HelperAccess.isDevice(path);
    }

    /** Of stored helpers, all but those that now serve another volume. */
    List<Path> unclaimed() {
        return paths.stream()
                .filter(path -> !holds(path, belonging()::servesAnother).orElse(false))
                .toList();
    }

    public String staleStamp() {
        return Bootstamps.stale(stamps().sample()).keySet().stream()
                .map(stamp -> "the bootstamp of " + stamp.name().replace(':', '/') + " is out of date")
                .findFirst()
                .orElse("");
    }

    /** Compares by content, but mounts nothing: a device that needs a mount is judged by the stamps. */
    public List<HelperStep> plan(String knownReason, String staleStamp) {
        return paths.stream()
                .map(path -> new HelperStep(
                        path,
                        knownReason.isEmpty() ? difference(path, Purpose.PLAN).orElse(staleStamp) : knownReason))
                .toList();
    }

    /** Compares every helper by content. The caller holds the lock, if {@link #hasDevices}. */
    public List<HelperStep> verify() {
        return paths.stream()
                .map(path -> new HelperStep(path, difference(path, Purpose.READ).orElseThrow()))
                .toList();
    }

    private Optional<String> difference(Path path, Purpose purpose) {
        try {
            return with(
                    path,
                    purpose,
                    helper -> whyLeftAlone(path, helper).isPresent()
                            ? ""
                            : compare(path, helper, false, false).reason());
        } catch (Fault failure) {
            return purpose == Purpose.PLAN && isClosedDevice(path, failure)
                    ? Optional.empty()
                    : Optional.of(failure.path() + ": " + failure.reason());
        }
    }

    /** Why a helper is not this volume's concern. Throws for one that should be, and must not be written. */
    private Optional<String> whyLeftAlone(Path path, OpenHelper helper) {
        if (origin == Origin.FOUND) {
            return belonging().whyNotAsFound(helper.root());
        }
        if (origin == Origin.NAMED) {
            belonging().whyNotAsNamed(helper.root()).ifPresent(reason -> {
                throw new Fault(access.name(path), reason, "Name this volume's own helper partition");
            });
        } else if (belonging().servesAnother(helper)) {
            return Optional.of("it serves another volume");
        } else {
            belonging().whyNotAsStored(path, helper).ifPresent(reason -> {
                throw lost(Fault.Kind.OTHER, path, reason);
            });
        }
        return Optional.empty();
    }

    private HelperUpdate compare(Path path, OpenHelper helper, boolean force, boolean keepsLabel) {
        Map<String, BootFiles.Copy> extras = new LinkedHashMap<>();
        volume.bootCaches().label().ifPresent(label -> {
            String name = Stream.of(
                            settings.name(), facts.name(), volume.root().top().name())
                    .filter(text -> !text.isEmpty())
                    .findFirst()
                    .orElse("");
            // The boot picker shows helpers with one .root_uuid as one system, which those of CoreStorage are.
            boolean merges =
                    Belonging.isRecovery(helper.root()) && !stamps().realUuid().isEmpty();
            boolean numbered = paths.size() > 1 && !merges;
            extras.put(
                    label + ".contentDetails",
                    BootFiles.Copy.of(numbered ? name + " " + (paths.indexOf(path) + 1) : name));
            if (merges) {
                String folder = label.substring(0, label.lastIndexOf('/'));
                extras.put(folder + "/.root_uuid", BootFiles.Copy.of(stamps().realUuid()));
            }
        });
        if (origin != Origin.FOUND && !Belonging.isBesideVolume(helper)) {
            extras.put(Belonging.MARK, belonging().mark());
        }
        return new HelperUpdate(helper, volume, files(), extras, force, keepsLabel);
    }

    /** Updates every helper that can be, and stamps only if all could. Returns whether any helper changed. */
    public boolean update(boolean force, boolean keepsLabel, Log log) {
        SafeWriter.ensureFolder(stamps().folder());
        Map<Location, SafeWriter.Times> sample = stamps().sample();
        Map<Location, SafeWriter.Times> stale = force ? sample : Bootstamps.stale(sample);
        Pass pass = new Pass(force, keepsLabel, !stale.isEmpty(), log);
        boolean changed = false;
        Fault firstFailure = null;
        for (Path path : paths) {
            try {
                Step step = with(path, Purpose.READ, helper -> update(path, helper, pass, Purpose.READ))
                        .orElseThrow();
                if (step == Step.NEEDS_WRITABLE_MOUNT) {
                    step = with(path, Purpose.WRITE, helper -> update(path, helper, pass, Purpose.WRITE))
                            .orElseThrow();
                }
                changed |= step == Step.CHANGED;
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

    private record Pass(boolean force, boolean keepsLabel, boolean willStamp, Log log) {}

    private enum Step {
        UNCHANGED,
        CHANGED,
        NEEDS_WRITABLE_MOUNT
    }

    private Step update(Path path, OpenHelper helper, Pass pass, Purpose purpose) {
        Optional<String> foreign = whyLeftAlone(path, helper);
        if (foreign.isPresent()) {
            pass.log.warn("helper " + access.name(path) + " is left alone: " + foreign.get());
            return Step.UNCHANGED;
        }
        HelperUpdate update = compare(path, helper, pass.force, pass.keepsLabel);
        boolean stale = !update.reason().isEmpty();
        if (purpose != Purpose.WRITE && helper instanceof MountedHelper mounted && mounted.isTemporary()) {
            return stale ? Step.NEEDS_WRITABLE_MOUNT : Step.UNCHANGED;
        }
        if (stale) {
            update.apply(access.name(path), pass.log);
        }
        if (pass.willStamp) {
            update.flushNames();
        }
        return stale ? Step.CHANGED : Step.UNCHANGED;
    }
}
