package org.kextcached.install;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Text;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Omissions;
import org.kextcached.kext.Rejection;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Plist;

/**
 * Decides whether a change may be made, from a rehearsal of the update that would follow it. It objects if a new kext
 * would not load, or if a boot kext that loads now would not. Lesser harm is a warning.
 */
final class Judge {
    static final String OVERRIDE = "To go on all the same, add --force";

    private final Proposal proposal;
    private final Trial after;
    private final Supplier<Trial> before;
    private final List<Rejection> objections = new ArrayList<>();
    private @Nullable Trial earlier;

    /** {@code before} is asked only if something fails. */
    Judge(Proposal proposal, Trial after, Supplier<Trial> before) {
        this.proposal = proposal;
        this.after = after;
        this.before = before;
    }

    /** {@code changed} are the identifiers that go out. Throws the refusal, or adds warnings to the proposal. */
    void judge(Set<String> changed, Predicate<Bundle> linksIntoChange, Set<Manner> manners) {
        List<Kext> incoming = after.catalog().kexts().stream()
                .filter(kext -> proposal.covers(kext.bundle()))
                .toList();
        for (Rejection unreadable : after.catalog().unreadable()) {
            if (proposal.covers(unreadable.bundle())) {
                weigh(unreadable.bundle(), List.of(unreadable));
            }
        }
        for (Kext kext : incoming) {
            if (kext.bundle().container().isEmpty()) {
                weigh(kext.bundle(), after.misfit(kext));
                after.rivalOf(kext).ifPresent(rival -> warnOfRival(kext, rival));
            }
        }
        Map<Bundle, List<Rejection>> failures = new LinkedHashMap<>();
        for (Rejection failure : after.failures(affected(incoming, changed, linksIntoChange))) {
            failures.computeIfAbsent(failure.bundle(), bundle -> new ArrayList<>())
                    .add(failure);
        }
        List<Rejection> broken = newlyBroken(failures);
        failures.forEach((bundle, own) -> {
            if (proposal.covers(bundle) && Collections.disjoint(own, broken)) {
                weigh(bundle, own);
            }
        });
        conclude(broken, manners);
    }

    private Kext kextOf(Bundle bundle) {
        return after.catalog().kextOf(bundle).orElseThrow();
    }

    /** The new kexts, and all that draw on what comes or goes, however indirectly. */
    private Set<Kext> affected(List<Kext> incoming, Set<String> changed, Predicate<Bundle> linksIntoChange) {
        Set<Kext> affected = new LinkedHashSet<>(incoming);
        Set<String> identifiers = new HashSet<>(changed);
        incoming.forEach(kext -> identifiers.add(kext.identifier()));
        for (boolean grew = true; grew; ) {
            grew = false;
            for (Kext kext : after.catalog().kexts()) {
                if (!affected.contains(kext)
                        && (identifiers.contains(kext.identifier())
                                || linksIntoChange.test(kext.bundle())
                                || !Collections.disjoint(identifiers, needs(kext, after.architectures())))) {
                    affected.add(kext);
                    grew |= identifiers.add(kext.identifier());
                }
            }
        }
        affected.removeIf(
                kext -> !proposal.covers(kext.bundle()) && after.rivalOf(kext).isPresent());
        return affected;
    }

    /** The identifiers of its libraries, and of the kext whose executable it borrows. */
    static Set<String> needs(Kext kext, List<Arch> architectures) {
        Set<String> needed = new HashSet<>();
        for (Arch arch : architectures) {
            needed.addAll(kext.dict(Keys.LIBRARIES, arch).entries().keySet());
            if (kext.value(Keys.SHARED_EXECUTABLE, arch) instanceof Plist.Str owner) {
                needed.add(owner.value());
            }
        }
        return needed;
    }

    /** The failures of kexts that load now: those that stay, and boot kexts among the new plug-ins. */
    private List<Rejection> newlyBroken(Map<Bundle, List<Rejection>> failures) {
        Map<Rejection, Kext> predecessors = new LinkedHashMap<>();
        failures.forEach((bundle, own) -> {
            if (!proposal.covers(bundle) || (bundle.container().isPresent() && after.isBootKext(kextOf(bundle)))) {
                before().catalog().withIdentifier(kextOf(bundle).identifier()).stream()
                        .filter(old ->
                                proposal.covers(bundle) || old.bundle().path().equals(bundle.path()))
                        .findFirst()
                        .ifPresent(old -> own.forEach(failure -> predecessors.put(failure, old)));
            }
        });
        if (predecessors.isEmpty()) {
            return List.of();
        }
        List<Rejection> known = before().failures(new LinkedHashSet<>(predecessors.values()));
        predecessors
                .entrySet()
                .removeIf(entry -> !before().architecturesOf(entry.getValue())
                                .contains(entry.getKey().arch())
                        || known.stream()
                                .anyMatch(old -> old.bundle()
                                                .equals(entry.getValue().bundle())
                                        && old.arch().equals(entry.getKey().arch())));
        return List.copyOf(predecessors.keySet());
    }

    private Trial before() {
        if (earlier == null) {
            earlier = before.get();
        }
        return earlier;
    }

    /** What is put back is taken as it was; so is a plug-in, whose fault shows in whatever needs it. */
    private void weigh(Bundle bundle, List<Rejection> failures) {
        boolean excused = bundle.container().isPresent()
                || proposal.freshFiles(bundle.path()).isEmpty()
                || after.catalog()
                        .kextOf(bundle)
                        .filter(kext -> after.loadsWhereItsLibrariesDo(kext, failures))
                        .isPresent();
        if (excused) {
            describe(failures, bundle.container().isPresent() ? "it cannot load the plug-in" : "it cannot load")
                    .forEach(proposal::warn);
        } else {
            objections.addAll(failures);
        }
    }

    private void warnOfRival(Kext kext, Kext rival) {
        proposal.warn(Text.advice(
                rival.bundle().path() + " is " + rival + " " + rival.versionText() + ", and will be used in place of "
                        + kext.bundle().path() + " (" + kext.versionText() + ")",
                rival.bundle().container().isPresent() ? "" : "Remove it, if you want the other"));
    }

    private void conclude(List<Rejection> broken, Set<Manner> manners) {
        Map<Boolean, List<Rejection>> atBoot = broken.stream()
                .collect(Collectors.partitioningBy(failure -> after.isBootKext(kextOf(failure.bundle()))));
        describe(atBoot.getOrDefault(false, List.of()), "it can no longer load").forEach(proposal::warn);
        List<String> reasons = new ArrayList<>(describe(objections, "It could not load"));
        List<Rejection> needed = atBoot.getOrDefault(true, List.of());
        if (!needed.isEmpty()) {
            Rejection first = needed.get(0);
            reasons.add("A boot needs "
                    + Text.some(needed.stream().map(Rejection::name).distinct().toList(), 12)
                    + ", which could no longer load; for " + first.root().name() + ", "
                    + first.root().findings().get(0).cause() + ".");
        }
        if (manners.contains(Manner.FORCE)) {
            reasons.forEach(reason -> proposal.warn(Character.toLowerCase(reason.charAt(0)) + reason.substring(1)));
        } else if (!reasons.isEmpty()) {
            throw proposal.refuse(
                    String.join(" ", reasons),
                    OVERRIDE + (proposal.hadAChoice() ? "; to take only some of its kexts, --only NAME" : ""));
        }
    }

    private List<String> describe(List<Rejection> failures, String outcome) {
        return Omissions.describe(failures, outcome, after.architectures().size());
    }
}
