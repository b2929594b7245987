package org.kextcached.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.build.KernelFiles;
import org.kextcached.daemon.Configuration;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.volume.SystemVersion;
import org.kextcached.volume.Volume;

/**
 * The system that a direct build is for. It comes from the options, the volume or the kernel, and never from the host.
 */
final class BuildTarget {
    private final Root root;
    private final boolean isVolume;
    private final Optional<Volume> volume;
    private final KernelFiles kernels = new KernelFiles();
    private final Optional<Location> chosenKernel;
    private final Release release;

    /** {@code isSystem}: some output has a fixed place in the system, so the root itself is the target. */
    BuildTarget(Arguments arguments, boolean isSystem, boolean prelinks) {
        Optional<Path> named = arguments.path(Flag.VOLUME_ROOT);
        root = HostFolder.root(named.orElse(Path.of("/")));
        isVolume = named.isPresent();
        Optional<Root> system = isVolume || isSystem ? Optional.of(root) : enclosingVolume(arguments.operands());
        Release forced = arguments.release().orElse(null);
        volume = system.filter(Volume::isOsVolume).map(one -> Volume.open(one, false, forced));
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
        release = stated.filter(
                        one -> ofKernel.isEmpty() || (isVolume && ofKernel.get().layout() == one.layout()))
                .or(() -> ofKernel)
                .orElse(Release.SNOW_LEOPARD);
    }

    /** The volume whose system kext folder the first operand is, or lies in. */
    private static Optional<Root> enclosingVolume(List<String> operands) {
        return operands.stream()
                .findFirst()
                .map(operand -> Path.of(operand).toAbsolutePath().normalize() + "/")
                .filter(path -> path.contains(Release.EXTENSIONS + "/"))
                .map(path -> Path.of(path.substring(0, path.indexOf(Release.EXTENSIONS + "/") + 1)))
                .filter(Files::isDirectory)
                .map(HostFolder::root);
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
        return chosenKernel.orElseGet(
                () -> root.locate(volume.map(Volume::kernelPath).orElse(release.kernelPath())));
    }

    List<String> systemFolders() {
        return volume.map(one -> one.primary().extensionFolders()).orElse(release.extensionFolders());
    }

    /** The path that the volume itself has for a path of the host, if it lies on the volume. */
    Optional<String> pathOnVolume(Path path) {
        Path absolute = path.toAbsolutePath().normalize();
        for (Path above = absolute; isVolume && above != null; above = above.getParent()) {
            if (Configuration.isSameFolder(above, HostFolder.pathOf(root.top()))) {
                return Optional.of("/" + above.relativize(absolute));
            }
        }
        return Optional.empty();
    }

    /** A path on the volume is confined to it; any other is the user's own business. */
    Location locate(Path path) {
        return pathOnVolume(path).map(root::locate).orElseGet(() -> HostFolder.locate(path));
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
