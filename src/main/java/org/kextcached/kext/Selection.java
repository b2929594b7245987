package org.kextcached.kext;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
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
                .filter(kext -> catalog.withIdentifier(kext.identifier()).stream()
                        .filter(all::contains)
                        .findFirst()
                        .orElseThrow()
                        .equals(kext))
                .toList();
    }
}
