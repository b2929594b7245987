package org.kextcached.kext;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.macho.Arch;

/**
 * Why a kext cannot be used: its own findings, or else the rejection of a library that it needs.
 *
 * @param arch {@link Arch#ANY} if the architecture played no part
 */
public record Rejection(
        Bundle bundle,
        String name,
        Arch arch,
        List<Finding> findings,
        @Nullable Rejection library) {
    private static final int CHAIN_ENDS = 2;

    public static Rejection of(Kext kext, Arch arch, List<Finding> findings) {
        return new Rejection(kext.bundle(), kext.toString(), arch, findings, null);
    }

    public static Rejection through(Kext kext, Rejection library) {
        return new Rejection(kext.bundle(), kext.toString(), library.arch, List.of(), library);
    }

    /** The rejection at the end of the chain, which has the findings. */
    public Rejection root() {
        Rejection root = this;
        while (root.library != null) {
            root = root.library;
        }
        return root;
    }

    public Finding.Stage stage() {
        return root().findings.get(0).stage();
    }

    /** Such as {@code a -> b -> c}, where c is at fault. The middle of a long chain is only counted. */
    public String chain() {
        List<String> names = new ArrayList<>();
        for (Rejection link = this; link != null; link = link.library) {
            names.add(link.name);
        }
        if (names.size() > 2 * CHAIN_ENDS + 1) {
            List<String> middle = names.subList(CHAIN_ENDS, names.size() - CHAIN_ENDS);
            String count = "(" + middle.size() + " more)";
            middle.clear();
            middle.add(count);
        }
        return String.join(" -> ", names);
    }

    /** The first few findings of the kext at fault, each with its cure. */
    public String explanation() {
        List<Finding> all = root().findings;
        String shown = all.stream().limit(3).map(Finding::text).collect(joining(" Also, "));
        return all.size() <= 3 ? shown : shown + " (" + (all.size() - 3) + " more; kextcache -t shows all.)";
    }
}
