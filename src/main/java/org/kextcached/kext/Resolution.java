package org.kextcached.kext;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Text;

/**
 * Walks the graph of libraries for an {@link Examiner}, and visits each kext and each edge once. It keeps a stack of
 * its own, since a chain can be as long as there are kexts.
 */
final class Resolution {
    private static final int NAMES_SHOWN = 8;

    /**
     * A kext's place in the graph.
     *
     * @param height the longest chain below it
     * @param contested the kexts from it down whose identifier some other kext has too; shared, so never changed
     */
    private record Verdict(@Nullable Rejection rejection, int height, Map<String, Kext> contested) {}

    /** A kext whose libraries are being judged. */
    private static final class Visit {
        private final Kext kext;
        private final List<Kext> libraries;
        private int next;
        private int height;

        Visit(Kext kext, List<Kext> libraries) {
            this.kext = kext;
            this.libraries = libraries;
        }
    }

    private final Examiner examiner;
    private final Map<Kext, Verdict> verdicts = new HashMap<>();
    private final List<Visit> path = new ArrayList<>();
    private final Map<Kext, Integer> placesOnPath = new HashMap<>();

    Resolution(Examiner examiner) {
        this.examiner = examiner;
    }

    Optional<Rejection> rejection(Kext kext) {
        try {
            if (!verdicts.containsKey(kext)) {
                enter(kext);
            }
            while (!path.isEmpty()) {
                step(path.get(path.size() - 1));
            }
        } finally {
            path.clear();
            placesOnPath.clear();
        }
        return Optional.ofNullable(requireNonNull(verdicts.get(kext)).rejection);
    }

    private void enter(Kext kext) {
        Rejection own = examiner.ownFault(kext, true).orElse(null);
        if (own == null) {
            List<Finding> misses = Finding.fatal(examiner.libraries(kext).findings());
            own = misses.isEmpty() ? null : Rejection.of(kext, examiner.arch(), misses);
        }
        if (own != null) {
            verdicts.put(kext, new Verdict(own, 0, Map.of()));
        } else {
            placesOnPath.put(kext, path.size());
            path.add(new Visit(kext, examiner.libraries(kext).direct()));
        }
    }

    private void leave(Verdict verdict) {
        Kext kext = path.remove(path.size() - 1).kext;
        placesOnPath.remove(kext);
        verdicts.put(kext, verdict);
    }

    private void step(Visit visit) {
        if (visit.next == visit.libraries.size()) {
            leave(checkVersions(visit));
            return;
        }
        Kext library = visit.libraries.get(visit.next);
        Integer place = placesOnPath.get(library);
        Verdict below = place != null ? cycleFrom(place) : verdicts.get(library);
        if (below == null) {
            enter(library);
            return;
        }
        visit.next++;
        visit.height = Math.max(visit.height, below.height + 1);
        if (visit.height > Limits.DEPENDENCY_DEPTH) {
            String cause = "its libraries nest over " + Limits.DEPENDENCY_DEPTH + " deep";
            leave(failure(visit.kext, visit.height, cause, "Shorten the chain"));
        } else if (below.rejection != null) {
            Rejection root = below.rejection.root();
            boolean ownCycle = root.bundle().equals(visit.kext.bundle());
            leave(new Verdict(
                    ownCycle ? root : Rejection.through(visit.kext, below.rejection), visit.height, Map.of()));
        }
    }

    private Verdict cycleFrom(int place) {
        List<String> members = path.subList(place, path.size()).stream()
                .map(visit -> visit.kext.toString())
                .sorted()
                .toList();
        return failure(
                path.get(place).kext,
                0,
                "these libraries need each other: " + Text.some(members, NAMES_SHOWN),
                "Break the cycle in " + Keys.LIBRARIES);
    }

    /** No identifier may occur twice in a kext's graph. Only one that the catalog has twice can. */
    private Verdict checkVersions(Visit visit) {
        List<Map<String, Kext>> parts = new ArrayList<>();
        for (Kext library : visit.libraries) {
            Map<String, Kext> below = requireNonNull(verdicts.get(library)).contested;
            if (!below.isEmpty()) {
                parts.add(below);
            }
        }
        if (examiner.catalog().withIdentifier(visit.kext.identifier()).size() > 1) {
            parts.add(Map.of(visit.kext.identifier(), visit.kext));
        }
        if (parts.size() <= 1) {
            return new Verdict(null, visit.height, parts.isEmpty() ? Map.of() : parts.get(0));
        }
        Map<String, Kext> all = new LinkedHashMap<>();
        for (Map<String, Kext> part : parts) {
            for (Kext member : part.values()) {
                Kext twin = all.put(member.identifier(), member);
                if (twin != null && !twin.equals(member)) {
                    String cause =
                            "it needs two versions of " + member + ": " + twin.bundle() + " and " + member.bundle();
                    return failure(visit.kext, 0, cause, "Remove one");
                }
            }
        }
        return new Verdict(null, visit.height, all);
    }

    private Verdict failure(Kext kext, int height, String cause, String cure) {
        Finding finding = Finding.failure(Finding.Stage.DEPENDENCIES, cause, cure);
        return new Verdict(Rejection.of(kext, examiner.arch(), List.of(finding)), height, Map.of());
    }
}
