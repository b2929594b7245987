package org.kextcached.install;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.kextcached.archive.Packaging;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

/**
 * Chooses among a download's kexts as a careful person would. Kexts with one identifier or one bundle name are
 * variants, of which at most one is taken. Each rule passes over some, and says why; no rule passes over all.
 */
final class Chooser {
    private static final Pattern DEBUG = Pattern.compile("Debug(?![a-z])|(?i:(?<![a-z])debug(?![a-z]))");

    /** Each variant costs a link, so more than these are not told apart by linking. */
    private static final int MOST_TRIALS = 64;

    /** How a candidate fares on the volume; {@code failure} is empty if it would load. */
    private record Fitness(int architectures, boolean loadsSomewhere, String failure) {}

    private final Scene scene;
    private final Proposal proposal;
    private final List<Candidate> left;
    private final Map<String, Fitness> fitness = new HashMap<>();
    private final Map<Set<String>, Trial> trials = new HashMap<>();
    private List<Candidate> field = List.of();

    Chooser(Scene scene, Proposal proposal, List<Candidate> candidates) {
        this.scene = scene;
        this.proposal = proposal;
        this.left = new ArrayList<>(candidates);
    }

    /** Throws {@link Ambiguity} if only the user can tell. */
    List<Candidate> choose(List<String> only, Set<Manner> manners) {
        if (only.isEmpty()) {
            dropWhatIsNotOffered();
        } else {
            keepNamed(only);
        }
        field = List.copyOf(left);
        if (left.size() > 1) {
            dropWhatCannotLoad();
            variants(left).forEach(this::narrow);
        }
        for (List<Candidate> group : variants(left)) {
            // Where none would load, the reason is of more use than a choice.
            if (group.size() > 1
                    && !manners.contains(Manner.FORCE)
                    && group.stream().noneMatch(this::loads)) {
                drop(group, one -> !one.equals(group.get(0)), one -> "it would not load either");
            }
        }
        List<Candidate> open = variants(left).stream()
                .filter(group -> group.size() > 1)
                .flatMap(List::stream)
                .toList();
        if (!open.isEmpty()) {
            throw ask("it holds differing copies of "
                    + Text.some(
                            open.stream()
                                    .map(one -> one.found().name())
                                    .distinct()
                                    .toList(),
                            4)
                    + ", and nothing tells which is meant");
        }
        if (only.isEmpty() && Siblings.serveSeveralMachines(left)) {
            throw ask("its kexts lie in separate folders, which may be meant for different machines");
        }
        return left;
    }

    private Ambiguity ask(String reason) {
        return new Ambiguity(reason, left.stream().map(Candidate::asChoice).toList());
    }

    private void keepNamed(List<String> only) {
        Set<String> named = new HashSet<>();
        for (String given : only) {
            String name = given.replaceFirst("^\\./", "").replaceFirst("/+$", "");
            boolean exact = given.contains("/")
                    && left.stream().anyMatch(one -> one.path().equals(name));
            List<Candidate> matches = left.stream()
                    .filter(one -> exact ? one.path().equals(name) : one.answersTo(name))
                    .toList();
            if (matches.isEmpty()) {
                throw ask("it holds no kext " + given);
            }
            matches.forEach(one -> named.add(one.path()));
        }
        drop(left, one -> !named.contains(one.path()), one -> "it was not named");
    }

    private void dropWhatIsNotOffered() {
        if (left.stream().allMatch(one -> one.found().inApplication())) {
            throw ask("its only kexts lie inside an application, which may carry them for other systems");
        }
        drop(left, one -> one.found().inApplication(), one -> "it lies inside an application");
        if (left.stream().allMatch(one -> one.is(Packaging.Selection.OFF))) {
            throw ask("the package installs none of its kexts unless it is asked to");
        }
        drop(left, one -> one.is(Packaging.Selection.OFF), one -> "the package leaves it out unless it is asked for");
        drop(
                left,
                Candidate::isOfLowRank,
                one -> one.found()
                        .destination()
                        .map(folder -> "it is meant for " + folder)
                        .orElse("it lies among the package's scripts"));
    }

    private void dropWhatCannotLoad() {
        List<Arch> runnable = scene.trial(systemKext()).architectures();
        drop(
                left,
                one -> one.kext().isPresent() && architecturesOf(one, runnable) == 0,
                one -> "it has no code for " + runnable.stream().map(Arch::name).collect(joining(" or ")));
        field = List.copyOf(left);
        for (List<Candidate> group : variants(left)) {
            if (group.size() > 1) {
                drop(group, one -> !loads(one), this::whyNot);
                drop(group, one -> !fitnessOf(one).loadsSomewhere, this::whyNot);
            }
        }
        drop(left, one -> one.is(Packaging.Selection.SCRIPTED) && !fitnessOf(one).loadsSomewhere, this::whyNot);
    }

    private List<Bundle> systemKext() {
        return scene.survey().bundles().stream()
                .filter(bundle -> bundle.container().orElse(bundle).top().name().equalsIgnoreCase("System.kext"))
                .toList();
    }

    private long architecturesOf(Candidate candidate, List<Arch> runnable) {
        Catalog alone = scene.catalogOf(List.of(candidate.kext().orElseThrow().bundle()));
        return runnable.stream()
                .filter(arch -> alone.kexts().stream().noneMatch(new Examiner(alone, arch, false)::lacksArchitecture))
                .count();
    }

