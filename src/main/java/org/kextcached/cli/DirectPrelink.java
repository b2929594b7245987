package org.kextcached.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.cache.MachineName;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.compress.Codec;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Selection;
import org.kextcached.link.LinkedKext;
import org.kextcached.link.Linker;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.release.Release;
import org.kextcached.update.CacheTimes;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/** The prelinked kernel of a direct build, and its symbol files. */
final class DirectPrelink {
    private final Arguments arguments;
    private final BuildTarget target;
    private final Release release;
    private final Choice choice;
    private final Host host;
    private final Workers workers;
    private final Log log;
    private final Optional<Path> named;

    DirectPrelink(Arguments arguments, BuildTarget target, Choice choice, Host host, Workers workers, Log log) {
        this.arguments = arguments;
        this.target = target;
        this.release = target.release();
        this.choice = choice;
        this.host = host;
        this.workers = workers;
        this.log = log;
        this.named = arguments.path(Flag.PRELINKED_KERNEL);
    }

    List<Pending> build(Sources sources) {
        Location kernel = target.kernels().locate(target.kernelPath());
        Status kernelStatus = kernel.requireStatus();
        Optional<Root> symbols = arguments.path(Flag.SYMBOLS).map(HostFolder::root);
        Filter filter = filter();
        MachineName machine = filter.loaded() == null || target.isVolume()
                ? MachineName.UNKNOWN
                : host.machine()
                        .map(one -> MachineName.of(one.model(), one.bootPath()))
                        .orElse(MachineName.UNKNOWN);
        Codec codec =
                target.volume().filter(volume -> volume.primary().prefersLzvn()).isPresent() ? Codec.LZVN : Codec.LZSS;
        PrelinkedKernelBuilder.Options options = new PrelinkedKernelBuilder.Options(
                choice.compresses() ? codec : null,
                machine,
                arguments.has(Flag.ALL_PERSONALITIES)
                        || (release.layout() == Release.Layout.IN_PLACE && filter.isEverything()),
                arguments.has(Flag.OMIT_LINK_STATE));
        List<Arch> architectures = architectures();
        Map<Location, List<Fat.Member>> members = new LinkedHashMap<>();
        List<Pending> symbolFiles = new ArrayList<>();
        for (Arch arch : architectures) {
            PrelinkedKernelBuilder builder =
                    target.kernels().builder(target.kernelPath(), choice.examiner(arch), workers, log);
            Linker.Result link = link(builder, filter, arch);
            Fat.Member member = builder.build(link, options);
            places(machine, arch)
                    .forEach(file -> members.computeIfAbsent(file, place -> new ArrayList<>())
                            .add(member));
            symbols.ifPresent(folder ->
                    symbolFiles.addAll(symbolFiles(link, folder.locate(architectures.size() > 1 ? arch.name() : ""))));
            log.progress("linked " + Text.count(link.kexts().size(), "kext") + " for " + arch);
        }
        if (!kernelStatus.isUnchanged(kernel.requireStatus())) {
            throw new Stop(
                    Exit.SOURCE_CHANGED, kernel + " changed during the build, so nothing was written. Run it again.");
        }
        SafeWriter.Times times = sources.times(release, List.of(new CacheTimes.Source(kernel, kernelStatus)));
        List<Pending> files = new ArrayList<>();
        members.forEach(
                (file, parts) -> files.add(new Pending(file, PrelinkedKernelBuilder.file(parts, release), times)));
        files.addAll(symbolFiles);
        return files;
    }

    private List<Location> places(MachineName machine, Arch arch) {
        if (named.isPresent()) {
            return List.of(DirectBuild.outputFile(target, named.get()));
        }
        return target
                .volume()
                .map(Volume::primary)
                .filter(primary -> primary.kernel().isPresent())
                .map(BootCaches.Primary::paths)
                .orElse(List.of(machine.kernelPath(release, arch)))
                .stream()
                .map(target.root()::locate)
                .toList();
    }

