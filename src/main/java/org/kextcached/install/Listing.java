package org.kextcached.install;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Rejection;
import org.kextcached.plan.Output;
import org.kextcached.plan.Survey;
import org.kextcached.update.Rehearsal;
import org.kextcached.update.Session;

/** Compares a volume's kexts with the boot caches that it has, and with those that an update would write. */
final class Listing {
    private final Trial trial;
    private final Map<String, List<Contents.Member>> cached = new HashMap<>();
    private final Set<Kext> wanted = new HashSet<>();
    private final Map<Bundle, Rejection> faults = new HashMap<>();

    private Listing(Survey survey, Rehearsal rehearsal) {
        trial = Trial.of(rehearsal, survey);
        Set<String> seen = new HashSet<>();
        for (int i = 0; i < survey.outputs().size(); i++) {
            Output output = survey.outputs().get(i);
            if (output.isBootCache()) {
                rehearsal.products().get(i).kexts().values().forEach(wanted::addAll);
                read(output.file(), seen);
            }
        }
        Stream.concat(
                        trial.catalog().unreadable().stream(),
                        trial.failures(trial.catalog().kexts()).stream())
                .forEach(fault -> faults.putIfAbsent(fault.bundle(), fault));
    }

    static List<Listed> of(Session session) {
        Survey survey = session.survey();
        Listing listing = new Listing(survey, session.rehearse(survey.bundles()));
        return survey.bundles().stream().map(listing::describe).toList();
    }

    private void read(Location file, Set<String> seen) {
        if (!file.isFile()) {
            return;
        }
        Slice bytes = file.read(Limits.EXPANDED_BYTES);
        try {
            for (Contents part : seen.add(bytes.digest()) ? CacheReader.read(bytes) : List.<Contents>of()) {
                part.kexts()
                        .forEach(member -> cached.computeIfAbsent(member.identifier(), one -> new ArrayList<>())
                                .add(member));
            }
        } catch (Malformed damaged) {
            // A damaged cache holds nothing; status reports it.
        }
    }

    private Listed describe(Bundle bundle) {
        Kext kext = trial.catalog().kextOf(bundle).orElse(null);
        if (kext == null) {
            Rejection fault = faults.get(bundle);
            return new Listed(
                    "",
                    "",
                    bundle.path(),
                    false,
                    Listed.State.LEFT_OUT,
                    fault != null
                            ? cause(fault)
                            : bundle.container().isPresent()
                                    ? "the kext that holds it cannot be read"
                                    : "its name begins with a dot");
        }
        Optional<Kext> rival = trial.rivalOf(kext);
        boolean isCached = cached.getOrDefault(kext.identifier(), List.of()).stream()
                .anyMatch(member -> member.version().equals(kext.versionText())
                        && (member.path().isEmpty() || member.path().equals(bundle.path())));
        Optional<String> fault = Optional.ofNullable(faults.get(bundle))
                .or(() -> trial.misfit(kext).stream().findFirst())
                .map(Listing::cause);
        Listed.State state = isCached ? Listed.State.CACHED : Listed.State.LEFT_OUT;
        String reason;
        if (rival.isPresent() && fault.isEmpty()) {
            state = Listed.State.SHADOWED;
            reason = rival.get().bundle().path() + " (" + rival.get().versionText() + ") is used in its place";
        } else if (isCached) {
            reason = fault.orElse(wanted.isEmpty() || wanted.contains(kext) ? "" : "the next rebuild leaves it out");
        } else {
            reason = wanted.contains(kext)
                    ? "the next update caches it"
                    : fault.orElse("no boot needs it; it loads later, from its bundle");
        }
        return new Listed(
                kext.identifier(),
                kext.versionText(),
                bundle.path(),
                Installation.isApples(kext.identifier()),
                state,
                reason);
    }

    private static String cause(Rejection fault) {
        return (fault.library() == null ? "" : "through " + fault.root().name() + ": ")
                + fault.root().findings().get(0).cause();
    }
}
