package org.kextcached.install;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.kextcached.build.Build;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Finding;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.kext.Required;
import org.kextcached.macho.Arch;
import org.kextcached.plan.Output;
import org.kextcached.plan.Survey;
import org.kextcached.update.Rehearsal;
import org.kextcached.volume.Volume;

/** Whether kexts would load, on the architectures that a volume can run. */
final class Trial {
    private final Build build;
    private final Volume volume;
    /** Kexts that a prelinked kernel holds, and which therefore need no second link. */
    private final Map<Arch, Set<Kext>> linked;

    private final List<Arch> architectures;

    Trial(Build build, Volume volume, Map<Arch, Set<Kext>> linked) {
        this.build = build;
        this.volume = volume;
        this.linked = linked;
        List<Arch> runnable = volume.architectures().stream()
                .filter(arch -> build.examiner(arch).hasKernelLibraries())
                .toList();
        architectures = runnable.isEmpty() ? volume.architectures() : runnable;
    }

    static Trial of(Rehearsal rehearsal, Survey survey) {
        Map<Arch, Set<Kext>> linked = new HashMap<>();
        for (int i = 0; i < survey.outputs().size(); i++) {
            if (survey.outputs().get(i).kind() == Output.Kind.PRELINKED_KERNEL) {
                rehearsal
                        .products()
                        .get(i)
                        .kexts()
                        .forEach((arch, kexts) -> linked.computeIfAbsent(arch, one -> new HashSet<>())
                                .addAll(kexts));
            }
        }
        return new Trial(rehearsal.build(), survey.volume(), linked);
    }

    Catalog catalog() {
        return build.catalog();
    }

    List<Arch> architectures() {
        return architectures;
    }

    /** Those for which a kext has code, or needs none. */
    List<Arch> architecturesOf(Kext kext) {
        return architectures.stream()
                .filter(arch -> !build.examiner(arch).lacksArchitecture(kext))
                .toList();
    }

    /** For a kext that has code for none of them, why not. */
    List<Rejection> misfit(Kext kext) {
        return build.fitNone(List.of(kext), architectures);
    }

    boolean isBootKext(Kext kext) {
        return architectures.stream()
                .anyMatch(arch ->
                        kext.required(arch).filter(Required::isBootCritical).isPresent());
    }

    /** The copy that is used in its place on every architecture, if there is one. */
    Optional<Kext> rivalOf(Kext kext) {
        List<Kext> copies = catalog().withIdentifier(kext.identifier());
        if (copies.size() < 2
                || kext.identifier().isEmpty()
                || architectures.stream().anyMatch(arch -> isLinked(kext, arch))) {
            return Optional.empty();
        }
        List<Kext> winners = architectures.stream()
                .flatMap(arch -> copies.stream()
                        .filter(copy -> build.examiner(arch).rejection(copy).isEmpty())
                        .limit(1))
                .toList();
        return winners.contains(kext) ? Optional.empty() : winners.stream().findFirst();
    }

    private boolean isLinked(Kext kext, Arch arch) {
        return linked.getOrDefault(arch, Set.of()).contains(kext);
    }

    /** Why some of these kexts would not load. That one has no code for an architecture is no failure. */
    List<Rejection> failures(Collection<Kext> kexts) {
        // Two copies of one kext cannot be linked together, so each one that is not the first is tried alone.
        List<List<Kext>> rounds = new ArrayList<>(List.of(new ArrayList<>()));
        for (Kext kext : kexts) {
            if (catalog().newest(kext.identifier()).filter(kext::equals).isPresent()) {
                rounds.get(0).add(kext);
            } else {
                rounds.add(List.of(kext));
            }
        }
        List<Rejection> failures = new ArrayList<>();
        for (Arch arch : architectures) {
            for (List<Kext> round : rounds) {
                List<Kext> open =
                        round.stream().filter(kext -> !isLinked(kext, arch)).toList();
                Set<Bundle> asked = open.stream().map(Kext::bundle).collect(Collectors.toSet());
                build.trial(open, arch, volume.kernel()).stream()
                        .filter(failure -> asked.contains(failure.bundle()))
                        .forEach(failures::add);
            }
        }
        return failures;
    }

    /** Whether a kext loads somewhere, and fails elsewhere only because a library was not built for there. */
    boolean loadsWhereItsLibrariesDo(Kext kext, List<Rejection> failures) {
        return failures.size() < architecturesOf(kext).size()
                && failures.stream().allMatch(failure -> failure.stage() == Finding.Stage.ARCHITECTURE);
    }
}
