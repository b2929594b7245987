package org.kextcached.kext;

import static java.util.stream.Collectors.joining;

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

    public static Rejection of(Kext kext, Arch arch, List<Finding> findings) {
        return new Rejection(kext.bundle(), kext.toString(), arch, findings, null);
    }

    public static Rejection through(Kext kext, Rejection library) {
        return new Rejection(kext.bundle(), kext.toString(), library.arch, List.of(), library);
    }

    /** The rejection at the end of the chain, which has the findings. */
    public Rejection root() {
        return library == null ? this : library.root();
    }

    public Finding.Stage stage() {
        return root().findings.get(0).stage();
    }

    /** Such as {@code a -> b -> c}, where c is at fault. */
    public String chain() {
        return library == null ? name : name + " -> " + library.chain();
    }

    /** The first few findings of the kext at fault, each with its cure. */
    public String explanation() {
        List<Finding> all = root().findings;
        String shown = all.stream().limit(3).map(Finding::text).collect(joining(" Also, "));
        return all.size() <= 3 ? shown : shown + " (" + (all.size() - 3) + " more; kextcache -t shows all.)";
    }
}
