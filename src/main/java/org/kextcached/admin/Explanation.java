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
import org.kextcached.state.VolumeSettings;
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
     */
    public record Node(String identifier, String version, String problem, List<Node> libraries) {}

    /** {@code name} is an identifier, or the name of a bundle. */
    public static Explanation of(VolumeSettings settings, String name, Job job) {
        Survey survey = Survey.of(settings, job.workers());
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
        survey.volume()
                .architectures()
                .forEach(arch -> trees.put(arch, tree(kext, build.examiner(arch), new HashSet<>(), 0)));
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
            return (wanted ? required : "it is a library of " + Text.some(users, 5))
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
        return output.kexts() != null
                ? "the Mac that made this cache did not list it"
                : Text.advice(
                        required + ", so it loads after boot, from its bundle",
                        "If a boot needs it, set that key to Root or Local-Root");
    }

    private static Node tree(Kext kext, Examiner examiner, Set<Kext> shown, int depth) {
        List<Node> libraries = new ArrayList<>();
        if (shown.add(kext) && depth < Limits.DEPENDENCY_DEPTH) {
            examiner.libraries(kext)
                    .direct()
                    .forEach(library -> libraries.add(tree(library, examiner, shown, depth + 1)));
            for (Finding finding : examiner.libraries(kext).findings()) {
                if (!finding.missingLibrary().isEmpty()) {
                    libraries.add(new Node(finding.missingLibrary(), "", finding.cause(), List.of()));
                }
            }
        }
        String problem = examiner.ownFault(kext, true)
                .filter(fault -> fault.library() == null)
                .map(fault -> fault.findings().get(0).cause())
                .orElse("");
        return new Node(kext.toString(), kext.versionText(), problem, libraries);
    }
}
