package org.kextcached.kext;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.kextcached.base.Text;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/** Words for a set of rejections: one message for each root cause, however many kexts and architectures it hits. */
public final class Omissions {
    public static final String OWNERSHIP_CURES =
            "Run `kextctl repair` on the volume as root, or skip the check with -z" + " or the setting Authenticate";

    /** More wrongly owned kexts than this are one mistake: the tree was unpacked by a user. */
    private static final int FEW = 3;

    private static final int NAMES_SHOWN = 8;

    private Omissions() {}

    /**
     * The messages, in the order in which their causes first appear. They claim the outcome only for the kexts whose
     * rejections are given, not for a library that one of them needs.
     *
     * @param outcome what became of the kexts, such as "left out"
     * @param architectures how many were built; a cause that hits only some names them
     */
    public static List<String> describe(Collection<Rejection> rejections, String outcome, int architectures) {
        List<Rejection> inauthentic = rejections.stream()
                .filter(rejection -> rejection.stage() == Finding.Stage.AUTHENTICATION)
                .toList();
        boolean wholeTree =
                inauthentic.stream().map(one -> one.root().bundle()).distinct().count() > FEW;
        Map<String, List<Rejection>> byCause = new LinkedHashMap<>();
        for (Rejection rejection : rejections) {
            if (!wholeTree || rejection.stage() != Finding.Stage.AUTHENTICATION) {
                byCause.computeIfAbsent(rejection.explanation(), cause -> new ArrayList<>())
                        .add(rejection);
            }
        }
        List<String> messages = new ArrayList<>();
        if (wholeTree) {
            long kexts = inauthentic.stream().map(Rejection::bundle).distinct().count();
            Finding example = inauthentic.get(0).root().findings().get(0);
            messages.add(Text.advice(
                    outcome + " " + Text.count(kexts, "kext") + " for wrong ownership; for example, " + example.cause(),
                    example.cure()));
        }
        Set<String> listed = new HashSet<>();
        rejections.forEach(rejection -> listed.add(subject(rejection)));
        byCause.forEach((cause, group) -> {
            List<Rejection> withLibrary = new ArrayList<>();
            List<Rejection> alone = new ArrayList<>();
            group.forEach(one -> (listed.contains(subject(one.root())) ? withLibrary : alone).add(one));
            if (!withLibrary.isEmpty()) {
                messages.add(ofKextsAtFault(outcome, cause, withLibrary, architectures));
            }
            if (!alone.isEmpty()) {
                messages.add(ofDependants(outcome, cause, alone, architectures));
            }
        });
        return messages;
    }

    /** Warnings for kexts that we read although the release's own tools would not. */
    public static List<String> lenientlyRead(Collection<Kext> kexts, Release release) {
        return kexts.stream()
                .filter(kext -> !kext.plist().kernelObjection().isEmpty() && !release.has(Release.Trait.OLD_KEXT_RULES))
                .map(kext -> Text.advice(
                        "the Info.plist of " + kext + " (" + kext.bundle() + ") was read, but the tools of " + release
                                + " would refuse it: " + kext.plist().kernelObjection(),
                        "Save it as plain UTF-8 XML with LF line ends"))
                .toList();
    }

    /** Of kexts that are rejected themselves; with them go those that need them. */
    private static String ofKextsAtFault(String outcome, String cause, List<Rejection> group, int architectures) {
        Set<String> dependants = new LinkedHashSet<>();
        for (Rejection rejection : group) {
            if (rejection.library() != null) {
                dependants.add(rejection.chain());
            }
        }
        return outcome + " " + names(group, Rejection::root) + where(group, architectures) + ": " + cause
                + (dependants.isEmpty() ? "" : " This also affects " + Text.some(dependants, NAMES_SHOWN) + ".");
    }

    /** Of kexts whose libraries are at fault, where the outcome is not known to be that of those libraries too. */
    private static String ofDependants(String outcome, String cause, List<Rejection> group, int architectures) {
        return outcome + " " + names(group, one -> one) + where(group, architectures) + ", for want of "
                + names(group, Rejection::root) + ": " + cause;
    }

    private static String names(List<Rejection> group, UnaryOperator<Rejection> which) {
        Set<String> names = new LinkedHashSet<>();
        group.stream().map(which).forEach(one -> names.add(one.name() + " (" + one.bundle() + ")"));
        return Text.some(names, NAMES_SHOWN);
    }

    private static String where(List<Rejection> group, int architectures) {
        List<Arch> archs = group.stream().map(Rejection::arch).distinct().toList();
        return archs.contains(Arch.ANY) || archs.size() >= architectures
                ? ""
                : " for " + archs.stream().map(Arch::name).collect(joining(" and "));
    }

    private static String subject(Rejection rejection) {
        return rejection.arch() + " " + rejection.bundle();
    }
}
