package org.kextcached.cache;

import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.compress.Gzip;
import org.kextcached.macho.Fat;
import org.kextcached.plist.Dict;
import org.kextcached.plist.KernelXml;

/** Compares two caches by what a reader gets out of them. Either being damaged is a {@link Malformed}. */
final class CacheComparison {
    private CacheComparison() {}

    static boolean same(Slice first, Slice second) {
        if (Gzip.isGzip(first) || Gzip.isGzip(second)) {
            return Gzip.expand(first, Limits.PLIST_BYTES).sameBytes(Gzip.expand(second, Limits.PLIST_BYTES));
        }
        if (!Fat.isFat(first) || !Fat.isFat(second)) {
            return samePart(first, second);
        }
        return pairwise(
                Fat.members(first),
                Fat.members(second),
                (one, other) -> one.arch().equals(other.arch()) && samePart(one.bytes(), other.bytes()));
    }

    private static boolean samePart(Slice first, Slice second) {
        if (MkextReader.isMkext(first)) {
            Contents one = MkextReader.read(first);
            Contents other = MkextReader.read(second);
            return one.format().equals(other.format())
                    && one.arch().equals(other.arch())
                    && pairwise(one.kexts(), other.kexts(), CacheComparison::sameKext);
        }
        KernelContainer one = KernelContainer.unwrap(first);
        KernelContainer other = KernelContainer.unwrap(second);
        return one.image().sameBytes(other.image())
                && one.machine().fields().sameBytes(other.machine().fields())
                && KernelContainer.agreeOnSliding(first, second);
    }

    private static boolean sameKext(Contents.Member one, Contents.Member other) {
        if (!propertyList(one).sameBytes(propertyList(other))) {
            return false;
        }
        if (one.executable() == null || other.executable() == null) {
            return one.executable() == null && other.executable() == null;
        }
        return one.executable().get().sameBytes(other.executable().get());
    }

    /** Where an executable lies depends on how well those before it were compressed. */
    private static Slice propertyList(Contents.Member kext) {
        return kext.plistFile() != null
                ? kext.plistFile()
                : KernelXml.compact(new Dict(kext.info()).remove(MkextFormat.EXECUTABLE));
    }

    private static <T> boolean pairwise(List<T> first, List<T> second, BiPredicate<T, T> same) {
        return first.size() == second.size()
                && IntStream.range(0, first.size()).allMatch(i -> same.test(first.get(i), second.get(i)));
    }
}
