package org.kextcached.release;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The one table of differences between releases. Other code asks it questions and never compares versions. */
public enum Release {
    TIGER(4, Layout.IN_PLACE, "ppc i386"),
    LEOPARD(5, Layout.IN_PLACE, "ppc i386"),
    SNOW_LEOPARD(6, Layout.LINK_STATE, "i386 x86_64"),
    LION(7, Layout.SYMBOL_TABLES, "x86_64 i386"),
    MOUNTAIN_LION(8, Layout.SYMBOL_TABLES, "x86_64"),
    MAVERICKS(9, Layout.SYMBOL_TABLES, "x86_64"),
    YOSEMITE(10, Layout.SYMBOL_TABLES, "x86_64"),
    EL_CAPITAN(11, Layout.SYMBOL_TABLES, "x86_64"),
    SIERRA(12, Layout.SYMBOL_TABLES, "x86_64"),
    HIGH_SIERRA(13, Layout.SYMBOL_TABLES, "x86_64"),
    MOJAVE(14, Layout.SYMBOL_TABLES, "x86_64"),
    CATALINA(15, Layout.SYMBOL_TABLES, "x86_64");

    public static final String EXTENSIONS = "/System/Library/Extensions";
    public static final String DRIVER_EXTENSIONS = "/System/Library/DriverExtensions";
    public static final String KEXT_CACHES = "/System/Library/Caches/com.apple.kext.caches";

    public static final String STARTUP = KEXT_CACHES + "/Startup";
    public static final String PRELINKED_KERNELS = "/System/Library/PrelinkedKernels";
    public static final String BOOTSTAMPS = "/System/Library/Caches/com.apple.bootstamps";

    /** How linked kexts are laid into a kernel. */
    public enum Layout {
        /** One __PRELINK segment that grows where it is. */
        IN_PLACE,
        /** Three appended segments; what each kext offers is kept as a link state. */
        LINK_STATE,
        /** Two appended segments in a fat file; each kext keeps a symbol table. */
        SYMBOL_TABLES
    }

    /** A behaviour, with the first and last 10.x that has it. */
    public enum Trait {
        /** No per-architecture keys; only valid kexts are libraries, the first found on a tie. */
        OLD_KEXT_RULES(4, 5),
        WARNS_OF_MIXED_KERNEL_LIBRARIES(5, 15),
        /** Each part of a version may have four digits. */
        LONG_VERSIONS(14, 15),
        /** A library can make its users boot kexts. */
        REQUIRED_PROMOTION(11, 15),
        /** There are .dext bundles, and every filter admits the OSBundleRequired value that they have. */
        DRIVER_KIT(15, 15),
        MKEXT_FORMAT_1(4, 5),
        /** Without -arch an mkext is one unthinned archive. */
        UNTHINNED_MKEXT(4, 5),
        BARE_SINGLE_MKEXT(4, 4),
        EVERY_MKEXT_LIMITED(4, 4),
        STAMPS_HOLD_MODIFICATION_TIME(4, 4),
        /** Our linker is only inferred to match these kernels', so its verdict does not cut the mkext. */
        MKEXT_KEEPS_UNLINKABLE(4, 5),
        /** Each folder of kexts has one info cache; later releases have three kinds, among the system's caches. */
        REPOSITORY_CACHE(4, 5),
        REPOSITORY_CACHE_INSIDE_FOLDER(5, 5),
        /** The personality and property caches cover all system folders together. */
        INFO_CACHES_AT_STARTUP(7, 15),
        BOOTS_FROM_MKEXT(4, 6),
        /** The booter passes over a cache that has not the time of {@link Booter#demandedTime}. */
        BOOTER_CHECKS_TIME(4, 9),
        BOOTER_TAKES_ARCHITECTURE_NAME(6, 6),
        /** The booter prefers a second file, which bootcaches.plist does not name. */
        SECOND_PRELINKED_KERNEL(10, 10),
        COPY_FOR_STARTUP_DISK(11, 11),
        LINK_FOR_STARTUP_DISK(12, 15),
        /** kextd ignores a kernel that is only one second newer than the newest folder of kexts. */
        KERNEL_TIME_HAS_SLACK(9, 15),
        KERNEL_NAMED_FOR_MACHINE(4, 6),
        /** One kext that does not link fails a prelinked kernel whose name was given. */
        LINK_FAILURE_IS_FATAL(6, 6),
        NO_BOOT_KEXT_MAY_FAIL(8, 8),
        FEW_BOOT_KEXTS_MAY_FAIL(9, 15),
        EXECUTABLE_PATH_KEYS(7, 15),
        LOADED_KEXTS_ADD_TO_FILTERS(7, 15),
        I386_BUNDLES(7, 15),
        POINTER_SECTIONS_IN_32_BIT(7, 15),
        STRICT_VTABLE_USE(7, 15),
        DISPLACED_PAD_SLOT_ONLY_WARNS(14, 15),
        OBJECTS_FOR_I386_ONLY(8, 15),
        /** A section named __nl_symbol_ptr may have a type that makes it plain data. */
        PLAIN_POINTER_SECTION(8, 15),
        BUNDLES_KEEP_SEGMENT_SIZES(11, 15),
        /** See {@link #symbolRenames}. */
        DISPATCH_RENAMED(15, 15),
        STUB_SECTIONS(8, 15),
        VERSION_AND_SIGNATURE_COMMANDS(8, 15),
        SLIDING_KERNELS(8, 15),
        SPLIT_SEGMENT_COMMAND(9, 15),
        READ_ONLY_TEXT(9, 15),
        XML_OBJECT_LIMIT(9, 15),
        XML_OBJECT_LIMIT_DOUBLED(15, 15),
        XML_REFUSES_REPEATED_KEYS(9, 15),
        INTERNAL_EXTENSIONS(14, 15),
        APPLE_LIBRARY_EXTENSIONS(15, 15),
        LIBRARY_EXTENSIONS(9, 15),
        KEXTS_MUST_BE_SIGNED(10, 15),
        KERNELS_FOLDER(10, 15),
        PRELINKED_KERNELS_FOLDER(11, 15),
        DEVICE_VERSION_COMMANDS(11, 15),
        CACHE_IDENTITY(12, 15),
        BUILD_VERSION_COMMANDS(13, 15);

