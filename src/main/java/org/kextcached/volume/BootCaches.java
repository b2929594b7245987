package org.kextcached.volume;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.kextcached.base.Text;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Document;
import org.kextcached.plist.Fields;
import org.kextcached.release.Release;

/**
 * A volume's bootcaches.plist: its primary cache, and the files that its helper partitions need. Paths are the
 * volume's.
 *
 * @param misc files that are read before the booter runs; the label is apart
 * @param required files of the R/P/S set that must exist, apart from the primary cache and the boot configuration
 * @param optional files and folders of that set that are copied if they exist
 */
public record BootCaches(
        Primary primary,
        List<String> misc,
        Optional<String> label,
        Optional<String> efiBooter,
        Optional<String> openFirmwareBooter,
        Optional<String> bootConfig,
        List<String> required,
        List<String> optional) {

    public static final String PATH = "/usr/standalone/bootcaches.plist";

    private static final String ADDITIONAL = "AdditionalPaths";
    private static final String COLLECTIONS_KEY = "Kernelcache v1.6";
    /** Each key for a primary cache, with the first release that used it. */
    private static final Map<String, Release> PRIMARY_KEYS = Map.of(
            "MKext",
            Release.LEOPARD,
            "MKext2",
            Release.SNOW_LEOPARD,
            "Kernelcache v1.1",
            Release.LION,
            "Kernelcache v1.2",
            Release.MOUNTAIN_LION,
            "Kernelcache v1.3",
            Release.MAVERICKS,
            "Kernelcache v1.4",
            Release.MOJAVE,
            "Kernelcache v1.5",
            Release.CATALINA);

    private static final List<String> LOGIN_FILES =
            List.of("EncryptedPropertyCache", "DefaultResourcesDir", "LocalizedResourcesCache");
    private static final List<String> LOGIN_SOURCES =
            List.of("LocalizationSource", "LanguagesPref", "RootVolumePropertyCache", "BackgroundImage");

    /**
     * The one cache that the volume boots from.
     *
     * @param paths where it is written; the last is the one that booters read
     * @param kernel the kernel to link against; empty if the cache is an mkext
     * @param likelyRelease the release that these keys belong to, for a volume that does not say
     */
    public record Primary(
            List<String> paths,
            List<String> extensionFolders,
            List<Arch> architectures,
            Optional<String> kernel,
            boolean prefersLzvn,
            Release likelyRelease) {

        /** The kext folder that must exist, and that installers touch. */
        public String mainFolder() {
            return extensionFolders.contains(Release.EXTENSIONS) ? Release.EXTENSIONS : extensionFolders.get(0);
        }

        public String bootPath() {
            return paths.get(paths.size() - 1);
        }
    }

    /** Whether this is the file of macOS 11 or later. */
    static boolean usesKernelCollections(Document document) {
        return document.dict().has("bless2")
                || document.dict().dict("PostBootPaths").has(COLLECTIONS_KEY);
    }

    public static BootCaches parse(Document document) {
        Fields top = Fields.of(document).allow(List.of("PreBootPaths", "BooterPaths", "PostBootPaths"));
        Fields before = top.dict("PreBootPaths").allow(List.of("DiskLabel", ADDITIONAL));
        Fields booters = top.dict("BooterPaths").allow(List.of("EFIBooter", "OFBooter"));
        Fields after = top.dict("PostBootPaths")
                .allow(union(PRIMARY_KEYS.keySet(), List.of("BootConfig", ADDITIONAL, "EncryptedRoot")));
        Fields login = after.dict("EncryptedRoot").allow(union(LOGIN_FILES, LOGIN_SOURCES));
        List<String> keys =
                PRIMARY_KEYS.keySet().stream().filter(after::has).sorted().toList();
        if (keys.size() != 1) {
            throw top.invalid("PostBootPaths", "must name exactly one mkext or kernel cache, but has " + keys.size());
        }
        return new BootCaches(
                primary(after.dict(keys.get(0)), keys.get(0), booters.has("OFBooter")),
                paths(before, ADDITIONAL),
                path(before, "DiskLabel"),
                path(booters, "EFIBooter"),
                path(booters, "OFBooter"),
                path(after, "BootConfig"),
                paths(after, ADDITIONAL),
                LOGIN_FILES.stream().flatMap(key -> path(login, key).stream()).toList());
    }

    private static Primary primary(Fields cache, String key, boolean hasOpenFirmwareBooter) {
        Release likely = requireNonNull(PRIMARY_KEYS.get(key));
        boolean isMkext = likely.has(Release.Trait.BOOTS_FROM_MKEXT);
        for (String needed : isMkext ? List.of("Path") : List.of("Path", "KernelPath")) {
            cache.requiredString(needed);
        }
        List<String> folders = union(paths(cache, "ExtensionsDir"), paths(cache, "UnwatchedExtensionsDir"));
        List<Arch> architectures = cache.strings("Archs").stream()
                .map(name -> Arch.named(name)
                        .orElseThrow(() -> cache.invalid(
                                "Archs",
                                "has the unknown name " + name + "; the nearest is "
                                        + Text.nearest(name, Arch.names()))))
                .distinct()
                .toList();
        boolean lzvn = cache.string("Preferred Compression").orElse("").equalsIgnoreCase("lzvn");
        if (likely == Release.LEOPARD && !hasOpenFirmwareBooter) {
            likely = Release.TIGER;
        } else if (likely == Release.MAVERICKS && cache.has("KernelsDir")) {
            likely = cache.requiredString("Path").equals(Release.EL_CAPITAN.prelinkedKernelPath())
                    ? Release.EL_CAPITAN
                    : Release.YOSEMITE;
        }
        return new Primary(
                union(paths(cache, "Path"), paths(cache, "ReadOnlyPath")),
                folders.isEmpty() ? List.of(Release.EXTENSIONS) : folders,
                architectures,
                isMkext ? Optional.empty() : path(cache, "KernelPath"),
                lzvn,
                likely);
    }

    private static List<String> union(Collection<String> first, Collection<String> second) {
        return Stream.concat(first.stream(), second.stream()).distinct().toList();
    }

    private static Optional<String> path(Fields fields, String key) {
        return fields.string(key).map(text -> normal(fields, key, text));
    }

    private static List<String> paths(Fields fields, String key) {
        return fields.strings(key).stream()
                .map(text -> normal(fields, key, text))
                .toList();
    }

    /** The same text names a file on the volume and its copy on a helper, so it may not climb. */
    private static String normal(Fields fields, String key, String text) {
        List<String> names = Arrays.stream(text.split("/", -1))
                .filter(name -> !name.isEmpty() && !name.equals("."))
                .toList();
        if (names.isEmpty() || names.contains("..")) {
            throw fields.invalid(key, "has \"" + text + "\", but must be a path down from the top of the volume");
        }
        return "/" + String.join("/", names);
    }

    public List<String> booters() {
        return Stream.concat(openFirmwareBooter.stream(), efiBooter.stream()).toList();
    }

    /** Every path that is copied to helpers and has a bootstamp. */
    public List<String> copiedPaths() {
        return Stream.of(
                        misc,
                        label.stream().toList(),
                        booters(),
                        required,
                        optional,
                        bootConfig.stream().toList(),
                        List.of(primary.bootPath()))
                .flatMap(List::stream)
                .distinct()
                .toList();
    }
}
