package org.kextcached.install;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.kextcached.archive.FoundKext;
import org.kextcached.kext.Bundle;

/** Tells a collection with a folder for each machine from one driver whose kexts are merely sorted into folders. */
final class Siblings {
    /** Names of folders that say nothing of a machine. */
    private static final Set<String> PLAIN = Set.of(
            "build",
            "debug",
            "driver",
            "drivers",
            "extensions",
            "extra",
            "extras",
            "kext",
            "kexts",
            "library",
            "other",
            "plugins",
            "plug-ins",
            "products",
            "release",
            "system");

    private Siblings() {}

    /** Whether two loose kexts lie in folders of which neither holds the other. */
    static boolean serveSeveralMachines(List<Candidate> candidates) {
        List<String> stems = candidates.stream()
                .map(one -> one.found().name())
                .map(name -> name.substring(0, name.length() - Bundle.SUFFIX.length())
                        .toLowerCase(Locale.ROOT))
                .toList();
        List<String> folders = candidates.stream()
                .filter(one -> one.found().packaging().isEmpty())
                .map(one -> tellingFolders(one.found(), stems))
                .distinct()
                .toList();
        return folders.stream()
                .anyMatch(one -> folders.stream().anyMatch(other -> !one.startsWith(other) && !other.startsWith(one)));
    }

    /** Its path without the folders and archives that have a plain name, or that are named for a kext. */
    private static String tellingFolders(FoundKext kext, List<String> stems) {
        StringBuilder telling = new StringBuilder();
        for (String folder :
                Places.folderOf(kext.path()).toLowerCase(Locale.ROOT).split("/", -1)) {
            if (!folder.isEmpty()
                    && !PLAIN.contains(folder)
                    && stems.stream().noneMatch(stem -> isNamedFor(folder, stem))) {
                telling.append(folder).append('/');
            }
        }
        return telling.toString();
    }

    private static boolean isNamedFor(String folder, String stem) {
        return Pattern.compile("(?<![a-z])" + Pattern.quote(stem) + "(?![a-z])")
                .matcher(folder)
                .find();
    }
}
