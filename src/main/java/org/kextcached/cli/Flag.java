package org.kextcached.cli;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The options of kextcache. Its parser, its help, its manual page and its completion all come from this table. */
enum Flag {
    MKEXT("m", "mkext", "FILE", "Write an mkext: format 2, or format 1 for a target of 10.5 or older."),
    MKEXT_1("", "mkext1", "FILE", "Write an mkext of format 1."),
    MKEXT_2("", "mkext2", "FILE", "Write an mkext of format 2."),
    SYSTEM_MKEXT("e", "system-mkext", "", "Write the system's mkext; from 10.7, its prelinked kernel."),
    PRELINKED_KERNEL(
            "c",
            "prelinked-kernel",
            "[FILE]",
            "Write a prelinked kernel; as the last word and without FILE, the system's."),
    SYSTEM_PRELINKED_KERNEL(
            "", "system-prelinked-kernel", "", "Write the system's prelinked kernel, of the loaded kexts."),
    SYSTEM_CACHES("", "system-caches", "", "Write the info caches of the system's kext folders."),
    REPOSITORY_CACHE("k", "", "", "Write DIR.kextcache for each folder; on 10.5, DIR/Caches/com.apple.kext.info."),
    UPDATE("u", "update-volume", "VOLUME", "Refresh a volume's stale caches and helper partitions."),
    EARLY_UPDATE("U", "", "VOLUME", "Like -u, but keep the helpers' labels, and exit 72 if a helper changed."),
    LOCAL_ROOT("l", "local-root", "", "From folders, take only kexts needed to boot from a local disk."),
    LOCAL_ROOT_ALL("L", "local-root-all", "", "Like -l, for named kexts too."),
    NETWORK_ROOT("n", "network-root", "", "From folders, take only kexts needed to boot from the network."),
    NETWORK_ROOT_ALL("N", "network-root-all", "", "Like -n, for named kexts too."),
    SAFE_BOOT("s", "safe-boot", "", "From folders, take only kexts needed for a safe boot."),
    SAFE_BOOT_ALL("S", "safe-boot-all", "", "Like -s, for named kexts too."),
    ARCH("a", "arch", "ARCH", "Build for this architecture. May be repeated."),
    BUNDLE_ID("b", "bundle-id", "ID", "Take only the kexts with these identifiers. May be repeated."),
    KERNEL("K", "kernel", "FILE", "Link against this kernel instead of the target's own."),
    ALL_LOADED("r", "all-loaded", "", "Prelink the kexts that are loaded; see -loaded-kexts."),
    COMPRESSED("", "compressed", "", "Compress the cache, as is the default."),
    UNCOMPRESSED("", "uncompressed", "", "Do not compress. With only -c FILE, expand that file in place."),
    SYMBOLS("", "symbols", "DIR", "Write IDENTIFIER.sym there for each prelinked kext."),
    VOLUME_ROOT("", "volume-root", "VOLUME", "Build for this volume: its release, kernel and paths apply."),
    FORCE("f", "force", "", "With -u, rebuild and copy everything."),
    LOW_PRIORITY("F", "", "", "Run at the lowest CPU and I/O priority."),
    DIAGNOSTICS("t", "print-diagnostics", "", "Print all that is wrong with each faulty kext, with the cure."),
    NO_AUTHENTICATION("z", "no-authenticate no-authentication", "", "Do not check owners and modes."),
    QUIET("q", "quiet", "", "Print nothing."),
    VERBOSE("v", "verbose", "[LEVEL]", "Print more: 0 to 6, or a hexadecimal log specification."),
    DEBUG("d", "", "", "Print the linker's details."),
    ALL_PERSONALITIES("", "all-personalities", "", "Keep every kext's personalities in a prelinked kernel."),
    OMIT_LINK_STATE("", "omit-link-state", "", "Leave the link states out of a 10.6 prelinked kernel."),
    HELP("h", "help", "", "Print this help."),
    // Apple's 10.6 tool has none of the following.
    NO_LINK_FAILURES("", "no-link-failures", "", "Write no prelinked kernel if any kext fails to link."),
    INVALIDATE("i", "invalidate", "VOLUME", "Touch the volume's kext folder, and do as -u -f."),
    INSTALLER("", "Installer", "", "With -u, as -f, and a helper that cannot be updated is no failure."),
    BOOT("", "Boot", "", "With -U, as at early boot; it changes nothing here."),
    CACHES_ONLY("", "caches-only", "", "With -u, leave the helper partitions alone."),
    STRIP_SYMBOLS("", "strip-symbols", "", "Leave the kexts' symbols out of a prelinked kernel of 10.7 or later."),
    CLEAR_STAGING("", "clear-staging", "", "Empty /Library/StagedExtensions."),
    PRUNE_STAGING("", "prune-staging", "", "Remove from there the kexts whose originals are gone."),
    IMMUTABLE_KEXTS(
            "",
            "immutable-kexts immutable-kexts-all build-immutable-kernel",
            "",
            "Declined: only Apple can sign an immutable kernel."),
    HELPER("", "helper", "DIR", "With -u, a helper: a folder, device, image or partition number. May be repeated."),
    PARTITION("", "partition", "N", "The partition to use, on a disk with several systems."),
    CRASHED("", "crashed", "", "Write a disk that was not cleanly unmounted: its Mac crashed, and is not asleep."),
    DATA_VOLUME("", "data-volume", "DIR", "Where the Data volume of a 10.15 system is mounted."),
    DRY_RUN("", "dry-run", "", "Say what would be written, and write nothing."),
    ALLOW_LOSS("", "allow-loss", "", "Go on even if a kext that a boot needs drops out."),
    LOADED_KEXTS("", "loaded-kexts", "FILE", "The kexts for -r: saved kextstat output, or one identifier a line."),
    RELEASE("", "release", "X.Y", "Build for this release, 10.4 to 10.15, whatever the target says."),
    VERSION("", "version", "", "Print the version.");

    private final String letter;
    private final String longNames;
    private final String value;
    private final String description;

    Flag(String letter, String longNames, String value, String description) {
        this.letter = letter;
        this.longNames = longNames;
        this.value = value;
        this.description = description;
    }

    static Optional<Flag> ofLetter(char wanted) {
        return Arrays.stream(values())
                .filter(flag -> flag.letter.indexOf(wanted) == 0)
                .findFirst();
    }

    List<String> longNames() {
        return longNames.isEmpty() ? List.of() : List.of(longNames.split(" ", -1));
    }

    /** All its spellings, with their dashes. */
    List<String> names() {
        return Stream.concat(Stream.of(letter), longNames().stream())
                .filter(name -> !name.isEmpty())
                .map(name -> "-" + name)
                .toList();
    }

    boolean takesValue() {
        return !value.isEmpty();
    }

    boolean needsValue() {
        return takesValue() && !value.startsWith("[");
    }

    boolean isAddition() {
        return compareTo(HELP) > 0;
    }

    String valueName() {
        return value.replaceAll("[\\[\\]]", "");
    }

    String description() {
        return description;
    }

    @Override
    public String toString() {
        return names().get(0);
    }
}