        private final int first;
        private final int last;

        Trait(int first, int last) {
            this.first = first;
            this.last = last;
        }
    }

    private final int minor;
    private final Layout layout;
    private final String architectures;

    Release(int minor, Layout layout, String architectures) {
        this.minor = minor;
        this.layout = layout;
        this.architectures = architectures;
    }

    /** The release of a product version such as 10.6 or 10.6.8. */
    public static Optional<Release> named(String version) {
        for (Release release : values()) {
            if (version.equals(release.toString()) || version.startsWith(release + ".")) {
                return Optional.of(release);
            }
        }
        return Optional.empty();
    }

    public static Optional<Release> ofDarwin(int major) {
        return named("10." + (major - 4));
    }

    public boolean has(Trait trait) {
        return minor >= trait.first && minor <= trait.last;
    }

    public Layout layout() {
        return layout;
    }

    public Booter booter() {
        return new Booter(this);
    }

    /** The time, in whole seconds, that kextd and kextcache demand of a prelinked kernel. */
    public long timeDemandedByTools(long newestFolder, long kernel) {
        boolean kernelCounts = kernel > newestFolder + (has(Trait.KERNEL_TIME_HAS_SLACK) ? 1 : 0);
        return (kernelCounts ? kernel : newestFolder) + 1;
    }

    public List<String> architectures() {
        return List.of(architectures.split(" ", -1));
    }

    public List<String> extensionFolders() {
        String library = "/Library/Extensions";
        if (has(Trait.APPLE_LIBRARY_EXTENSIONS)) {
            return List.of(library, "/AppleInternal" + library, "/Library/Apple" + EXTENSIONS, EXTENSIONS);
        }
        if (has(Trait.INTERNAL_EXTENSIONS)) {
            return List.of(EXTENSIONS, library, "/AppleInternal" + library);
        }
        return has(Trait.LIBRARY_EXTENSIONS) ? List.of(EXTENSIONS, library) : List.of(EXTENSIONS);
    }

    /** How many objects the kernel parses in one property list. Keys do not count. */
    public int mostXmlObjects() {
        if (has(Trait.XML_OBJECT_LIMIT_DOUBLED)) {
            return 131_071;
        }
        return has(Trait.XML_OBJECT_LIMIT) ? 65_535 : Integer.MAX_VALUE;
    }

    /** Names in 64-bit files that the linker reads as other names, so that older kexts still link. */
    public Map<String, String> symbolRenames() {
        return has(Trait.DISPATCH_RENAMED)
                ? Map.of("__ZN15OSMetaClassBase25_RESERVEDOSMetaClassBase3Ev", "__ZN15OSMetaClassBase8DispatchE5IORPC")
                : Map.of();
    }

    /** The size of the largest mkext that the booter of an architecture loads; empty stands for "any". */
    public int mostMkextBytes(String family) {
        boolean limited = family.isEmpty() || family.equals("ppc") || has(Trait.EVERY_MKEXT_LIMITED);
        return limited ? 16 << 20 : Integer.MAX_VALUE;
    }

    /** How many early-boot kexts may fail to link before a direct build gives up. */
    public int toleratedBootKextFailures() {
        return has(Trait.NO_BOOT_KEXT_MAY_FAIL) ? 0 : has(Trait.FEW_BOOT_KEXTS_MAY_FAIL) ? 3 : Integer.MAX_VALUE;
    }

    public String kernelPath() {
        return has(Trait.KERNELS_FOLDER) ? "/System/Library/Kernels/kernel" : "/mach_kernel";
    }

    public String mkextPath() {
        return has(Trait.MKEXT_FORMAT_1) ? EXTENSIONS + ".mkext" : STARTUP + "/Extensions.mkext";
    }

    /** Where the prelinked kernel lives; up to 10.6 an architecture and a platform may follow in its name. */
    public String prelinkedKernelPath() {
        if (layout == Layout.IN_PLACE) {
            return "/System/Library/Caches/com.apple.kernelcaches/kernelcache";
        }
        return has(Trait.PRELINKED_KERNELS_FOLDER) ? PRELINKED_KERNELS + "/prelinkedkernel" : STARTUP + "/kernelcache";
    }

    @Override
    public String toString() {
        return "10." + minor;
    }
}
