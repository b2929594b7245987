package org.kextcached.kext;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.kextcached.base.Workers;

/** The outcome of checking a request's candidates for one architecture. */
public record Selection(List<Kext> accepted, List<Kext> otherArchitecture, List<Rejection> rejected) {

    /** Kexts that are sound in themselves, as an mkext takes them. Named ones are trusted, as Apple's tool does. */
    public static Selection sound(List<Kext> candidates, Examiner examiner, boolean trustNamed, Workers workers) {
        examiner.prepare(candidates, workers);
        return sort(
                candidates,
                kext -> examiner.ownFault(kext, !(trustNamed && kext.bundle().isNamed())));
    }

    /** Kexts whose libraries are all there and sound too. */
    public static Selection loadable(List<Kext> candidates, Examiner examiner, Workers workers) {
        examiner.prepare(candidates, workers);
        return sort(candidates, examiner::rejection);
    }

    /**
     * Of loadable kexts, those that can share one kernel, which keeps a single version of each identifier: the one that
     * the release prefers among these kexts and their libraries. A kext that is itself another version just leaves. One
     * that needs another version is rejected.
     */
    public static Selection inOneVersion(List<Kext> loadable, Examiner examiner) {
        Set<Kext> remaining = new LinkedHashSet<>(loadable);
        List<Rejection> rejected = new ArrayList<>();
        while (true) {
            // A rejected kext may have been all that brought a preferred version in.
            Selection round = againstPreferred(List.copyOf(remaining), examiner);
            if (round.rejected.isEmpty()) {
                return new Selection(round.accepted, List.of(), rejected);
            }
            rejected.addAll(round.rejected);
            round.rejected.forEach(
                    one -> examiner.catalog().kextOf(one.bundle()).ifPresent(remaining::remove));
        }
    }

    private static Selection againstPreferred(List<Kext> loadable, Examiner examiner) {
        List<Kext> members = examiner.loadOrder(loadable);
        Set<Kext> all = new HashSet<>(members);
        Map<String, Kext> preferred = new HashMap<>();
        Set<Kext> superseded = new HashSet<>();
        Map<Kext, Rejection> rejections = new HashMap<>();
        for (Kext kext : members) {
            if (!kext.equals(
                    preferred.computeIfAbsent(kext.identifier(), any -> first(kext, all, examiner.catalog())))) {
                superseded.add(kext);
            }
            for (Kext library : examiner.libraries(kext).direct()) {
                Rejection below = rejections.get(library);
                if (superseded.contains(library)) {
                    Kext winner = requireNonNull(preferred.get(library.identifier()));
                    rejections.putIfAbsent(kext, Rejection.of(kext, examiner.arch(), List.of(needs(library, winner))));
                } else if (below != null) {
                    rejections.putIfAbsent(kext, Rejection.through(kext, below));
                }
            }
        }
        return sort(
                loadable.stream().filter(kext -> !superseded.contains(kext)).toList(),
                kext -> Optional.ofNullable(rejections.get(kext)));
    }

    private static Finding needs(Kext library, Kext winner) {
        return Finding.failure(
                Finding.Stage.DEPENDENCIES,
                "it needs " + library + " " + library.versionText() + " (" + library.bundle()
                        + "), but a kernel keeps one version and prefers " + winner.versionText() + " ("
                        + winner.bundle() + ")",
                "Update the kext, or remove the newer library");
    }

    /** The kext among some that the release prefers for an identifier. */
    private static Kext first(Kext kext, Set<Kext> among, Catalog catalog) {
        for (Kext candidate : catalog.withIdentifier(kext.identifier())) {
            if (among.contains(candidate)) {
                return candidate;
            }
        }
        return kext;
    }

    private static Selection sort(List<Kext> candidates, Function<Kext, Optional<Rejection>> check) {
        Selection selection = new Selection(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
        for (Kext kext : candidates) {
            Rejection rejection = check.apply(kext).orElse(null);
            if (rejection == null) {
                selection.accepted.add(kext);
            } else if (rejection.library() == null && rejection.stage() == Finding.Stage.ARCHITECTURE) {
                selection.otherArchitecture.add(kext);
            } else {
                selection.rejected.add(rejection);
            }
        }
        return selection;
    }

    /** Of the accepted kexts that share an identifier, only the one that the release prefers as a library. */
    public List<Kext> oneOfEach(Catalog catalog) {
        Set<Kext> all = new HashSet<>(accepted);
        return accepted.stream()
                .filter(kext -> first(kext, all, catalog).equals(kext))
                .toList();
    }
}
