package org.kextcached.kext;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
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
     * The messages, in the order in which their causes first appear.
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
            String example = inauthentic.get(0).root().findings().get(0).cause();
            messages.add(Text.advice(
                    outcome + " " + Text.count(kexts, "kext") + " for wrong ownership; for example, " + example,
                    OWNERSHIP_CURES));
        }
        byCause.forEach((cause, group) -> messages.add(message(outcome, cause, group, architectures)));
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

    private static String message(String outcome, String cause, List<Rejection> group, int architectures) {
        Set<String> atFault = new LinkedHashSet<>();
        Set<String> dependants = new LinkedHashSet<>();
        Set<Arch> archs = new LinkedHashSet<>();
        for (Rejection rejection : group) {
            atFault.add(rejection.root().name() + " (" + rejection.root().bundle() + ")");
            archs.add(rejection.arch());
            if (rejection.library() != null) {
                dependants.add(rejection.chain());
            }
        }
        boolean everywhere = archs.contains(Arch.ANY) || archs.size() >= architectures;
        return outcome + " " + Text.some(atFault, NAMES_SHOWN)
                + (everywhere ? "" : " for " + archs.stream().map(Arch::name).collect(joining(" and ")))
                + ": " + cause
                + (dependants.isEmpty() ? "" : " This also affects " + Text.some(dependants, NAMES_SHOWN) + ".");
    }
}
