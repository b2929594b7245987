package org.kextcached.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.kextcached.build.Recipe;
import org.kextcached.build.Wanted;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.Location;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.plan.CacheTimes;
import org.kextcached.release.Release;

/** Reads from a command line which info caches and which mkext it asks for. */
record DirectOrders(Arguments arguments, BuildTarget target, Sources sources) {
    List<Order> infoCaches() {
        List<Order> orders = new ArrayList<>();
        if (arguments.has(Flag.SYSTEM_CACHES)) {
            Repository system = sources.repositories().stream()
                    .filter(one -> one.path().equals(Release.EXTENSIONS))
                    .findFirst()
                    .orElse(sources.repositories().get(0));
            BiConsumer<String, Recipe> add = (path, recipe) ->
                    orders.add(new Order(recipe, List.of(target.root().locate(path)), CacheTimes.ofInfoCache(system)));
            add.accept(DirectoryCaches.identifiersPath(system.path()), new Recipe.Identifiers(system));
            for (Arch arch : architectures()) {
                add.accept(
                        DirectoryCaches.personalitiesPath(system.path(), arch),
                        new Recipe.Personalities(List.of(system), arch));
                add.accept(
                        DirectoryCaches.helpersPath(system.path(), arch),
                        new Recipe.HelperValues(List.of(system), arch));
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
        return new Order(recipe, List.of(file), sources.times(release, List.of()));
    }
}
