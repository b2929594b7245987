package org.kextcached.volume;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.compress.Codec;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Omissions;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Document;
import org.kextcached.release.Release;

/** A volume with an acceptable bootcaches.plist, of a release that is served. */
public record Volume(Medium medium, BootCaches bootCaches, Release release, String bootCachesDigest) {

    /** The folder of what we can work out again. */
    public static final String STATE = "/System/Library/Caches/kextcached";
    /** The folder of what we cannot, since people empty the Caches folder. */
    public static final String KEPT = "/private/var/db/kextcached";

    public static final String INSTALL_MEDIA_MARK = "/etc/rc.cdrom";

    /** A quick look that opens nothing, for polling mount points. */
    public static boolean isMountedAt(Path point) {
        return new File(point.toFile(), BootCaches.PATH).exists();
    }

    public static boolean isOsVolume(Root root) {
        return root.locate(BootCaches.PATH).exists();
    }

    /** {@code release} overrides what the volume says of itself. */
    public static Volume open(Medium medium, boolean authenticate, @Nullable Release release) {
        Root root = medium.root();
        Location file = root.locate(BootCaches.PATH);
        Optional<Release> stated = release != null ? Optional.of(release) : SystemVersion.of(root);
        Status status = file.requireStatus();
        // Root writes where this file says, so nobody else may have had a hand in it.
        if (authenticate && (status.owner() != 0 || status.othersCanWrite())) {
            throw new Fault(
                    Fault.Kind.DENIED,
                    file,
                    "wrong ownership: it has " + status.ownership()
                            + ", but it and the kexts must belong to root and be writable by root alone",
                    HostFolder.ownershipCure(file).orElse(Omissions.OWNERSHIP_CURES));
        }
        return file.parse(
                Limits.PLIST_BYTES,
                bytes -> {
                    Document document = Document.read(bytes);
                    if (BootCaches.usesKernelCollections(document)) {
                        throw SystemVersion.declined(root, "macOS 11 or later");
                    }
                    BootCaches caches = BootCaches.parse(document);
                    Release likely = caches.primary().likelyRelease();
                    // The keys decide the formats; the stated release only refines them.
                    Release chosen = stated.filter(one -> release != null || one.layout() == likely.layout())
                            .orElse(likely);
                    return new Volume(medium, caches, chosen, bytes.digest());
                },
                "Correct it, or restore the one from the system's installer");
    }

    public Root root() {
        return medium.root();
    }

    /** Whether part of the system lies on a Data volume that has not been joined to it. */
    public boolean lacksDataVolume() {
        return Firmlinks.hasDataVolume(root())
                && root().locate("/Library").root().top().equals(root().top());
    }

    public BootCaches.Primary primary() {
        return bootCaches.primary();
    }

    public List<Arch> architectures() {
        return primary().architectures().isEmpty()
                ? Arch.allNamed(release.architectures())
                : primary().architectures();
    }

    public String kernelPath() {
        return primary().kernel().orElse(release.kernelPath());
    }

    public Location kernel() {
        return root().locate(kernelPath());
    }

    /** The kernel and its variants. */
    public List<Location> kernels() {
        List<Location> kernels = new ArrayList<>(List.of(kernel()));
        kernelVariants().forEach(suffix -> kernels.add(root().locate(kernelPath() + suffix)));
        return kernels;
    }

    /** How its prelinked kernels are compressed. */
    public Codec codec() {
        return primary().prefersLzvn() ? Codec.LZVN : Codec.LZSS;
    }

    /** The folder that holds the kernel and its variants, from 10.10. */
    public Optional<String> kernelsFolder() {
        return Optional.of(kernelPath().substring(0, kernelPath().lastIndexOf('/')))
                .filter(folder -> folder.endsWith("/Kernels"));
    }

    /** The suffixes of kernels such as {@code kernel.debug}, each of which gets a cache of its own. */
    public List<String> kernelVariants() {
        String path = kernelPath();
        String lead = path.substring(path.lastIndexOf('/') + 1) + ".";
        return kernelsFolder().stream()
                .flatMap(folder -> root().locate(folder).listIfFolder().stream())
                .map(Location::name)
                .filter(name -> name.startsWith(lead))
                .map(name -> name.substring(lead.length() - 1))
                .filter(suffix -> root().locate(path + suffix).isFile())
                .toList();
    }

    /** Install media boot over the network too. */
    public boolean isInstallMedia() {
        return root().locate(INSTALL_MEDIA_MARK).exists();
    }

    @Override
    public String toString() {
        return root().toString();
    }
}
