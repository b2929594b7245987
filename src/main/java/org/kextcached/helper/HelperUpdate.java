package org.kextcached.helper;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Entry;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/**
 * Compares one helper partition with what it should hold, by content, and brings it up to date. Everything new
 * is written and flushed before the first rename, so a failure to write leaves the helper as it was.
 */
final class HelperUpdate {
    private static final String NEW = ".new";

    private final OpenHelper open;
    private final Root helper;
    private final BootCaches listed;
    private final BootFiles files;
    private final Map<String, BootFiles.Copy> staleBooters = new LinkedHashMap<>();
    private final Map<String, BootFiles.Copy> staleMisc = new LinkedHashMap<>();
    private final List<Location> obsolete = new ArrayList<>();
    private final List<Location> leftovers = new ArrayList<>();
    private final String setDifference;
    private final boolean unblessed;

    /** {@code extras} are this helper's own files, such as its label text. */
    HelperUpdate(
            OpenHelper open,
            Volume volume,
            BootFiles wanted,
            Map<String, BootFiles.Copy> extras,
            boolean force,
            boolean keepsLabel) {
        this.open = open;
        helper = open.root();
        listed = volume.bootCaches();
        Optional<Location> active = Rotation.active(helper).map(set -> set.on(helper));
        files = active.map(set -> wanted.keepingKeysOf(set, listed)).orElse(wanted);
        Map<String, BootFiles.Copy> misc = new LinkedHashMap<>(files.misc());
        misc.putAll(extras);
        findStale(files.booters(), force, staleBooters);
        findStale(misc, force, staleMisc);
        files.absent().stream().map(helper::locate).filter(Location::isFile).forEach(obsolete::add);
        if (keepsLabel) {
            listed.label().ifPresent(label -> {
                staleMisc
                        .keySet()
                        .removeIf(path ->
                                path.startsWith(label) && helper.locate(path).exists());
                obsolete.remove(helper.locate(label));
            });
        }
        leftovers.addAll(Rotation.losers(helper));
        Stream.concat(
                        Stream.of(helper.top().child(Rotation.STAGING)),
                        Stream.of(files.booters().keySet(), misc.keySet(), files.absent())
                                .flatMap(Collection::stream)
                                .map(this::staged))
                .filter(Location::exists)
                .forEach(leftovers::add);
        setDifference = force ? "forced" : active.map(this::differenceIn).orElse("it has no boot files");
        unblessed = staleBooters.isEmpty()
                && open.finderInfo()
                        .lacksBlessing(
                                listed.efiBooter().map(helper::locate).orElse(null),
                                listed.openFirmwareBooter().map(helper::locate).orElse(null));
        staleBooters.forEach((path, copy) -> requireNoWorse(volume, path, copy, helper.locate(path)));
        String kernel = volume.kernelPath();
        BootFiles.Copy newKernel = files.set().get(kernel);
        if (newKernel != null && active.isPresent()) {
            requireNoWorse(volume, kernel, newKernel, within(active.get(), kernel));
        }
    }

    private static void requireNoWorse(Volume volume, String path, BootFiles.Copy copy, Location present) {
        if (!Executables.isOne(copy.content())
                && present.isFile()
                && Executables.isOne(present.read(Limits.FILE_BYTES))) {
            throw new Fault(
                    volume.root().locate(path),
                    "it is not an executable, so it does not replace the helper's copy, which is",
                    "Restore it from the system's installer");
        }
    }

    private void findStale(Map<String, BootFiles.Copy> wanted, boolean force, Map<String, BootFiles.Copy> stale) {
        wanted.forEach((path, copy) -> {
            if (force || !helper.locate(path).holds(copy.content())) {
                stale.put(path, copy);
            }
        });
    }

    private Location staged(String path) {
        Location target = helper.locate(path);
        return target.sibling(target.name() + NEW);
    }

    private static Location within(Location set, String path) {
        return set.locate(path.substring(1));
    }

    private String differenceIn(Location set) {
        for (Map.Entry<String, BootFiles.Copy> file : files.set().entrySet()) {
            if (!within(set, file.getKey()).holds(file.getValue().content())) {
                return "its copy of " + file.getKey() + " differs";
            }
        }
        return countFiles(set) == files.set().size() ? "" : "it has boot files that the volume no longer has";
    }

    private static long countFiles(Location entry) {
        return entry.isFolder()
                ? entry.list().stream().mapToLong(HelperUpdate::countFiles).sum()
                : Entry.isLitter(entry.name()) ? 0 : 1;
    }

    /** Why the helper is stale, or empty. */
    String reason() {
        if (!setDifference.isEmpty()) {
            return setDifference;
        }
        Optional<String> differing = Stream.concat(staleBooters.keySet().stream(), staleMisc.keySet().stream())
                .findFirst();
        if (differing.isPresent()) {
            return "its copy of " + differing.get() + " differs";
        }
        if (!obsolete.isEmpty()) {
            return "it has a file that the volume no longer has";
        }
        if (!leftovers.isEmpty() || open.hasUnfinishedWork()) {
            return "an update of it was cut short";
        }
        return unblessed ? "its booter is not blessed" : "";
    }

