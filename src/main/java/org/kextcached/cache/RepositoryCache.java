package org.kextcached.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.kext.Bulk;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Repository;
import org.kextcached.plist.Dict;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;
import org.kextcached.plist.StandardPlists;
import org.kextcached.release.Release;

/** Builds the one info cache that 10.4 and 10.5 keep for a folder of kexts. */
public final class RepositoryCache {
    static final String KEXTS = "Kexts";
    static final String PATH = "bundlePathInRepository";
    static final String INFO = "infoDictionary";
    static final String PLUG_INS = "plugins";

    private static final List<String> NEEDED = List.of(Keys.IDENTIFIER, Keys.VERSION, "CFBundleInfoDictionaryVersion");
    private static final List<String> COPIED = List.of(
            Keys.EXECUTABLE,
            "CFBundleName",
            "CFBundleShortVersionString",
            "CFBundleGetInfoString",
            "NSHumanReadableCopyright",
            Keys.COMPATIBLE_VERSION,
            Keys.LIBRARIES,
            Keys.REQUIRED,
            Keys.KERNEL_RESOURCE,
            Keys.DEBUG_LEVEL,
            Keys.HELPER);

    private final Examiner examiner;
    private final Repository repository;
    private final List<Dict> personalities = new ArrayList<>();

    private RepositoryCache(Examiner examiner, Repository repository) {
        this.examiner = examiner;
        this.repository = repository;
    }

    private static boolean liesInside(Release release) {
        return release.has(Release.Trait.REPOSITORY_CACHE_INSIDE_FOLDER);
    }

    public static Location place(Location folder, Release release) {
        return liesInside(release)
                ? folder.locate("Caches/com.apple.kext.info")
                : folder.parent().locate(folder.name() + ".kextcache");
    }

    /** The examiner is one for any architecture: this cache is the same for all. */
    public static Slice build(Examiner examiner, Repository repository) {
        return new RepositoryCache(examiner, repository).build();
    }

    private Slice build() {
        Map<Bundle, List<Bundle>> plugIns = new LinkedHashMap<>();
        for (Bundle bundle : repository.bundles()) {
            plugIns.computeIfAbsent(bundle.container().orElse(bundle), top -> new ArrayList<>())
                    .addAll(bundle.container().isPresent() && isUsable(bundle) ? List.of(bundle) : List.of());
        }
        List<Dict> entries = new ArrayList<>();
        for (Bundle top : plugIns.keySet().stream()
                .sorted(Comparator.comparing(bundle -> !isUsable(bundle)))
                .toList()) {
            Dict entry = entry(top);
            List<Dict> inner = plugIns.getOrDefault(top, List.of()).stream()
                    .map(this::entry)
                    .toList();
            entries.add(inner.isEmpty() ? entry : entry.put(PLUG_INS, Plist.Array.of(inner)));
        }
        Slice xml = KernelXml.compact(Plist.Array.of(personalities));
        Dict root = new Dict()
                .put("ScansForKexts", true)
                .put(KEXTS, Plist.Array.of(entries))
                .put("Personalities", new String(xml.array(), xml.start(), xml.length() - 1, UTF_8));
        return InfoCacheReader.pack(
                liesInside(examiner.catalog().release())
                        ? StandardPlists.binary(root.put("KextCacheVersion", 2))
                        : StandardPlists.xml(root.put("KextCacheVersion", 1).put("RepositoryPath", repository.path())));
    }

    private boolean isUsable(Bundle bundle) {
        return examiner.catalog()
                .kextOf(bundle)
                .filter(kext -> examiner.ownFault(kext, true).isEmpty())
                .isPresent();
    }

    private Dict entry(Bundle bundle) {
        Dict entry = new Dict().put(PATH, repository.relativePath(bundle));
        Kext kext = examiner.catalog().kextOf(bundle).orElse(null);
        if (kext == null
                || !NEEDED.stream().allMatch(kext.info()::has)
                || Bulk.ofPropertyList(kext, examiner.catalog().release()).isPresent()) {
            return entry;
        }
        Dict subset = new Dict(kext.info());
        subset.entries().keySet().removeIf(key -> !NEEDED.contains(key) && !COPIED.contains(key));
        if (kext.info().has(Keys.PERSONALITIES)) {
            subset.put(Keys.PERSONALITIES, examiner.isValid(kext));
        }
        if (isUsable(bundle)) {
            for (Dict personality :
                    Dict.dictsOf(kext.info().dict(Keys.PERSONALITIES).entries().values())) {
                personalities.add(kext.withDriver(personality));
            }
        }
        return entry.put(INFO, subset);
    }
}
