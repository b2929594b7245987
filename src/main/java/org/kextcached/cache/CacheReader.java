package org.kextcached.cache;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.compress.Gzip;
import org.kextcached.macho.Fat;

/** Reads a cache of any format, whoever wrote it. */
public final class CacheReader {
    private CacheReader() {}

    public static List<Contents> read(Slice file) {
        if (Gzip.isGzip(file)) {
            return List.of(InfoCacheReader.read(file));
        }
        List<Contents> parts = new ArrayList<>();
        for (Slice member : members(file)) {
            parts.add(MkextReader.isMkext(member) ? MkextReader.read(member) : PrelinkedKernelReader.read(member));
        }
        Malformed.unless(!parts.isEmpty(), "its fat header lists no architecture");
        return parts;
    }

    /** Reads a cache and unpacks all that is in it, which finds any damage that its format can show. */
    public static List<Contents> check(Slice file) {
        List<Contents> parts = read(file);
        for (Contents part : parts) {
            for (Contents.Member kext : part.kexts()) {
                if (kext.executable() != null) {
                    requireNonNull(kext.executable().get());
                }
            }
        }
        return parts;
    }

    /** Whether two caches of any kind hold the same, however each was compressed. A damaged one equals only itself. */
    public static boolean holdSame(Slice first, Slice second) {
        try {
            return first.sameBytes(second) || CacheComparison.same(first, second);
        } catch (Malformed damaged) {
            return false;
        }
    }

    private static List<Slice> members(Slice file) {
        return Fat.isFat(file)
                ? Fat.members(file).stream().map(Fat.Member::bytes).toList()
                : List.of(file);
    }
}