    void apply(String name, Log log) {
        long start = System.nanoTime();
        long bytes = BootFiles.size(staleBooters)
                + BootFiles.size(staleMisc)
                + (setDifference.isEmpty() ? 0 : BootFiles.size(files.set()));
        List<String> written = new ArrayList<>();
        open.change(log, () -> {
            clearLeftovers();
            stageOrDiscard(bytes);
            // Booters first: a new booter reads old caches, but an old one may not read new ones.
            if (!switchBooters(written)) {
                log.warn("helper " + name
                        + ": this host cannot bless a booter here. If a Mac is to start from it, run bless on a Mac.");
            }
            if (!setDifference.isEmpty()) {
                written.add(0, activate().name());
            }
            commit(staleMisc, written);
            for (Location file : obsolete) {
                SafeWriter.deleteTree(file);
                file.store().flush(file.parent());
            }
        });
        String done = written.isEmpty()
                ? unblessed ? "blessed its booter" : "tidied it"
                : "wrote " + String.join(", ", written) + " (" + Text.size(bytes) + ") in "
                        + (System.nanoTime() - start) / 1_000_000 + " ms";
        log.info("helper " + name + ": " + done);
    }

    /** Returns false if a blessing was due and cannot be given here. */
    private boolean switchBooters(List<String> written) {
        if (staleBooters.isEmpty()) {
            return !unblessed || bless(helper::locate);
        }
        if (helper.store().isTransactional()) {
            // A Mac locks its blessed booter, which may be replaced only while it is the blessed one.
            commit(staleBooters, written);
            return bless(helper::locate);
        }
        boolean blessed = bless(path -> staleBooters.containsKey(path) ? staged(path) : helper.locate(path));
        commit(staleBooters, written);
        return blessed;
    }

    private void clearLeftovers() {
        // A booter that was cut off between blessing and renaming is the blessed one, and is about to be deleted.
        if (files.booters().keySet().stream().anyMatch(path -> leftovers.contains(staged(path)))
                && files.booters().keySet().stream()
                        .allMatch(path -> helper.locate(path).isFile())) {
            bless(helper::locate);
        }
        for (Location leftover : leftovers) {
            SafeWriter.deleteTree(leftover);
            leftover.store().flush(leftover.parent());
        }
    }

    private boolean bless(Function<String, Location> place) {
        return open.finderInfo()
                .bless(
                        listed.efiBooter().map(place).orElse(null),
                        listed.openFirmwareBooter().map(place).orElse(null));
    }

    private void stageOrDiscard(long bytes) {
        try {
            stage();
        } catch (Fault failure) {
            SafeWriter.discard(helper.top().child(Rotation.STAGING));
            Stream.concat(staleBooters.keySet().stream(), staleMisc.keySet().stream())
                    .map(this::staged)
                    .forEach(SafeWriter::discard);
            throw SafeWriter.withSpaceNeeded(failure, helper, bytes);
        }
    }

    private void stage() {
        if (!setDifference.isEmpty()) {
            Location staging = helper.top().child(Rotation.STAGING);
            files.set().forEach((path, copy) -> writeChecked(within(staging, path), copy));
            SafeWriter.flushFolders(staging);
        }
        for (Map<String, BootFiles.Copy> group : List.of(staleBooters, staleMisc)) {
            group.forEach((path, copy) -> {
                SafeWriter.requireReplaceable(helper.locate(path));
                writeChecked(staged(path), copy);
                helper.store().flush(staged(path).parent());
            });
        }
        listed.openFirmwareBooter()
                .filter(staleBooters::containsKey)
                .ifPresent(path -> open.finderInfo().setTypeAndCreator(staged(path), "tbxichrp"));
        listed.label()
                .filter(staleMisc::containsKey)
                .ifPresent(path -> open.finderInfo().setTypeAndCreator(staged(path), "tbxjchrp"));
    }

    private static void writeChecked(Location file, BootFiles.Copy copy) {
        SafeWriter.write(file, copy.content(), copy.permissions(), null);
        if (!file.holds(copy.content())) {
            throw new Fault(file, "it did not read back as written", "Check the disk");
        }
    }

    private void commit(Map<String, BootFiles.Copy> group, List<String> written) {
        for (String path : group.keySet()) {
            SafeWriter.commit(staged(path), helper.locate(path));
            written.add(helper.locate(path).name());
        }
    }

    private Location activate() {
        Optional<Rotation> old = Rotation.active(helper);
        Location winner = old.map(Rotation::next).orElse(Rotation.S).on(helper);
        SafeWriter.commit(helper.top().child(Rotation.STAGING), winner);
        if (old.isPresent()) {
            SafeWriter.deleteTree(old.get().on(helper));
            helper.store().flush(helper.top());
        }
        return winner;
    }

    /** An earlier run may have been killed between a rename and its flush, and a stamp must not get ahead of that. */
    void flushNames() {
        Stream.concat(
                        Stream.of(helper.top()),
                        Stream.concat(files.booters().keySet().stream(), files.misc().keySet().stream())
                                .map(path -> helper.locate(path).parent()))
                .distinct()
                .forEach(folder -> folder.store().flush(folder));
    }
}
