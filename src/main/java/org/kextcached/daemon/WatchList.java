package org.kextcached.daemon;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Entry;
import org.kextcached.state.VolumeSettings;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.SystemVersion;
import org.kextcached.volume.Volume;

/**
 * The paths of one volume that matter, on the host.
 *
 * @param roots the volume's folder, then that of its Data volume if it has one
 * @param inputs single files, and the kext folders themselves
 * @param kextFolders folders whose {@code .kext} entries are watched to any depth
 * @param trees other folders that are watched to any depth
 * @param products what updates write; polled for damage, but never watched, so that a job does not cause another
 */
record WatchList(List<Path> roots, Set<Path> inputs, Set<Path> kextFolders, Set<Path> trees, Set<Path> products) {

    /** Enough to notice that the volume is mounted afresh. */
    static WatchList topOnly(Path top) {
        return new WatchList(List.of(top), Set.of(top), Set.of(), Set.of(), Set.of());
    }

    static WatchList of(VolumeSettings settings, Set<Path> linkTargets, Set<Path> outputs) {
        List<Path> roots = new ArrayList<>(List.of(settings.path()));
        Set<Path> inputs = new LinkedHashSet<>();
        Set<Path> kextFolders = new LinkedHashSet<>();
        Set<Path> trees = new LinkedHashSet<>(linkTargets);
        inputs.add(settings.path().resolve(BootCaches.PATH.substring(1)));
        Path data = settings.dataVolume();
        if (data != null) {
            inputs.add(data.resolve("Library/Extensions"));
        }
        try {
            Root own = HostFolder.root(settings.path());
            roots.set(0, HostFolder.pathOf(own.top()));
            for (String path : List.of(BootCaches.PATH, SystemVersion.PATH, Volume.INSTALL_MEDIA_MARK)) {
                inputs.add(HostFolder.pathOf(own.locate(path)));
            }
            Volume volume = settings.withAuthentication(false).open();
            Function<String, Path> onHost =
                    path -> HostFolder.pathOf(volume.root().locate(path));
            volume.primary().extensionFolders().stream().map(onHost).forEach(kextFolders::add);
            inputs.addAll(kextFolders);
            inputs.add(onHost.apply(volume.kernelPath()));
            volume.bootCaches().copiedPaths().stream().map(onHost).forEach(inputs::add);
            volume.bootCaches().optional().stream().map(onHost).forEach(trees::add);
            volume.kernelsFolder().map(onHost).ifPresent(trees::add);
            inputs.remove(onHost.apply(volume.primary().bootPath()));
            volume.primary().extensionFolders().stream()
                    .map(path ->
                            HostFolder.pathOf(volume.root().locate(path).root().top()))
                    .filter(top -> !top.equals(roots.get(0)))
                    .findFirst()
                    .ifPresent(roots::add);
        } catch (Fault | InvalidPathException unusable) {
            // The job reports why. What has been found so far is enough to notice when it is mended.
            if (Steady.isLackOfMemory(unusable)) {
                throw unusable;
            }
        }
        return new WatchList(roots, inputs, kextFolders, trees, outputs);
    }

    /** Those of some places that the host has a name for, unlike what lies inside a disk. */
    static Set<Path> onHost(Set<Location> places) {
        return places.stream()
                .filter(place -> place.store() instanceof HostFolder)
                .map(HostFolder::pathOf)
                .collect(Collectors.toSet());
    }

    /** A path below one of the roots, for reading without a trace. No link is followed. */
    Location place(Path path) {
        Path root = roots.stream()
                .filter(path::startsWith)
                .max(Comparator.comparingInt(Path::getNameCount))
                .orElseThrow(() -> new Fault(path, "it is not on the volume", ""));
        Location place = HostFolder.root(root).top();
        for (int i = root.getNameCount(); i < path.getNameCount(); i++) {
            place = step(place, path.getName(i));
        }
        return place;
    }

    /** A name that is not UTF-8 does not survive being a string, so it is looked for. */
    private static Location step(Location folder, Path name) {
        Location guess = folder.child(name.toString());
        return HostFolder.pathOf(guess).endsWith(name)
                ? guess
                : folder.list().stream()
                        .filter(entry -> HostFolder.pathOf(entry).endsWith(name))
                        .findFirst()
                        .orElse(guess);
    }

    /** Adds all that is watched to any depth. */
    void addTo(Sweep.Round round) {
        for (Path top : Stream.concat(kextFolders.stream(), trees.stream()).toList()) {
            try {
                if (trees.contains(top)) {
                    round.addTree(top, place(top));
                    continue;
                }
                for (Location entry : place(top).listIfFolder()) {
                    if (isBundle(entry.name())) {
                        round.addTree(HostFolder.pathOf(entry), entry);
                    }
                }
            } catch (Fault goneOrClosed) {
                goneOrClosed.rethrowUnlessAboutTheFile();
            }
        }
    }

    private static boolean isBundle(String name) {
        return name.endsWith(Bundle.SUFFIX) && !Entry.isLitter(name);
    }

    /** What to call a change at a path, from the top of the volume; empty if it does not matter. */
    Optional<String> describe(Path changed) {
        if (inputs.contains(changed)) {
            return Optional.of(name(changed));
        }
        return bundleOf(changed)
                .or(() -> trees.stream().filter(changed::startsWith).findFirst())
                .map(this::name);
    }

    String name(Path path) {
        return name(roots.get(0), path);
    }

    static String name(Path root, Path path) {
        return path.startsWith(root) ? "/" + root.relativize(path) : path.toString();
    }

    private Optional<Path> bundleOf(Path path) {
        for (Path folder : kextFolders) {
            if (path.getNameCount() > folder.getNameCount() && path.startsWith(folder)) {
                if (isBundle(path.getName(folder.getNameCount()).toString())) {
                    return Optional.of(folder.resolve(path.getName(folder.getNameCount())));
                }
            }
        }
        return Optional.empty();
    }

    boolean leadsToInput(Path folder) {
        return Stream.concat(inputs.stream(), trees.stream()).anyMatch(input -> input.startsWith(folder));
    }

    boolean enters(Path folder) {
        return describe(folder).isPresent() || leadsToInput(folder);
    }
}
