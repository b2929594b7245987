package org.kextcached.archive;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where a container lies in the download, and what that means for the kexts in it.
 *
 * @param containers the paths of the inner archives from the outermost down to this one
 * @param packageName that of the innermost package around it; empty if there is none
 * @param location if it is a package's payload, the folder that it goes to, from the top of the volume
 */
record Origin(
        String path,
        List<String> containers,
        int levels,
        String packagePath,
        String packageName,
        Choice choice,
        boolean inScripts,
        @Nullable String location) {
    static final Origin DOWNLOAD = new Origin("", List.of(), 0, "", "", Choice.NONE, false, null);

    /** What applies at a path within this container, which is known as {@code ownName}. */
    Origin at(String inner, Packages packages, String ownName) {
        String full = Names.join(path, inner);
        Choice chosen = packages.choiceOf(inner).within(choice);
        Packages.Component component = packages.around(inner);
        if (component == null) {
            String place = location == null ? null : Names.join(location, inner);
            return new Origin(full, containers, levels, packagePath, packageName, chosen, inScripts, place);
        }
        String name = component.folder().isEmpty() ? ownName : Names.last(component.folder());
        String place = component.hasInPayload(inner)
                ? Names.join(component.location(), Names.below(inner, component.payload()))
                : null;
        return new Origin(
                full, containers, levels, Names.join(path, component.folder()), name, chosen, place == null, place);
    }

    /** The inside of the file that is here, with its entries bound for {@code folder}, if for any. */
    Origin opened(@Nullable String folder) {
        List<String> around = new ArrayList<>(containers);
        if (!path.isEmpty()) {
            around.add(path);
        }
        return new Origin(path, List.copyOf(around), levels + 1, packagePath, packageName, choice, inScripts, folder);
    }

    Origin atLevel(int level) {
        return new Origin(path, containers, level, packagePath, packageName, choice, inScripts, location);
    }

    Optional<Packaging> packaging() {
        return packageName.isEmpty()
                ? Optional.empty()
                : Optional.of(new Packaging(packageName, choice.title(), choice.selection(), inScripts));
    }

    /** The folder that a kext here is meant for. An archive of a system's root shows that by its paths. */
    Optional<String> destination() {
        if (location != null) {
            return Optional.of("/" + Names.parent(location));
        }
        for (String usual : List.of("/System/Library/Extensions", "/Library/Extensions")) {
            if (("/" + Names.parent(path)).endsWith(usual)) {
                return Optional.of(usual);
            }
        }
        return Optional.empty();
    }
}
