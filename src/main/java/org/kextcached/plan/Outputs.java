package org.kextcached.plan;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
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
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.volume.Volume;

/** Lists the files that an update keeps on a volume, the primary cache first. */
final class Outputs {
    private final Volume volume;
    private final Release release;
    private final List<Repository> repositories;
    private final Map<Location, Output> outputs = new LinkedHashMap<>();

    private Outputs(Volume volume, List<Repository> repositories) {
        this.volume = volume;
        this.release = volume.release();
        this.repositories = repositories;
    }

    static List<Output> of(Volume volume, VolumeSettings settings, List<Repository> repositories, VolumeState state) {
        Outputs list = new Outputs(volume, repositories);
        list.addPrimary();
        list.addInfoCaches();
        if (volume.primary().kernel().isEmpty() && volume.release().has(Release.Trait.KERNEL_NAMED_FOR_MACHINE)) {
            list.addKernelsBeside(settings.machine());
            list.addKernelsOfMacs(state);
        }
        return List.copyOf(list.outputs.values());
    }

    private SafeWriter.Times times(String kernel) {
        List<CacheTimes.Source> sources =
                new ArrayList<>(repositories.stream().map(CacheTimes.Source::of).toList());
        if (!kernel.isEmpty()) {
            Location file = volume.root().locate(kernel);
            file.status().ifPresent(status -> sources.add(new CacheTimes.Source(file, status)));
        }
        return CacheTimes.ofBootCache(sources);
    }

    private void add(Output output) {
        outputs.putIfAbsent(output.file(), output);
    }

    private void addPrimary() {
        String kernel = volume.primary().kernel().orElse("");
        Output.Kind kind = kernel.isEmpty() ? Output.Kind.MKEXT : Output.Kind.PRELINKED_KERNEL;
        List<String> suffixes = new ArrayList<>(List.of(""));
        suffixes.addAll(kernel.isEmpty() ? List.of() : volume.kernelVariants());
        for (String suffix : suffixes) {
            for (String path : volume.primary().paths()) {
                add(new Output(
                        kind,
                        volume.root().locate(path + suffix),
                        times(kernel + suffix),
                        volume.architectures(),
                        kernel + suffix,
                        MachineName.UNKNOWN,
                        null,
                        suffix.isEmpty()));
            }
        }
    }

    private void addInfoCaches() {
        String folder = repositories.get(0).path();
        Root root = volume.root();
        if (release.infoCache() == Release.InfoCache.DIRECTORIES) {
            addInfoCache(Output.Kind.IDENTIFIERS, root.locate(DirectoryCaches.identifiersPath(folder)), Arch.ANY);
            for (Arch arch : volume.architectures()) {
                addInfoCache(
                        Output.Kind.PERSONALITIES, root.locate(DirectoryCaches.personalitiesPath(folder, arch)), arch);
                addInfoCache(Output.Kind.HELPER_VALUES, root.locate(DirectoryCaches.helpersPath(folder, arch)), arch);
            }
        } else if (release.infoCache() != Release.InfoCache.NONE) {
            addInfoCache(
                    Output.Kind.REPOSITORY,
                    RepositoryCache.place(repositories.get(0).folder(), release),
                    Arch.ANY);
        }
    }

    private void addInfoCache(Output.Kind kind, Location file, Arch arch) {
        add(new Output(
                kind,
                file,
                CacheTimes.ofInfoCache(repositories.get(0)),
                List.of(arch),
                "",
                MachineName.UNKNOWN,
                null,
                false));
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
        byPath.forEach((path, archs) -> addKernel(volume.root().locate(path), archs, machine, null));
    }

    private void addKernel(Location file, List<Arch> architectures, MachineName machine, @Nullable List<String> kexts) {
        String kernel = volume.kernelPath();
        add(new Output(
                Output.Kind.PRELINKED_KERNEL, file, times(kernel), architectures, kernel, machine, kexts, false));
    }

    private void addKernelsOfMacs(VolumeState state) {
        for (Location file :
                volume.root().locate(release.prelinkedKernelPath()).parent().listIfFolder()) {
            if (!outputs.containsKey(file)
                    && file.name().matches("kernelcache(_\\w+)?\\.[0-9A-F]{8}")
                    && file.isFile()) {
                Optional.ofNullable(state.macKernels().get(file.inside()))
                        .or(() -> readMacKernel(file))
                        .ifPresent(known -> addKernel(file, List.of(known.arch()), known.machine(), known.kexts()));
            }
        }
    }

    /** Empty for a file that is no prelinked kernel: a booter passes over it too. */
    private static Optional<VolumeState.MacKernel> readMacKernel(Location file) {
        try {
            Contents contents = CacheReader.read(file.read(Limits.FILE_BYTES)).get(0);
            List<String> kexts = contents.kexts().stream()
                    .filter(kext -> !kext.info().isTrue("OSBundleDefer"))
                    .map(Contents.Member::identifier)
                    .toList();
            return Optional.of(new VolumeState.MacKernel(contents.arch(), contents.machine(), kexts));
        } catch (Malformed damaged) {
            return Optional.empty();
        }
    }
}
