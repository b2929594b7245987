package org.kextcached.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Log;
import org.kextcached.build.Recipe;
import org.kextcached.build.Wanted;
import org.kextcached.cache.MachineName;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.compress.Codec;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.host.Host;
import org.kextcached.kext.Filter;
import org.kextcached.link.Linker;
import org.kextcached.macho.Arch;
import org.kextcached.plan.CacheTimes;
import org.kextcached.release.Release;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/** Reads from a command line which prelinked kernels it asks for. */
final class DirectPrelink {
    private final Arguments arguments;
    private final BuildTarget target;
    private final Release release;

    private final Host host;

    private final Log log;
    private final Optional<Path> named;

    DirectPrelink(Arguments arguments, BuildTarget target, Host host, Log log) {
        this.arguments = arguments;
        this.target = target;
        this.release = target.release();

        this.host = host;

        this.log = log;
        this.named = arguments.path(Flag.PRELINKED_KERNEL);
    }

    List<Order> orders(Sources sources, Status kernelStatus) {
        Filter filter = filter();
        MachineName machine = filter.loaded() == null || target.isVolume()
                ? MachineName.UNKNOWN
                : host.machine()
                        .map(one -> MachineName.of(one.model(), one.bootPath()))
                        .orElse(MachineName.UNKNOWN);
        Codec codec = target.volume().map(Volume::codec).orElse(Codec.LZSS);
        PrelinkedKernelBuilder.Options options = new PrelinkedKernelBuilder.Options(
                arguments.compresses() ? codec : null,
                machine,
                arguments.has(Flag.ALL_PERSONALITIES)
                        || (release.layout() == Release.Layout.IN_PLACE && filter.isEverything()),
                arguments.has(Flag.OMIT_LINK_STATE));
        Map<List<Location>, List<Arch>> byPlaces = new LinkedHashMap<>();
        for (Arch arch : architectures()) {
            byPlaces.computeIfAbsent(withAliases(places(machine, arch), machine, arch), places -> new ArrayList<>())
                    .add(arch);
        }
        SafeWriter.Times times = sources.times(release, new CacheTimes.Source(target.kernel(), kernelStatus));
        Linker.SymbolTables symbols =
                arguments.has(Flag.STRIP_SYMBOLS) ? Linker.SymbolTables.STRIPPED : Linker.SymbolTables.KEPT;
        Wanted wanted = new Wanted(List.of(filter));
        List<Order> orders = new ArrayList<>();
        byPlaces.forEach((places, architectures) -> orders.add(new Order(
                new Recipe.PrelinkedKernel(target.kernel(), architectures, wanted, options, symbols), places, times)));
        return orders;
    }

    /** The system's cache is also written under every other name that its booter takes. */
    private List<Location> withAliases(List<Location> places, MachineName machine, Arch arch) {
        Set<Location> all = new LinkedHashSet<>(places);
        if (!machine.isKnown() && (named.isEmpty() || target.bootsFrom(places.get(0)))) {
            Root root = target.volume().map(Volume::root).orElse(target.root());
            release.booter().aliases(arch.family(), "").stream()
                    .filter(alias -> !alias.isLink())
                    .forEach(alias -> all.add(root.locate(alias.path())));
        }
        return List.copyOf(all);
    }

    private List<Location> places(MachineName machine, Arch arch) {
        if (named.isPresent()) {
            return List.of(target.outputFile(named.get()));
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
        Filter filter = arguments.filter();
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
        List<Arch> offered = target.kernels().architectures(target.kernel());
        List<Arch> usable = new ArrayList<>();
        for (Arch arch : asked.isEmpty() ? Arch.allNamed(release.architectures()) : asked) {
            if (offered.stream().anyMatch(arch::sameFamily)) {
                usable.add(arch);
            } else if (asked.size() > 1) {
                log.warn(target.kernel() + " has no code for " + arch + ", so that architecture is left out");
            }
        }
        if (usable.isEmpty()) {
            return List.of(asked.isEmpty() ? offered.get(0) : asked.get(0));
        }
        return single ? usable.subList(0, 1) : usable;
    }
}
