package org.kextcached.daemon;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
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
 * @param inputs single files, and the kext folders themselves
 * @param kextFolders folders whose {@code .kext} entries are watched to any depth
 * @param trees other folders that are watched to any depth
 * @param products what updates write; polled for damage, but never watched, so that a job does not cause another
 */
record WatchList(Path root, Set<Path> inputs, Set<Path> kextFolders, Set<Path> trees, Set<Path> products) {

    static WatchList of(VolumeSettings settings, Set<Path> linkTargets, Set<Path> outputs) {
        Set<Path> inputs = new LinkedHashSet<>();
        Set<Path> kextFolders = new LinkedHashSet<>();
        Set<Path> trees = new LinkedHashSet<>(linkTargets);
        Set<Path> products = new LinkedHashSet<>(outputs);
        Path top = settings.path();
        inputs.add(top.resolve(BootCaches.PATH.substring(1)));
        try {
            Root root = HostFolder.root(top);
            top = HostFolder.pathOf(root.top());
            for (String path : List.of(BootCaches.PATH, SystemVersion.PATH, Volume.INSTALL_MEDIA_MARK)) {
                inputs.add(HostFolder.pathOf(root.locate(path)));
            }
            Volume volume = settings.withAuthentication(false).open();
            volume.primary().extensionFolders().forEach(path -> kextFolders.add(HostFolder.pathOf(root.locate(path))));
            inputs.addAll(kextFolders);
            inputs.add(HostFolder.pathOf(root.locate(volume.kernelPath())));
            volume.bootCaches().copiedPaths().forEach(path -> inputs.add(HostFolder.pathOf(root.locate(path))));
            volume.bootCaches().optional().forEach(path -> trees.add(HostFolder.pathOf(root.locate(path))));
            volume.kernelsFolder().ifPresent(path -> trees.add(HostFolder.pathOf(root.locate(path))));
            inputs.remove(HostFolder.pathOf(root.locate(volume.primary().bootPath())));
        } catch (Fault | InvalidPathException unusable) {
            // The job reports why. What has been found so far is enough to notice when it is mended.
        }
        return new WatchList(top, inputs, kextFolders, trees, products);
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
        return path.startsWith(root) ? "/" + root.relativize(path) : path.toString();
    }

    private Optional<Path> bundleOf(Path path) {
        for (Path folder : kextFolders) {
            if (path.getNameCount() > folder.getNameCount() && path.startsWith(folder)) {
                String name = path.getName(folder.getNameCount()).toString();
                if (name.endsWith(Bundle.SUFFIX) && !Entry.isLitter(name)) {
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
