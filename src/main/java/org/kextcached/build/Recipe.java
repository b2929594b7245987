package org.kextcached.build;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.files.Location;
import org.kextcached.kext.Repository;
import org.kextcached.link.Linker;
import org.kextcached.macho.Arch;

/** What one file is to hold. */
public sealed interface Recipe {
    /**
     * An mkext.
     *
     * @param judge a kernel that its kexts must link against. Without one a missing library keeps no kext out, since
     *     the kernel may get that from elsewhere
     */
    record Mkext(
            MkextFormat format,
            List<Arch> architectures,
            Wanted wanted,
            boolean compresses,
            @Nullable Location judge) implements Recipe {}

    /** A prelinked kernel. Up to 10.6 it gets only the first of the architectures that can be built. */
    record PrelinkedKernel(
            Location kernel,
            List<Arch> architectures,
            Wanted wanted,
            PrelinkedKernelBuilder.Options options,
            Linker.SymbolTables symbols)
            implements Recipe {}

    /** An info cache of 10.6 or later. */
    record Info(DirectoryCaches.Item item) implements Recipe {}

    /** The kernel as it is. */
    record PlainKernel(Location kernel) implements Recipe {}

    /** The one info cache of 10.4 and 10.5. */
    record RepositoryInfo(Repository repository, boolean reportsFaultyKexts) implements Recipe {}
}
