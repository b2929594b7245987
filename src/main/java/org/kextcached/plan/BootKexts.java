package org.kextcached.plan;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Required;
import org.kextcached.kext.Version;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeState;

/** Lists the kexts in a cache that a local disk may not boot without, and that can load from it. */
public final class BootKexts {
    private BootKexts() {}

    static boolean isNeeded(Kext kext, Arch arch) {
        return kext.required(arch).filter(Required::isBootCritical).isPresent();
    }

    public static List<VolumeState.Critical> of(Product product, Build build) {
        List<VolumeState.Critical> critical = new ArrayList<>();
        product.kexts().forEach((arch, kexts) -> {
            for (Kext kext : kexts) {
                if (isNeeded(kext, arch) && build.examiner(arch).rejection(kext).isEmpty()) {
                    critical.add(new VolumeState.Critical(
                            arch.family(), kext.identifier(), kext.bundle().path()));
                }
            }
        });
        return critical;
    }

    /** The same from a cache's bytes, whoever wrote it. A damaged one has none. */
    public static List<VolumeState.Critical> in(Slice cache, Release release) {
        List<VolumeState.Critical> critical = new ArrayList<>();
        try {
            for (Contents part : CacheReader.read(cache)) {
                // Only an mkext can hold a kext without its libraries.
                Set<String> unloadable = part.format().startsWith("mkext") ? unloadable(part, release) : Set.of();
                for (Contents.Member kext : part.kexts()) {
                    if (!unloadable.contains(kext.identifier())
                            && Required.of(Keys.forArch(kext.info(), Keys.REQUIRED, part.arch()))
                                    .filter(Required::isBootCritical)
                                    .isPresent()) {
                        critical.add(new VolumeState.Critical(part.arch().family(), kext.identifier(), kext.path()));
                    }
                }
            }
        } catch (Malformed damaged) {
            return List.of();
        }
        return critical;
    }

    private static Set<String> unloadable(Contents part, Release release) {
        Map<String, List<Contents.Member>> members =
                part.kexts().stream().collect(Collectors.groupingBy(Contents.Member::identifier));
        Map<String, List<String>> users = new HashMap<>();
        Deque<String> failing = new ArrayDeque<>();
        for (Contents.Member kext : part.kexts()) {
            Dict libraries =
                    Keys.forArch(kext.info(), Keys.LIBRARIES, part.arch()) instanceof Dict listed ? listed : new Dict();
            for (String library : libraries.entries().keySet()) {
                users.computeIfAbsent(library, first -> new ArrayList<>()).add(kext.identifier());
                if (members.getOrDefault(library, List.of()).stream()
                        .noneMatch(one -> offers(one, libraries.string(library, ""), release))) {
                    failing.add(kext.identifier());
                }
            }
        }
        Set<String> unloadable = new HashSet<>();
        while (!failing.isEmpty()) {
            String next = failing.pop();
            if (unloadable.add(next)) {
                failing.addAll(users.getOrDefault(next, List.of()));
            }
        }
        return unloadable;
    }

    private static boolean offers(Contents.Member library, String wanted, Release release) {
        List<Version> range = Stream.of(library.info().string(Keys.COMPATIBLE_VERSION, ""), wanted, library.version())
                .flatMap(text -> Version.parse(text, release).stream())
                .toList();
        return range.size() == 3
                && range.get(0).compareTo(range.get(1)) <= 0
                && range.get(1).compareTo(range.get(2)) <= 0;
    }
}