    private void narrow(List<Candidate> group) {
        prefer(group, one -> one.is(Packaging.Selection.OFF) || one.isOfLowRank() ? 0 : 1, "the package installs ");
        prefer(group, one -> one.found().inApplication() ? 0 : 1, "it lies inside an application, unlike ");
        prefer(group, one -> -one.found().containers().size(), "it lies in an inner archive, beside ");
        prefer(group, one -> isDebug(one) ? 0 : 1, "it is a debug build of ");
        prefer(group, this::rankOfFolder, "a better folder for this release is named by ");
        prefer(group, Candidate::versionNumber, "its version is lower than that of ");
        prefer(group, one -> fitnessOf(one).architectures, "it has fewer of the volume's architectures than ");
        Map<String, Candidate> byDigest = new HashMap<>();
        for (Candidate one : group.size() > 1 ? List.copyOf(group) : List.<Candidate>of()) {
            Candidate twin = byDigest.putIfAbsent(one.found().digest(), one);
            if (twin != null) {
                drop(group, one::equals, same -> "it is the same as " + twin.path());
            }
        }
    }

    private static boolean isDebug(Candidate candidate) {
        String choice = candidate.found().packaging().map(Packaging::choice).orElse("");
        return DEBUG.matcher(candidate.path() + " " + choice).find();
    }

    private long rankOfFolder(Candidate candidate) {
        return candidate
                .found()
                .destination()
                .map(folder ->
                        !scene.places().kextFolders().contains(folder) ? 0 : folder.equals(Release.EXTENSIONS) ? 2 : 3)
                .orElse(1);
    }

    /** Keeps the variants that score highest. The reason ends with the path of one of them. */
    private void prefer(List<Candidate> group, ToLongFunction<Candidate> score, String reason) {
        if (group.size() > 1) {
            Candidate best = Collections.max(group, Comparator.comparingLong(score));
            drop(group, one -> score.applyAsLong(one) < score.applyAsLong(best), one -> reason + best.path());
        }
    }

    private void drop(List<Candidate> among, Predicate<Candidate> unwanted, Function<Candidate, String> reason) {
        List<Candidate> dropped = among.stream().filter(unwanted).toList();
        if (dropped.size() < among.size()) {
            dropped.forEach(one -> proposal.passOver(one.path(), reason.apply(one)));
            Set<String> paths = dropped.stream().map(Candidate::path).collect(Collectors.toSet());
            among.removeIf(one -> paths.contains(one.path()));
            left.removeIf(one -> paths.contains(one.path()));
        }
    }

    /** A kext may be a variant of one by its name and of another by its identifier; all three are then one group. */
    private static List<List<Candidate>> variants(List<Candidate> candidates) {
        List<List<Candidate>> groups = new ArrayList<>();
        List<Candidate> ungrouped = new ArrayList<>(candidates);
        while (!ungrouped.isEmpty()) {
            List<Candidate> group = new ArrayList<>(List.of(ungrouped.remove(0)));
            for (int i = 0; i < group.size(); i++) {
                Candidate member = group.get(i);
                ungrouped.stream().filter(member::isVariantOf).forEach(group::add);
                ungrouped.removeIf(member::isVariantOf);
            }
            groups.add(group);
        }
        return groups;
    }

    private boolean loads(Candidate candidate) {
        return fitnessOf(candidate).failure.isEmpty();
    }

    private String whyNot(Candidate candidate) {
        return "it would not load: " + fitnessOf(candidate).failure;
    }

    private Fitness fitnessOf(Candidate candidate) {
        return fitness.computeIfAbsent(candidate.path(), path -> tryOut(candidate));
    }

    /** Tries it in the company of one variant of each other kext: the one that lies nearest to it. */
    private Fitness tryOut(Candidate candidate) {
        Map<String, Optional<Location>> company = new HashMap<>();
        Set<String> key = new HashSet<>();
        for (List<Candidate> group : variants(field)) {
            Candidate nearest = group.contains(candidate)
                    ? candidate
                    : Collections.max(
                            group, Comparator.comparingInt(one -> sharedLength(one.path(), candidate.path())));
            company.put(nearest.target(), Optional.of(nearest.found().location()));
            key.add(nearest.path());
        }
        if (!trials.containsKey(key) && trials.size() >= MOST_TRIALS) {
            throw ask("it holds too many copies of its kexts to try them all");
        }
        Trial trial = trials.computeIfAbsent(
                key,
                paths -> scene.trial(new Preview(scene.places(), company)
                        .bundles(scene.survey().bundles())));
        Optional<Kext> kext = trial.catalog().kexts().stream()
                .filter(one -> one.bundle().path().equals(candidate.target()))
                .findFirst();
        if (kext.isEmpty()) {
            return new Fitness(0, false, "its Info.plist cannot be read");
        }
        int architectures = trial.architecturesOf(kext.get()).size();
        List<Rejection> failures = architectures == 0 ? trial.misfit(kext.get()) : trial.failures(List.of(kext.get()));
        return new Fitness(
                architectures,
                failures.size() < architectures,
                failures.isEmpty() || trial.loadsWhereItsLibrariesDo(kext.get(), failures)
                        ? ""
                        : failures.get(0).root().findings().get(0).cause());
    }

    private static int sharedLength(String first, String second) {
        int mismatch = Arrays.mismatch(first.toCharArray(), second.toCharArray());
        return mismatch < 0 ? first.length() : mismatch;
    }
}
