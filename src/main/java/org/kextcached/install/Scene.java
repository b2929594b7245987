package org.kextcached.install;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Log;
import org.kextcached.base.Memo;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.build.KernelFiles;
import org.kextcached.build.Request;
import org.kextcached.files.Location;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Kext;
import org.kextcached.plan.Survey;
import org.kextcached.update.Session;
import org.kextcached.volume.Volume;

/** A volume before a change: its kexts, and what it remembers. */
final class Scene {
    private final Survey survey;
    private final Workers workers;
    private final Places places;
    private final History history;
    private final KernelFiles kernels;
    private final Memo memo;
    private @Nullable Catalog catalog;

    Scene(Session session, Workers workers) {
        this.survey = session.survey();
        this.memo = session.memo();
        this.kernels = new KernelFiles(memo);
        this.workers = workers;
        this.places = new Places(survey.volume());
        this.history = new History(survey, workers);
    }

    Survey survey() {
        return survey;
    }

    Volume volume() {
        return survey.volume();
    }

    Places places() {
        return places;
    }

    History history() {
        return history;
    }

    Catalog catalog() {
        if (catalog == null) {
            catalog = catalogOf(survey.bundles());
        }
        return catalog;
    }

    Catalog catalogOf(List<Bundle> bundles) {
        return new Catalog(bundles, volume().release(), workers, memo);
    }

    /** The bundles that lie directly in a kext folder. */
    List<Bundle> outermost() {
        return survey.bundles().stream()
                .filter(bundle -> bundle.container().isEmpty())
                .toList();
    }

    /** A bundle of the volume and its plug-ins, as far as they can be read. */
    List<Kext> family(Bundle outer) {
        return catalog().kexts().stream()
                .filter(kext -> kext.bundle().container().orElse(kext.bundle()).equals(outer))
                .toList();
    }

    /** What is now at a path, as a change would record it. */
    Optional<Copy> copyAt(String path) {
        Location place = places.kext(path);
        if (!place.exists()) {
            return Optional.empty();
        }
        Bundle bundle = Bundle.scan(place, path, false).get(0);
        return Optional.of(Copy.of(catalogOf(List.of(bundle)).kextOf(bundle), place));
    }

    /** Asks of this volume with other bundles, and builds no cache. */
    Trial trial(List<Bundle> bundles) {
        Request request =
                new Request(volume().release(), bundles, survey.settings().authenticate(), List.of());
        return new Trial(new Build(request, kernels, workers, Log.SILENT), volume(), Map.of());
    }

    boolean isSameAs(Scene other) {
        return survey.inputs().equals(other.survey.inputs()) && history.isSameAs(other.history);
    }
}
