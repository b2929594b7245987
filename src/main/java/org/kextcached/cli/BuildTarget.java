package org.kextcached.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.build.KernelFiles;
import org.kextcached.daemon.Configuration;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.volume.Medium;
import org.kextcached.volume.SystemVersion;
import org.kextcached.volume.Volume;

/**
 * The system that a direct build is for. It comes from the options, the volume or the kernel, and never from the host.
 */
final class BuildTarget {
    private final Root root;
    private final Path named;
    private final boolean isVolume;
    private final Optional<Root> system;
    private final Optional<Volume> volume;
    private final KernelFiles kernels = new KernelFiles();
    private final Optional<Location> chosenKernel;
    private final Release release;

    /**
     * @param medium that of {@code -volume-root}, or else the host's root
     * @param isSystem some output has a fixed place in the system, so the root itself is the target
     */
    BuildTarget(Arguments arguments, Medium medium, boolean isSystem, boolean prelinks) {
        root = medium.root();
        named = arguments.path(Flag.VOLUME_ROOT).orElse(Path.of("/"));
        isVolume = arguments.has(Flag.VOLUME_ROOT);
        Release forced = arguments.release().orElse(null);
        Optional<Medium> holder = isVolume || isSystem
                ? Optional.of(medium)
                : enclosingVolume(arguments).map(one -> Medium.folder(one, null));
        system = holder.map(Medium::root);
        volume = holder.filter(one -> Volume.isOsVolume(one.root())).map(one -> Volume.open(one, false, forced));
        chosenKernel = arguments.path(Flag.KERNEL).map(this::locate);
        if (forced != null) {
            release = forced;
            return;
        }
        Optional<Release> stated = volume.map(Volume::release).or(() -> system.flatMap(SystemVersion::of));
        Optional<Release> ofKernel = !prelinks || (chosenKernel.isEmpty() && stated.isPresent())
                ? Optional.empty()
                : Optional.of(chosenKernel.orElseGet(() -> root.locate(Release.SNOW_LEOPARD.kernelPath())))
                        .map(path -> kernels.kernel(
                                        path, kernels.architectures(path).get(0))
                                .release());
        release = stated.filter(one -> ofKernel.isEmpty() || ofKernel.get().layout() == one.layout())
                .or(() -> ofKernel)
                .orElse(Release.SNOW_LEOPARD);
    }

    /** The volume on which an output lies, or else an operand. */
    private static Optional<Root> enclosingVolume(Arguments arguments) {
        return Stream.of(
                        arguments.values(Kextcache.MKEXTS),
                        arguments.values(Flag.PRELINKED_KERNEL),
                        arguments.operands())
                .flatMap(List::stream)
                .filter(path -> !path.isEmpty())
                .flatMap(path -> volumeOf(Path.of(path).toAbsolutePath().normalize()).stream())
                .findFirst();
    }

    /** Everything on a Mac lies on the host's own system, which counts only for its folder of kexts. */
    private static Optional<Root> volumeOf(Path path) {
        for (Path above = path.getParent(); above != null; above = above.getParent()) {
            boolean inKextFolder = path.startsWith(above.resolve(Release.EXTENSIONS.substring(1)));
            if (inKextFolder ? Files.isDirectory(above) : above.getParent() != null && isServed(above)) {
                return Optional.of(HostFolder.root(above));
            }
        }
        return Optional.empty();
    }

    /** A file may merely be kept on a system that we decline. */
    private static boolean isServed(Path folder) {
        try {
            if (!Volume.isMountedAt(folder)) {
                return false;
            }
            Volume.open(Medium.folder(HostFolder.root(folder), null), false, null);
            return true;
        } catch (Fault declined) {
            return false;
        }
    }

    Root root() {
        return root;
    }

    boolean isVolume() {
        return isVolume;
    }

    Release release() {
        return release;
    }

    Optional<Volume> volume() {
        return volume;
    }

    KernelFiles kernels() {
        return kernels;
    }

    Location kernel() {
        return chosenKernel.orElseGet(() ->
                volume.map(Volume::kernel).orElseGet(() -> system.orElse(root).locate(release.kernelPath())));
    }

    List<String> systemFolders() {
        return volume.map(one -> one.primary().extensionFolders()).orElse(release.extensionFolders());
    }

    /** The path that the volume itself has for a path of the host, if it lies on the volume. */
    Optional<String> pathOnVolume(Path path) {
        String text = path.toString();
        int colon = text.indexOf(":/");
        if (isVolume && root.store().isTransactional() && colon > 0) {
            // A path in a disk may be written as messages show it.
            Optional<String> inside = below(Path.of(text.substring(0, colon) + text.substring(colon + 1)));
            if (inside.isPresent()) {
                return inside;
            }
        }
        return below(path);
    }

    private Optional<String> below(Path path) {
        Path absolute = path.toAbsolutePath().normalize();
        for (Path above = absolute; isVolume && above != null; above = above.getParent()) {
            if (Configuration.isSameFolder(above, named)) {
                return Optional.of("/" + above.relativize(absolute));
            }
        }
        return Optional.empty();
    }

    /** A path on the volume is confined to it; any other is the user's own business. */
    Location locate(Path path) {
        return pathOnVolume(path).map(root::locate).orElseGet(() -> HostFolder.locate(path));
    }

    /** Whether a file is one from which the target volume boots. */
    boolean bootsFrom(Location file) {
        return volume.filter(one -> one.primary().paths().stream()
                        .anyMatch(path -> one.root().locate(path).equals(file)))
                .isPresent();
    }

    /** The folder of a file that the user names must exist: making it would hide a typing mistake. */
    Location outputFile(Path path) {
        Location file = locate(path);
        if (!file.parent().isFolder()) {
            throw new Fault(file, "its folder does not exist", "Make it, or check the path");
        }
        return file;
    }
}
