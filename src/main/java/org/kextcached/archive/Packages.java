package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.kextcached.archive.Packaging.Selection;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;

/**
 * The installer packages in one container, known by the files that describe them. A flat package is an archive of the
 * same files that an expanded one has in a folder, so both are read here, as are bundle packages.
 */
final class Packages {
    private static final String BUNDLE_PAYLOAD = "Contents/Archive.pax.gz";
    private static final String RESOURCES = "Contents/Resources";
    private static final String INFO_PLIST = "Contents/Info.plist";

    /**
     * A package, by its paths in the container.
     *
     * @param payload empty if it has none
     * @param location the folder that its payload goes to, from the top of the volume
     */
    record Component(String folder, String payload, String location) {
        /** A bundle package has a link to its payload, which some archivers turn into a copy. */
        boolean hasAsCopyOfPayload(String path) {
            return payload.equals(Names.join(folder, BUNDLE_PAYLOAD)) && isBundlePayload(path);
        }

        boolean hasInPayload(String path) {
            return !payload.isEmpty() && Names.isWithin(path, payload);
        }
    }

    private final SortedMap<String, Stored> files;
    private final boolean topIsPackage;
    private final Map<String, Component> components = new HashMap<>();
    private final Map<String, Choice> choices = new TreeMap<>();

    private final List<String> promisePayload = new ArrayList<>();

    /** The Distribution files that hold JavaScript. */
    final List<String> scripted = new ArrayList<>();

    private Packages(Listing listing) {
        this.files = listing.files;
        this.topIsPackage = listing.isFlatPackage;
    }

    /** Whether a file is worth keeping for its name. */
    static boolean wants(String path) {
        String name = Names.last(path);
        return switch (name) {
            case "PackageInfo", "Distribution", "Payload", "Scripts" -> true;
            case "Info.plist" -> ("/" + path).endsWith("/" + INFO_PLIST) && !Names.isBundle(above(path, 2));
            default ->
                isBundleDistribution(path)
                        || isBundlePayload(path)
                        || (name.endsWith(".info") && path.contains(RESOURCES));
        };
    }

    private static boolean isBundleDistribution(String path) {
        return path.endsWith(".dist") && Names.last(Names.parent(path)).equals("Contents");
    }

    private static boolean isBundlePayload(String path) {
        String folder = "/" + Names.parent(path);
        return (path.endsWith(".pax.gz") || path.endsWith(".pax"))
                && (folder.endsWith("/Contents") || folder.endsWith("/" + RESOURCES));
    }

    private static String above(String path, int steps) {
        return steps == 0 ? path : above(Names.parent(path), steps - 1);
    }

    static Packages in(Listing listing) throws IOException {
        Packages packages = new Packages(listing);
        for (String path : listing.files.keySet()) {
            packages.consider(path);
        }
        return packages;
    }

    private void consider(String path) throws IOException {
        String name = Names.last(path);
        String folder = Names.parent(path);
        if (name.equals("PackageInfo") && isPackage(folder)) {
            String location = Element.parse(stream(path), Set.of(), name).attribute("install-location");
            add(folder, Names.join(folder, "Payload"), location);
        } else if (name.equals("Payload") && (Names.isPackage(folder) || (topIsPackage && folder.isEmpty()))) {
            components.putIfAbsent(folder, new Component(folder, path, ""));
        } else if (name.equals("Distribution") && isPackage(folder)) {
            addProduct(folder, path);
        } else if (isBundleDistribution(path)) {
            addProduct(Names.parent(folder), path);
        } else if (isBundlePayload(path)) {
            addBundle(above(path, Names.last(folder).equals("Contents") ? 2 : 3), path);
        } else if (name.equals("Info.plist") && Names.isPackage(above(path, 2))) {
            addBundleInfo(above(path, 2), plist(path));
        }
    }

    private void add(String folder, String payload, String location) {
        components.put(folder, new Component(folder, payload, Names.resolve("", location)));
    }

    private void addContainerOfPackages(String folder) {
        components.putIfAbsent(folder, new Component(folder, "", ""));
    }

    private void addProduct(String folder, String path) throws IOException {
        Distribution distribution = Distribution.read(stream(path), Names.last(path));
        addContainerOfPackages(folder);
        distribution.choices.forEach((place, choice) -> choose(Names.resolve(folder, place), choice));
        if (distribution.hasJavaScript()) {
            scripted.add(path);
        }
    }

