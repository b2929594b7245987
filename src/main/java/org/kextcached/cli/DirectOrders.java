package org.kextcached.cli;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.build.Recipe;
import org.kextcached.build.Wanted;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.plan.CacheTimes;
import org.kextcached.release.Release;

/** Reads from a command line which info caches and which mkext it asks for. */
record DirectOrders(Arguments arguments, BuildTarget target, Sources sources) {
    List<Order> infoCaches() {
        List<Order> orders = new ArrayList<>();
        if (arguments.has(Flag.SYSTEM_CACHES)) {
            List<Repository> system = sources.repositories().stream()
                    .filter(one -> target.systemFolders().contains(one.path()))
                    .toList();
            // The option came with 10.6, so an older target gets the files of that release.
            Release release =
                    target.release().has(Release.Trait.REPOSITORY_CACHE) ? Release.SNOW_LEOPARD : target.release();
            for (DirectoryCaches.Item item : DirectoryCaches.of(release, system, architectures())) {
                orders.add(new Order(
                        new Recipe.Info(item),
                        List.of(target.root().locate(item.path())),
                        new SafeWriter.Times(item.time(), item.time())));
            }
        }
        if (arguments.has(Flag.REPOSITORY_CACHE)) {
            Kextcache.refuse(sources.repositories().isEmpty(), "-k needs a folder of kexts");
            for (Repository repository : sources.repositories()) {
                orders.add(new Order(
                        new Recipe.RepositoryInfo(repository, true),
                        List.of(RepositoryCache.place(repository.folder(), target.release())),
                        CacheTimes.ofInfoCache(repository)));
            }
        }
        return orders;
    }

    private List<Arch> architectures() {
        return arguments.architectures().isEmpty()
                ? Arch.allNamed(target.release().architectures())
                : arguments.architectures();
    }

    Order mkext() {
        Release release = target.release();
        Flag form = arguments.last(Kextcache.MKEXTS).orElse(Flag.MKEXT);
        MkextFormat format =
                form == Flag.MKEXT ? MkextFormat.of(release) : form == Flag.MKEXT_1 ? MkextFormat.ONE : MkextFormat.TWO;
        Location file = arguments
                .path(Kextcache.MKEXTS)
                .map(target::outputFile)
                .orElseGet(() -> target.root().locate(release.mkextPath()));
        boolean unthinned = arguments.architectures().isEmpty()
                && format == MkextFormat.ONE
                && release.has(Release.Trait.UNTHINNED_MKEXT);
        Recipe recipe = new Recipe.Mkext(
                format,
                unthinned ? List.of(Arch.ANY) : architectures(),
                new Wanted(List.of(arguments.filter())),
                arguments.compresses(),
                null);
        return new Order(recipe, List.of(file), sources.times(release, null));
    }
}
