package org.kextcached.install;

import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.kextcached.archive.FoundKext;
import org.kextcached.archive.Packaging;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Kext;

/**
 * A kext of a download, and where it would go.
 *
 * @param family it and its plug-ins, as far as they can be read
 * @param target its path on the volume
 */
record Candidate(FoundKext found, Optional<Kext> kext, List<Kext> family, String target) {

    static Candidate of(FoundKext found, Scene scene) {
        List<Bundle> bundles = Bundle.scan(found.location(), "/" + found.name(), false);
        Catalog catalog = scene.catalogOf(bundles);
        return new Candidate(found, catalog.kextOf(bundles.get(0)), catalog.kexts(), targetOf(found, scene));
    }

    /** The folder that the download names, else the one that has a bundle of that name, else the system's. */
    private static String targetOf(FoundKext found, Scene scene) {
        Places places = scene.places();
        String main = scene.volume().primary().mainFolder();
        String folder = found.destination()
                .filter(places.kextFolders()::contains)
                .or(() -> Stream.concat(Stream.of(main), places.kextFolders().stream())
                        .filter(one -> places.kext(one + "/" + found.name()).exists())
                        .findFirst())
                .orElse(main);
        String path = folder + "/" + found.name();
        List<String> present = scene.outermost().stream().map(Bundle::path).toList();
        // Where letter case does not count, the bundle that it replaces may be spelt otherwise.
        return present.contains(path) || !places.kext(path).exists()
                ? path
                : present.stream()
                        .filter(one -> folded(one).equals(folded(path)))
                        .findFirst()
                        .orElse(path);
    }

    private static String folded(String name) {
        return Normalizer.normalize(name, Normalizer.Form.NFD).toLowerCase(Locale.ROOT);
    }

    String path() {
        return found.path();
    }

    String identifier() {
        return kext.map(Kext::identifier).orElse("");
    }

    String version() {
        return kext.map(Kext::versionText).orElse("");
    }

    long versionNumber() {
        return kext.map(Kext::versionNumber).orElse(-1L);
    }

    boolean isVariantOf(Candidate other) {
        return found.name().equalsIgnoreCase(other.found.name())
                || target.equals(other.target)
                || (!identifier().isEmpty() && identifier().equals(other.identifier()));
    }

    boolean is(Packaging.Selection selection) {
        return found.packaging()
                .filter(packaging -> packaging.selection() == selection)
                .isPresent();
    }

    /** Whether it is among a package's scripts, or bound for a folder that holds no system's kexts. */
    boolean isOfLowRank() {
        return found.packaging().filter(Packaging::inScripts).isPresent()
                || found.destination()
                        .filter(folder -> !folder.endsWith("/Library/Extensions"))
                        .isPresent();
    }

    /** Whether a value of {@code --only} names it: by identifier, by bundle name, or by a part of its path. */
    boolean answersTo(String name) {
        return name.equals(identifier())
                || (name + Bundle.SUFFIX).equals(found.name())
                || ("/" + path() + "/").contains("/" + name + "/");
    }

    Ambiguity.Choice asChoice() {
        return new Ambiguity.Choice(identifier(), version(), path(), path().contains("/") ? path() : "./" + path());
    }
}
