package org.kextcached.cache;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Slice;
import org.kextcached.kext.Bulk;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;
import org.kextcached.plist.StandardPlists;
import org.kextcached.release.Release;

/** Lists and builds the three kinds of info cache that 10.6 and later keep for the system's folders of kexts. */
public final class DirectoryCaches {
    static final String KEXTS = "OSKextIdentifierCacheKextInfo";
    static final String PATH = "OSBundlePath";

    private static final String FOLDER = Release.KEXT_CACHES + "/Directories";

    /** What an info cache holds. */
    public enum Kind {
        IDENTIFIERS,
        PERSONALITIES,
        HELPER_VALUES
    }

    /**
     * One info cache.
     *
     * @param arch {@link Arch#ANY} for the identifiers, which are the same for all
     * @param repositories the folders that it covers
     * @param isComplete false if the system's own would hold more than we can give it
     */
    public record Item(Kind kind, String path, Arch arch, List<Repository> repositories, boolean isComplete) {
        /**
         * The time that its readers demand: one second after the newest of its folders. An incomplete cache is a second
         * too old, so that it displaces a stale one and the system still makes its own.
         */
        public Instant time() {
            long newest = Long.MIN_VALUE;
            for (Repository repository : repositories) {
                newest = Math.max(newest, repository.status().modified().getEpochSecond());
            }
            return Instant.ofEpochSecond(isComplete ? newest + 1 : newest);
        }

        /** The examiner is that of {@link #arch}, or any for the identifiers. */
        public Slice build(Examiner examiner) {
            return switch (kind) {
                case IDENTIFIERS -> identifiers(examiner.catalog(), repositories.get(0));
                case PERSONALITIES -> personalities(examiner, repositories);
                case HELPER_VALUES -> helpers(examiner, repositories);
            };
        }
    }

    private DirectoryCaches() {}

    /** The caches of a release for the system's folders that exist. There are none before 10.6. */
    public static List<Item> of(Release release, List<Repository> repositories, List<Arch> architectures) {
        if (release.has(Release.Trait.REPOSITORY_CACHE) || repositories.isEmpty()) {
            return List.of();
        }
        boolean together = release.has(Release.Trait.INFO_CACHES_AT_STARTUP);
        List<Repository> covered = together ? List.copyOf(repositories) : List.of(repositories.get(0));
        List<Item> items = new ArrayList<>();
        for (Repository repository : covered) {
            items.add(new Item(
                    Kind.IDENTIFIERS, identifiersPath(repository.path()), Arch.ANY, List.of(repository), true));
        }
        String folder = together ? Release.STARTUP : FOLDER + covered.get(0).path();
        // The personalities of DriverKit drivers belong there too, each with a hash of its code signature.
        boolean hasDriverKit = release.has(Release.Trait.DRIVER_KIT)
                && covered.get(0)
                        .folder()
                        .root()
                        .locate(Release.DRIVER_EXTENSIONS)
                        .exists();
        for (Arch arch : architectures) {
            items.add(new Item(Kind.PERSONALITIES, folder + personalitiesName(arch), arch, covered, !hasDriverKit));
            items.add(new Item(Kind.HELPER_VALUES, folder + helpersName(arch), arch, covered, true));
        }
        return items;
    }

    private static String identifiersPath(String repository) {
        return FOLDER + repository + "/KextIdentifiers.plist.gz";
    }

    private static String personalitiesName(Arch arch) {
        return "/IOKitPersonalities_" + arch + ".ioplist.gz";
    }

    private static String helpersName(Arch arch) {
        return "/KextPropertyValues_" + Keys.HELPER + "_" + arch + ".plist.gz";
    }

    /** One entry without an identifier or a version would make readers drop the whole cache. */
    private static Stream<Kext> identifiable(Catalog catalog, List<Repository> repositories) {
        return repositories.stream()
                .flatMap(repository -> repository.bundles().stream())
                .flatMap(bundle -> catalog.kextOf(bundle).stream())
                .filter(kext -> !kext.identifier().isEmpty() && kext.version().isPresent());
    }

    private static boolean fits(Kext kext, Examiner examiner) {
        return Bulk.ofPropertyList(kext, examiner.catalog().release()).isEmpty();
    }

    private static Dict entry(Kext kext, String path) {
        return new Dict()
                .put(Keys.IDENTIFIER, kext.identifier())
                .put(Keys.VERSION, kext.versionText())
                .put(PATH, path);
    }

    private static Slice identifiers(Catalog catalog, Repository repository) {
        List<Dict> entries = new ArrayList<>();
        identifiable(catalog, List.of(repository)).forEach(kext -> {
            Dict entry = entry(kext, repository.relativePath(kext.bundle()));
            entries.add(kext.info().isTrue(Keys.LOGGING) ? entry.put(Keys.LOGGING, true) : entry);
        });
        return InfoCacheReader.pack(
                KernelXml.document(new Dict()
                        .put("OSKextIdentifierCacheVersion", 1)
                        .put("OSKextIdentifierCacheBasePath", repository.path())
                        .put(KEXTS, Plist.Array.of(entries))),
                catalog.memo(),
                "identifiers " + repository.path());
    }

    /** kextd hands these to the kernel unread, so a kext that anyone could have edited has no say in them. */
    private static Slice personalities(Examiner examiner, List<Repository> repositories) {
        List<Dict> personalities = identifiable(examiner.catalog(), repositories)
                .filter(kext ->
                        examiner.isAuthentic(kext) && KernelXml.fitsParser(kext.plist()) && fits(kext, examiner))
                .flatMap(kext -> kext.publishedPersonalities(examiner.arch()).stream())
                .toList();
        return InfoCacheReader.pack(
                KernelXml.compact(Plist.Array.of(personalities)),
                examiner.catalog().memo(),
                "personalities " + examiner.arch());
    }

    private static Slice helpers(Examiner examiner, List<Repository> repositories) {
        List<Dict> entries = new ArrayList<>();
        identifiable(examiner.catalog(), repositories).forEach(kext -> {
            Plist value = kext.value(Keys.HELPER, examiner.arch());
            if (value != null && examiner.isAuthentic(kext) && fits(kext, examiner)) {
                entries.add(entry(kext, kext.bundle().path()).put("Data", value));
            }
        });
        return InfoCacheReader.pack(StandardPlists.binary(Plist.Array.of(entries)));
    }
}
