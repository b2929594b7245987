package org.kextcached.plan;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Log;
import org.kextcached.base.Text;
import org.kextcached.files.Status;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Entry;
import org.kextcached.kext.Kext;
import org.kextcached.state.VolumeState;

/** How the bundles on a volume differ from those that the last update saw. */
public record KextChanges(List<Bundle> added, List<Bundle> updated, List<VolumeState.SeenKext> removed) {
    private static final int NAMES_SHOWN = 40;

    public static KextChanges of(Survey survey) {
        Map<String, VolumeState.SeenKext> before =
                new LinkedHashMap<>(survey.state().kexts());
        List<Bundle> added = new ArrayList<>();
        List<Bundle> updated = new ArrayList<>();
        for (Bundle bundle : survey.bundles()) {
            VolumeState.SeenKext seen = before.remove(bundle.path());
            if (seen == null) {
                added.add(bundle);
            } else if (seen.fingerprint() != bundle.fingerprint()) {
                updated.add(bundle);
            }
        }
        return new KextChanges(added, updated, List.copyOf(before.values()));
    }

    /** Copying a volume gives every file a new status, which no edit does. */
    boolean looksCopied(Survey survey) {
        return updated.size() > 1
                && added.size() + updated.size() == survey.bundles().size();
    }

    /** Without the kexts that only seem updated because the volume is a copy. */
    public KextChanges real(Survey survey, Map<String, VolumeState.SeenKext> now) {
        if (!looksCopied(survey)) {
            return this;
        }
        return new KextChanges(
                added,
                updated.stream()
                        .filter(bundle -> {
                            VolumeState.SeenKext before =
                                    requireNonNull(survey.state().kexts().get(bundle.path()));
                            VolumeState.SeenKext after = requireNonNull(now.get(bundle.path()));
                            return !before.version().equals(after.version())
                                    || (before.shape() != 0 && before.shape() != after.shape());
                        })
                        .toList(),
                removed);
    }

    private static long shape(Bundle bundle, Optional<Kext> kext) {
        Fingerprint sum =
                new Fingerprint().add(kext.map(one -> one.plistFile().digest()).orElse(""));
        for (Entry entry : bundle.entries()) {
            Status status = entry.status();
            sum.add(entry.name()).add(status == null || status.isFolder() ? 0 : status.size());
        }
        return sum.value();
    }

    /** What to record of the bundles now. One that cannot be read keeps the name that it had. */
    public static Map<String, VolumeState.SeenKext> seen(Survey survey, Catalog catalog) {
        Map<String, VolumeState.SeenKext> seen = new LinkedHashMap<>();
        for (Bundle bundle : survey.bundles()) {
            Optional<Kext> kext = catalog.kextOf(bundle);
            VolumeState.SeenKext earlier = survey.state().kexts().get(bundle.path());
            String name = kext.map(Kext::toString)
                    .orElse(earlier == null ? bundle.top().name() : earlier.name());
            seen.put(
                    bundle.path(),
                    new VolumeState.SeenKext(
                            name, kext.map(Kext::versionText).orElse(""), bundle.fingerprint(), shape(bundle, kext)));
        }
        return seen;
    }

    boolean isEmpty() {
        return added.isEmpty() && updated.isEmpty() && removed.isEmpty();
    }

    public void report(Map<String, VolumeState.SeenKext> now, Log log) {
        report("added", added.stream().map(bundle -> now.get(bundle.path())).toList(), log);
        report("updated", updated.stream().map(bundle -> now.get(bundle.path())).toList(), log);
        report("removed", removed, log);
    }

    private static void report(String verb, List<VolumeState.SeenKext> kexts, Log log) {
        if (!kexts.isEmpty()) {
            log.info(verb + " "
                    + Text.some(
                            kexts.stream()
                                    .map(kext -> (kext.name() + " " + kext.version()).strip())
                                    .toList(),
                            NAMES_SHOWN));
        }
    }
}