    private void addBundleInfo(String folder, Dict info) {
        addContainerOfPackages(folder);
        if (info.has("IFPkgFlagDefaultLocation") && !info.has("IFPkgFlagPackageList") && folder.endsWith(".pkg")) {
            promisePayload.add(folder);
        }
        if (files.containsKey(Names.join(folder, "Contents/distribution.dist"))) {
            return;
        }
        String packages = Names.resolve(folder, info.string("IFPkgFlagComponentDirectory", "Contents/Packages"));
        for (Dict item : info.dicts("IFPkgFlagPackageList")) {
            boolean off = item.string("IFPkgFlagPackageSelection", "").equalsIgnoreCase("unselected");
            item.string("IFPkgFlagPackageLocation")
                    .ifPresent(place ->
                            choose(Names.resolve(packages, place), new Choice("", off ? Selection.OFF : Selection.ON)));
        }
    }

    private void choose(String path, Choice choice) {
        choices.merge(path, choice, Choice::or);
    }

    private void addBundle(String folder, String payload) {
        Component known = components.get(folder);
        if (known != null && !known.payload.isEmpty()) {
            return;
        }
        String info = Names.join(folder, INFO_PLIST);
        Optional<String> location =
                files.containsKey(info) ? plist(info).string("IFPkgFlagDefaultLocation") : Optional.empty();
        if (location.isPresent() || Names.isPackage(folder) || payload.equals(Names.join(folder, BUNDLE_PAYLOAD))) {
            add(folder, payload, location.orElseGet(() -> olderLocation(folder)));
        }
    }

    private String olderLocation(String folder) {
        String resources = Names.join(folder, RESOURCES);
        for (String path : filesBelow(resources)) {
            if (path.endsWith(".info")) {
                for (String line :
                        new String(content(path).copy(), UTF_8).lines().toList()) {
                    if (line.startsWith("DefaultLocation")) {
                        return line.substring("DefaultLocation".length()).strip();
                    }
                }
            }
        }
        return "/";
    }

    private Slice content(String path) {
        Stored file = files.get(path);
        if (file == null || file.size() > Limits.PLIST_BYTES) {
            throw Refusal.overLimit("the size of " + Text.printable(path), (Limits.PLIST_BYTES >> 20) + " MiB");
        }
        return file.whole(Limits.PLIST_BYTES);
    }

    /** A driver's source code has files of the same names, from which its package is made. */
    private boolean isPackage(String folder) {
        return Names.isPackage(folder)
                || (topIsPackage && folder.isEmpty())
                || filesBelow(folder).stream()
                        .anyMatch(path -> path.equals(Names.join(folder, "Payload"))
                                || (path.endsWith(".pkg/PackageInfo")
                                        && above(path, 2).equals(folder)));
    }

    private Set<String> filesBelow(String folder) {
        // The character after the slash is the zero.
        return (folder.isEmpty() ? files : files.subMap(folder + "/", folder + "0")).keySet();
    }

    private InputStream stream(String path) {
        Slice content = content(path);
        return new ByteArrayInputStream(content.array(), content.start(), content.length());
    }

    private Dict plist(String path) {
        try {
            return Document.read(content(path)).dict();
        } catch (Malformed wrong) {
            throw new Malformed(Text.printable(path) + " cannot be read: " + wrong.reason());
        }
    }

    /** The innermost package that a path is in. */
    @Nullable
    Component around(String path) {
        for (String folder = Names.parent(path); ; folder = Names.parent(folder)) {
            Component component = components.get(folder);
            if (component != null || folder.isEmpty()) {
                return component;
            }
        }
    }

    /** What the products around a path say of it. */
    Choice choiceOf(String path) {
        Choice result = Choice.NONE;
        for (String folder = path; !folder.isEmpty(); folder = Names.parent(folder)) {
            result = result.within(choices.getOrDefault(folder, Choice.NONE));
        }
        return result;
    }

    /** The packages and payloads that are named and are not here. */
    List<String> missing() {
        List<String> missing = new ArrayList<>();
        for (String path : choices.keySet()) {
            if (!components.containsKey(path) && !files.containsKey(path)) {
                missing.add(path);
            }
        }
        for (String folder : promisePayload) {
            Component component = components.get(folder);
            if (component != null && component.payload.isEmpty()) {
                missing.add(Names.join(folder, BUNDLE_PAYLOAD));
            }
        }
        return missing;
    }
}
