package org.kextcached.plan;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.MachineName;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.release.Booter;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.NetBoot;
import org.kextcached.volume.Volume;

/** Lists the files that an update keeps on a volume, the primary cache first. */
final class Outputs {
    /** The names that a booter tries by itself up to 10.6: plain, for a machine, a model or an architecture. */
    private static final String MACS_OWN =
            "kernelcache((_\\w+)?\\.[0-9A-F]{8}|\\.[A-Za-z]+\\d+,\\d+|\\.i386|\\.x86_64)?";

    private final Volume volume;
    private final Root root;
    private final Release release;
    private final List<Repository> repositories;
    private final Map<Location, Output> outputs = new LinkedHashMap<>();

    private Outputs(Volume volume, List<Repository> repositories) {
        this.volume = volume;
        this.root = volume.root();
        this.release = volume.release();
        this.repositories = repositories;
    }

    static List<Output> of(Volume volume, VolumeSettings settings, List<Repository> repositories, VolumeState state) {
        Outputs list = new Outputs(volume, repositories);
        Optional<NetBoot> netBoot = volume.medium().netBoot();
        if (netBoot.isPresent()) {
            list.addNetBoot(netBoot.get());
            return List.copyOf(list.outputs.values());
        }
        list.addPrimary();
        list.addInfoCaches();
        if (volume.primary().kernel().isEmpty() && volume.release().has(Release.Trait.KERNEL_NAMED_FOR_MACHINE)) {
            list.addKernelsBeside(settings.machine());
            list.addKernelsOfMacs(state);
        }
        return List.copyOf(list.outputs.values());
    }

    private SafeWriter.Times times(String kernel) {
        Location file = root.locate(kernel);
        return CacheTimes.ofBootCache(
                release,
                repositories,
                kernel.isEmpty()
                        ? null
                        : file.status()
                                .map(status -> new CacheTimes.Source(file, status))
                                .orElse(null));
    }

    private void add(Output output) {
        outputs.putIfAbsent(output.file(), output);
    }

    private Output bootCache(Location file, List<Arch> architectures, String kernel, boolean isPrimary) {
        Output.Kind kind = kernel.isEmpty() ? Output.Kind.MKEXT : Output.Kind.PRELINKED_KERNEL;
        return new Output(kind, file, times(kernel), architectures, kernel, MachineName.UNKNOWN, null, null, isPrimary);
    }

    private void addPrimary() {
        String kernel = volume.primary().kernel().orElse("");
        List<String> suffixes = new ArrayList<>(List.of(""));
        suffixes.addAll(kernel.isEmpty() ? List.of() : volume.kernelVariants());
        for (String suffix : suffixes) {
            List<String> paths = new ArrayList<>(volume.primary().paths());
            if (!kernel.isEmpty()) {
                // The booter has its own idea of the name, whatever bootcaches.plist says.
                paths.add(release.prelinkedKernelPath());
            }
            Output output = null;
            for (String path : paths) {
                output = bootCache(
                        root.locate(path + suffix), volume.architectures(), kernel + suffix, suffix.isEmpty());
                add(output);
            }
            if (!kernel.isEmpty()) {
                addAliases(requireNonNull(output), suffix);
            }
        }
    }

    private void addAliases(Output output, String variant) {
        for (Booter.Alias alias :
                release.booter().aliases(output.architectures().get(0).family(), variant)) {
            if (!alias.isLink()) {
                add(output.alsoAt(root.locate(alias.path())));
            }
        }
    }

    private void addInfoCaches() {
        Repository first = repositories.get(0);
        if (release.has(Release.Trait.REPOSITORY_CACHE)) {
            add(new Output(
                    Output.Kind.REPOSITORY,
                    RepositoryCache.place(first.folder(), release),
                    CacheTimes.ofInfoCache(first),
                    List.of(Arch.ANY),
                    "",
                    MachineName.UNKNOWN,
                    null,
                    null,
                    false));
        }
        for (DirectoryCaches.Item item : DirectoryCaches.of(release, repositories, volume.architectures())) {
            add(new Output(
                    Output.Kind.INFO,
                    root.locate(item.path()),
                    new SafeWriter.Times(item.time(), item.time()),
                    List.of(item.arch()),
                    "",
                    MachineName.UNKNOWN,
                    null,
                    item,
                    false));
        }
    }

    /**
     * Before 10.6 an unknown machine's file has no architecture in its name. Such a file is listed once with them all,
     * and gets the first that the kernel has.
     */
    private void addKernelsBeside(MachineName machine) {
        Map<String, List<Arch>> byPath = new LinkedHashMap<>();
        for (Arch arch : volume.architectures()) {
            byPath.computeIfAbsent(machine.kernelPath(release, arch), path -> new ArrayList<>())
                    .add(arch);
        }
        byPath.forEach((path, archs) -> add(kernel(root.locate(path), archs, machine, null)));
        // A name that any machine opens must not carry one machine's fields.
        byPath.forEach((path, archs) -> addAliases(kernel(root.locate(path), archs, MachineName.UNKNOWN, null), ""));
    }

    private Output kernel(Location file, List<Arch> architectures, MachineName machine, @Nullable List<String> kexts) {
        String kernel = volume.kernelPath();
        return new Output(
                Output.Kind.PRELINKED_KERNEL, file, times(kernel), architectures, kernel, machine, kexts, null, false);
    }

    private void addKernelsOfMacs(VolumeState state) {
        for (Location file : root.locate(release.prelinkedKernelPath()).parent().listIfFolder()) {
            if (!outputs.containsKey(file)
                    && file.name().startsWith("kernelcache")
                    && file.name().matches(MACS_OWN)
                    && file.isFile()) {
                Optional.ofNullable(state.macKernels().get(file.inside()))
                        .or(() -> readMacKernel(file))
                        .ifPresent(known -> add(kernel(file, List.of(known.arch()), known.machine(), known.kexts())));
            }
        }
    }

    /** Empty for a file that is no prelinked kernel: a booter passes over it too. */
    private static Optional<VolumeState.MacKernel> readMacKernel(Location file) {
        try {
            Contents contents = CacheReader.read(file.read(Limits.FILE_BYTES)).get(0);
            return Optional.of(new VolumeState.MacKernel(
                    contents.arch(), contents.machine(), ForeignCaches.identifiers(List.of(contents))));
        } catch (Malformed damaged) {
            return Optional.empty();
        }
    }

    /** A machine that boots from the network fetches a cache of its one architecture from beside its booter. */
    private void addNetBoot(NetBoot set) {
        String kernel = volume.primary().kernel().orElse("");
        for (Arch arch : volume.architectures()) {
            set.folderFor(arch).ifPresent(folder -> {
                Location file =
                        set.folder().locate(folder + (kernel.isEmpty() ? "/mach.macosx.mkext" : "/kernelcache"));
                add(bootCache(file, List.of(arch), kernel, outputs.isEmpty()));
                if (release.has(Release.Trait.MKEXT_FORMAT_1)) {
                    add(new Output(
                            Output.Kind.KERNEL,
                            file.sibling("mach.macosx"),
                            times(volume.kernelPath()),
                            List.of(arch),
                            volume.kernelPath(),
                            MachineName.UNKNOWN,
                            null,
                            null,
                            false));
                }
            });
        }
        if (outputs.isEmpty()) {
            throw new Fault(
                    set.folder(),
                    "it has no i386/booter or ppc/booter that could start this system",
                    "Copy the system's booter there");
        }
    }
}
