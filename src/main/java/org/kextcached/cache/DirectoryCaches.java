package org.kextcached.cache;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Slice;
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

/** Builds the three kinds of info cache that 10.6 keeps for the system's folder of kexts. */
public final class DirectoryCaches {
    static final String KEXTS = "OSKextIdentifierCacheKextInfo";
    static final String PATH = "OSBundlePath";

    private static final String FOLDER = Release.KEXT_CACHES + "/Directories";

    private DirectoryCaches() {}

    public static String identifiersPath(String repository) {
        return FOLDER + repository + "/KextIdentifiers.plist.gz";
    }

    public static String personalitiesPath(String repository, Arch arch) {
        return FOLDER + repository + "/IOKitPersonalities_" + arch + ".ioplist.gz";
    }

    public static String helpersPath(String repository, Arch arch) {
        return FOLDER + repository + "/KextPropertyValues_" + Keys.HELPER + "_" + arch + ".plist.gz";
    }

    /** One entry without an identifier or a version would make readers drop the whole cache. */
    private static Stream<Kext> identifiable(Catalog catalog, Repository repository) {
        return repository.bundles().stream()
                .flatMap(bundle -> catalog.kextOf(bundle).stream())
                .filter(kext -> !kext.identifier().isEmpty() && kext.version().isPresent());
    }

    private static Dict entry(Kext kext, String path) {
        return new Dict()
                .put(Keys.IDENTIFIER, kext.identifier())
                .put(Keys.VERSION, kext.versionText())
                .put(PATH, path);
    }

    public static Slice identifiers(Catalog catalog, Repository repository) {
        List<Dict> entries = new ArrayList<>();
        identifiable(catalog, repository).forEach(kext -> {
            Dict entry = entry(kext, repository.relativePath(kext.bundle()));
            entries.add(kext.info().isTrue(Keys.LOGGING) ? entry.put(Keys.LOGGING, true) : entry);
        });
        return InfoCacheReader.pack(StandardPlists.xml(new Dict()
                .put("OSKextIdentifierCacheVersion", 1)
                .put("OSKextIdentifierCacheBasePath", repository.path())
                .put(KEXTS, Plist.Array.of(entries))));
    }

    /** kextd hands these to the kernel unread, so a kext that anyone could have edited has no say in them. */
    public static Slice personalities(Examiner examiner, Repository repository) {
        List<Dict> personalities = identifiable(examiner.catalog(), repository)
                .filter(kext -> examiner.isAuthentic(kext) && KernelXml.fitsParser(kext.info()))
                .flatMap(kext -> kext.publishedPersonalities(examiner.arch()).stream())
                .toList();
        return InfoCacheReader.pack(KernelXml.compact(Plist.Array.of(personalities)));
    }

    public static Slice helpers(Examiner examiner, Repository repository) {
        List<Dict> entries = new ArrayList<>();
        identifiable(examiner.catalog(), repository).forEach(kext -> {
            Plist value = kext.value(Keys.HELPER, examiner.arch());
            if (value != null && examiner.isAuthentic(kext)) {
                entries.add(entry(kext, kext.bundle().path()).put("Data", value));
            }
        });
        return InfoCacheReader.pack(StandardPlists.binary(Plist.Array.of(entries)));
    }
}
