package org.kextcached.install;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Required;

/** Works out which bundle a name means, and proposes to take it out. */
final class Removal {
    private Removal() {}

    /** {@code name} is an identifier, a bundle's name, or its path on the volume. */
    static Proposal propose(Scene scene, String name) {
        Bundle bundle = find(scene, name.replaceFirst("(?<=.)/+$", ""));
        Proposal proposal = new Proposal("removal of " + bundle.top().name(), bundle, "nothing was removed");
        proposal.add(new Step(bundle.path(), null, scene.copyAt(bundle.path()).orElseThrow()));
        for (Kext kext : scene.family(bundle)) {
            Optional<Kext> other = scene.catalog().withIdentifier(kext.identifier()).stream()
                    .filter(copy ->
                            !copy.bundle().container().orElse(copy.bundle()).equals(bundle))
                    .findFirst();
            if (other.isPresent()) {
                proposal.note(other.get().bundle().path() + " (" + other.get().versionText() + ") is another copy of "
                        + kext + ", and stays");
            } else if (scene.volume().architectures().stream()
                    .anyMatch(arch ->
                            kext.required(arch).filter(Required::isBootCritical).isPresent())) {
                proposal.warn(kext + " is a boot kext; a machine that needs it will not start without it");
            }
        }
        return proposal;
    }

    private static Bundle find(Scene scene, String name) {
        List<Bundle> named = scene.survey().bundles().stream()
                .filter(bundle -> answersTo(bundle, name, scene))
                .toList();
        List<Bundle> outer =
                named.stream().filter(bundle -> bundle.container().isEmpty()).toList();
        if (outer.size() == 1) {
            return outer.get(0);
        }
        if (!outer.isEmpty()) {
            throw new Fault(
                    scene.volume(),
                    "several kexts answer to " + name + ": "
                            + Text.some(outer.stream().map(Bundle::path).toList(), 8),
                    "Name one by its path");
        }
        if (!named.isEmpty()) {
            Bundle container = named.get(0).container().orElseThrow();
            throw new Fault(
                    scene.volume(),
                    name + " is a plug-in of " + container.path() + ", and only whole bundles are removed",
                    "Remove " + container.top().name() + ", or install a copy of it without that plug-in");
        }
        List<String> names = new ArrayList<>();
        scene.outermost().forEach(bundle -> names.add(bundle.top().name()));
        scene.catalog().kexts().forEach(kext -> names.add(kext.toString()));
        throw new Fault(
                scene.volume(),
                "it has no kext " + name,
                names.isEmpty() ? "" : "The nearest is " + Text.nearest(name, names));
    }

    private static boolean answersTo(Bundle bundle, String name, Scene scene) {
        return bundle.path().equals(name)
                || bundle.top().name().equals(name)
                || bundle.top().name().equals(name + Bundle.SUFFIX)
                || scene.catalog()
                        .kextOf(bundle)
                        .filter(kext -> kext.toString().equals(name))
                        .isPresent();
    }
}
