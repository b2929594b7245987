package org.kextcached.kext;

import static java.util.stream.Collectors.joining;

import java.util.Collection;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.ToLongFunction;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.compress.Codec;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;
import org.kextcached.release.Release;

/** Finds a kext that by itself is too large for any cache, so that it is left out and does not fail the whole. */
public final class Bulk {
    /** What a cache adds to one kext's dictionary and puts around it, at most. */
    private static final int WRAPPING_OBJECTS = 16;

    private static final int WRAPPING_BYTES = 8192;
    /** The longest tags of an object and of its key; and the longest form of a character, an escaped ampersand. */
    private static final int MOST_MARKUP = 64;

    private static final int MOST_PER_CHARACTER = 5;

    private Bulk() {}

    /** How many objects the property list of a cache may have: the kernel's limit, or else our own. */
    public static int mostObjects(Release release) {
        return Math.min(release.mostXmlObjects(), Limits.PLIST_OBJECTS);
    }

    public static int mostMkextBytes(Arch arch, Release release) {
        return release.mostMkextBytes(arch.isAny() ? "" : arch.family());
    }

    /** The end of a message about kexts that are too large together. */
    public static String largest(Collection<Kext> kexts, ToLongFunction<Kext> size) {
        return kexts.stream()
                .sorted(Comparator.comparingLong(size).reversed())
                .limit(3)
                .map(kext -> kext + " (" + size.applyAsLong(kext) + ")")
                .collect(joining(", ", "; the largest kexts are ", ""));
    }

    public static Optional<Finding> ofPropertyList(Kext kext, Release release) {
        Document plist = kext.plist();
        if (plist.objects() + WRAPPING_OBJECTS > mostObjects(release)) {
            return tooLarge("its Info.plist has " + plist.objects() + " objects, but a whole cache of " + release
                    + " can have only " + mostObjects(release));
        }
        long room = Limits.PLIST_BYTES - WRAPPING_BYTES;
        if (plist.objects() * MOST_MARKUP + plist.characters() * MOST_PER_CHARACTER > room) {
            long size = KernelXml.compact(kext.info()).length();
            if (size > room) {
                return tooLarge("its Info.plist takes " + Text.size(size) + " as XML, but that of a whole cache"
                        + " can take only " + Text.size(Limits.PLIST_BYTES));
            }
        }
        return Optional.empty();
    }

    static Optional<Finding> ofExecutable(Slice executable, Arch arch, Release release) {
        int limit = mostMkextBytes(arch, release);
        if (executable.length() <= limit || !release.has(Release.Trait.BOOTS_FROM_MKEXT)) {
            return Optional.empty();
        }
        Codec codec = release.has(Release.Trait.MKEXT_FORMAT_1) ? Codec.LZSS : Codec.ZLIB;
        int size = codec.compress(executable, new Workers(1, () -> {})).length();
        return size <= limit
                ? Optional.empty()
                : tooLarge("its executable takes " + Text.size(size) + " when compressed, but the booter loads only "
                        + Text.size(limit));
    }

    private static Optional<Finding> tooLarge(String cause) {
        return Optional.of(Finding.failure(Finding.Stage.VALIDATION, cause, "Make it smaller, or remove the kext"));
    }
}