    private Filter filter() {
        Filter filter = choice.filter();
        boolean isSystem = arguments.has(Flag.SYSTEM_PRELINKED_KERNEL)
                || (arguments.has(Flag.SYSTEM_MKEXT) && !release.has(Release.Trait.BOOTS_FROM_MKEXT));
        if (!isSystem && !arguments.has(Flag.ALL_LOADED, Flag.LOADED_KEXTS)) {
            return filter;
        }
        List<String> loaded = arguments
                .path(Flag.LOADED_KEXTS)
                .map(LoadedKexts::read)
                .or(() -> host.loadedKexts().map(LoadedKexts::parse))
                .orElse(null);
        Kextcache.refuse(
                loaded == null && arguments.has(Flag.ALL_LOADED),
                "this host has no loaded kexts for -r; list them with -loaded-kexts FILE");
        boolean addsToFilters = release.has(Release.Trait.LOADED_KEXTS_ADD_TO_FILTERS);
        if (loaded == null && !addsToFilters) {
            log.warn("this host has no loaded kexts, so those for a local boot are taken; -loaded-kexts FILE"
                    + " lists others");
        }
        return (isSystem && (loaded == null || addsToFilters) ? filter.withLocalRoot() : filter).withLoaded(loaded);
    }

    /**
     * Up to 10.6 a file holds one architecture. Only 10.6 has it in the default name, and can so have several files.
     */
    private List<Arch> architectures() {
        boolean single = release.layout() == Release.Layout.IN_PLACE
                || (release.layout() == Release.Layout.LINK_STATE && named.isPresent());
        List<Arch> asked = arguments.architectures();
        Kextcache.refuse(
                single && asked.size() > 1,
                "a prelinked kernel of " + release + " holds one architecture; give -arch once");
        List<Arch> offered = target.kernels().architectures(target.kernelPath());
        List<Arch> usable = new ArrayList<>();
        for (Arch arch : asked.isEmpty() ? Arch.allNamed(release.architectures()) : asked) {
            if (offered.stream().anyMatch(arch::sameFamily)) {
                usable.add(arch);
            } else if (asked.size() > 1) {
                log.warn(target.kernels().locate(target.kernelPath()) + " has no code for " + arch
                        + ", so that architecture is left out");
            }
        }
        if (usable.isEmpty()) {
            return List.of(asked.isEmpty() ? offered.get(0) : asked.get(0));
        }
        return single ? usable.subList(0, 1) : usable;
    }

    private Linker.Result link(PrelinkedKernelBuilder builder, Filter filter, Arch arch) {
        Examiner examiner = choice.examiner(arch);
        Selection sound = choice.sound(filter, arch, false);
        Selection loadable = Selection.loadable(sound.oneOfEach(choice.catalog()), examiner, workers);
        Linker.Result link = builder.link(loadable.accepted());
        List<Rejection> failures = new ArrayList<>(loadable.rejected());
        failures.addAll(link.rejected());
        // An unsound kext in a folder is simply not selected, but one that was asked for by name has failed.
        sound.otherArchitecture().stream()
                .filter(kext -> isAskedFor(kext.bundle()))
                .forEach(kext -> examiner.rejection(kext).ifPresent(failures::add));
        choice.leaveOut(failures);
        sound.rejected().stream()
                .filter(rejection -> isAskedFor(rejection.bundle()))
                .forEach(failures::add);
        if (isFatal(failures, arch)) {
            throw new Stop(
                    Exit.OS_ERROR,
                    "no prelinked kernel was written, because " + Text.count(failures.size(), "kext")
                            + " could not be linked for " + arch + ". Mend or remove them.");
        }
        if (link.kexts().isEmpty()) {
            throw new Stop(
                    Exit.OS_ERROR,
                    "no prelinked kernel was written, because no kext was selected for " + arch
                            + ". Check the filters.");
        }
        return link;
    }

    private boolean isAskedFor(Bundle bundle) {
        return (bundle.isNamed() && bundle.container().isEmpty()) || arguments.has(Flag.BUNDLE_ID);
    }

    private boolean isFatal(List<Rejection> failures, Arch arch) {
        if (arguments.has(Flag.NO_LINK_FAILURES)
                || (named.isPresent() && release.has(Release.Trait.LINK_FAILURE_IS_FATAL))) {
            return !failures.isEmpty();
        }
        long early = failures.stream()
                .flatMap(one -> choice.catalog().kextOf(one.bundle()).stream())
                .filter(kext -> kext.isEarlyBoot(arch))
                .count();
        return early > release.toleratedBootKextFailures();
    }

    private List<Pending> symbolFiles(Linker.Result link, Location folder) {
        List<Pending> files = new ArrayList<>();
        for (LinkedKext kext : link.kexts()) {
            if (kext.symbolFile() != null) {
                // An identifier is free text, and must not choose the folder.
                files.add(new Pending(
                        folder.locate(kext.kext().identifier().replace('/', '_') + ".sym"),
                        kext.symbolFile().get(),
                        null));
            }
        }
        return files;
    }
}
