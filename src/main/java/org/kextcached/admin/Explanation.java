package org.kextcached.admin;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Text;
import org.kextcached.build.Build;
import org.kextcached.build.Product;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Finding;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Rejection;
import org.kextcached.macho.Arch;
import org.kextcached.plan.Output;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.state.VolumeState;
import org.kextcached.update.Job;

/**
 * Why one kext is in or out of each boot cache, as an update would build them now.
 *
 * @param trees its libraries, for each architecture
 */
public record Explanation(Kext kext, List<Verdict> verdicts, Map<Arch, Node> trees) {

    /** {@code cached} is whether the file on the volume holds the kext at present. */
    public record Verdict(String cache, Arch arch, boolean included, boolean cached, String reason) {}

    /**
     * A kext and the libraries that it names. A library that was shown before has none; {@code problem} may be empty.
     *
     * @param notShown how many more libraries it names, where the tree is too large to show them
     */
    public record Node(String identifier, String version, String problem, List<Node> libraries, int notShown) {}

    /** {@code name} is an identifier, or the name of a bundle. */
    public static Explanation of(Survey survey, String name, Job job) {
        Build build = new Build(Requests.of(survey), job.workers(), job.log());
        Kext kext = find(build.catalog(), survey, name);
        List<Verdict> verdicts = new ArrayList<>();
        Iterator<Output> outputs = survey.outputs().iterator();
        for (Product product : Requests.products(survey, build)) {
            Output output = outputs.next();
            if (output.isBootCache()) {
                List<Contents> present = present(output);
                for (Arch arch : output.architectures()) {
                    boolean cached = present.stream()
                            .filter(part -> part.arch().sameFamily(arch))
                            .flatMap(part -> part.kexts().stream())
                            .anyMatch(member -> member.identifier().equals(kext.identifier()));
                    List<Kext> members = product.kexts().getOrDefault(arch, List.of());
                    verdicts.add(new Verdict(
                            output.path(),
                            arch,
                            members.contains(kext),
                            cached,
                            reason(kext, arch, output, product, build, survey)));
                }
            }
        }
        Map<Arch, Node> trees = new LinkedHashMap<>();
        survey.volume().architectures().forEach(arch -> trees.put(arch, new Tree(build.examiner(arch)).from(kext, 0)));
        return new Explanation(kext, verdicts, trees);
    }

    private static Kext find(Catalog catalog, Survey survey, String name) {
        Optional<Kext> found = catalog.newest(name)
                .or(() -> catalog.kexts().stream()
                        .filter(kext -> isNamed(kext.bundle(), name))
                        .findFirst());
        if (found.isPresent()) {
            return found.get();
        }
        for (Rejection broken : catalog.unreadable()) {
            VolumeState.SeenKext seen =
                    survey.state().kexts().get(broken.bundle().path());
            if (isNamed(broken.bundle(), name) || (seen != null && seen.name().equals(name))) {
                throw new Fault(broken.bundle(), "it is in no cache: " + broken.explanation(), "");
            }
        }
        String nearest =
                Text.nearest(name, catalog.kexts().stream().map(Kext::toString).toList());
        throw new Fault(
                survey.volume(),
                "it has no kext " + name,
                nearest.isEmpty() ? "Install it" : "The nearest is " + nearest);
    }

    private static boolean isNamed(Bundle bundle, String name) {
        return bundle.top().name().equals(name) || bundle.top().name().equals(name + Bundle.SUFFIX);
    }

    private static List<Contents> present(Output output) {
        try {
            return output.file().isFile() ? CacheReader.read(output.file().read(Limits.FILE_BYTES)) : List.of();
        } catch (Malformed damaged) {
            return List.of();
        }
    }

    private static String reason(Kext kext, Arch arch, Output output, Product product, Build build, Survey survey) {
        List<Kext> members = product.kexts().getOrDefault(arch, List.of());
        Examiner examiner = build.examiner(arch);
        boolean wanted = Requests.wanted(survey, output.kexts())
                .among(build.catalog(), arch)
                .contains(kext);
        String required = kext.required(arch)
                .map(value -> "its " + Keys.REQUIRED + " is " + value)
                .orElse("it has no " + Keys.REQUIRED);
        Optional<Rejection> rejection = examiner.rejection(kext)
                .or(() -> build.leftOut().stream()
                        .filter(one ->
                                one.bundle().equals(kext.bundle()) && one.arch().equals(arch))
                        .findFirst()
                        .filter(any -> !members.contains(kext)))
                .or(() -> build.trial(List.of(kext), arch, survey.volume().kernel()).stream()
                        .findFirst());
        String fault = rejection
                .map(one -> (one.library() == null ? "" : "through " + one.chain() + ": ") + one.explanation())
                .orElse("");
        if (members.contains(kext)) {
            List<String> users = members.stream()
                    .filter(user -> examiner.libraries(user).direct().contains(kext))
                    .map(Kext::toString)
                    .toList();
            String why = wanted ? "it is on a list of kexts to keep" : "it is a library of " + Text.some(users, 5);
            return (survey.filter().candidates(build.catalog(), arch).contains(kext) ? required : why)
                    + (fault.isEmpty() ? "" : ", but it cannot load: " + fault);
        }
        if (!fault.isEmpty()) {
            return fault;
        }
        if (members.isEmpty()) {
            return product.whySkipped().isEmpty() ? "the cache has no " + arch + " part" : product.whySkipped();
        }
        if (wanted) {
            return Text.advice("another kext with this identifier is cached in its place", "Remove one of them");
        }
        return Text.advice(
                required + ", so it loads after boot, from its bundle",
                "If a boot needs it, set that key to Root or Local-Root");
    }

    /** Builds a tree, and cuts it short far beyond the size of any real one. */
    private static final class Tree {
        private static final int MOST_LEVELS = 20;
        private static final int MOST_NODES = 1000;
        private static final int LONGEST_TEXT = 200;

        private final Examiner examiner;
        private final Set<Kext> shown = new HashSet<>();
        private int nodes;

        Tree(Examiner examiner) {
            this.examiner = examiner;
        }

        Node from(Kext kext, int depth) {
            nodes++;
            List<Node> libraries = new ArrayList<>();
            int all = 0;
            if (!shown.contains(kext)) {
                List<Kext> direct = examiner.libraries(kext).direct();
                List<Finding> missing = examiner.libraries(kext).findings().stream()
                        .filter(finding -> !finding.missingLibrary().isEmpty())
                        .toList();
                all = direct.size() + missing.size();
                if (depth < MOST_LEVELS) {
                    shown.add(kext);
                    for (int i = 0; i < all && nodes < MOST_NODES; i++) {
                        libraries.add(
                                i < direct.size()
                                        ? from(direct.get(i), depth + 1)
                                        : absent(missing.get(i - direct.size())));
                    }
                }
            }
            String problem = examiner.ownFault(kext, true)
                    .filter(fault -> fault.library() == null)
                    .map(fault -> fault.findings().get(0).cause())
                    .orElse("");
            return new Node(
                    kext.toString(),
                    Text.clip(kext.versionText(), LONGEST_TEXT),
                    problem,
                    libraries,
                    all - libraries.size());
        }

        private Node absent(Finding finding) {
            nodes++;
            return new Node(Text.clip(finding.missingLibrary(), LONGEST_TEXT), "", finding.cause(), List.of(), 0);
        }
    }
}
