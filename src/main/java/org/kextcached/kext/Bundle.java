package org.kextcached.kext;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fingerprint;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/** A .kext or .dext folder, scanned but not read: its layout and the status of every file in it. */
public final class Bundle {
    public static final String SUFFIX = ".kext";
    static final String DRIVER_SUFFIX = ".dext";

    private static final List<String> CODE_FOLDERS = List.of("MacOS", "Mac OS X", "MacOSClassic", "Mac OS 8");
    private static final String CONTENTS = "Contents";
    private static final String RESOURCES = "Resources";
    private static final String SUPPORT_FILES = "Support Files";

    /** An executable, with its path from the top of the bundle. */
    record Executable(Entry entry, String relativePath) {}

    private final Entry top;
    private final String path;
    private final String shownPath;
    private final boolean named;
    private final @Nullable Bundle container;
    /** The folder that holds Info.plist; the top itself in a flat bundle. */
    private final Entry support;

    private final @Nullable Entry plugInFolder;
    private final String plugInPath;
    private final List<Entry> entries;
    private final long fingerprint;
    private final List<Location> linkTargets = new ArrayList<>();
    private Instant newestChange = Instant.EPOCH;

    private Bundle(Entry top, String path, String shownPath, boolean named, @Nullable Bundle container) {
        this.top = top;
        this.path = path;
        this.shownPath = shownPath;
        this.named = named;
        this.container = container;
        Entry inner = firstFolder(top, List.of(CONTENTS, RESOURCES, SUPPORT_FILES));
        support = inner == null ? top : inner;
        boolean plugInsAtTop = inner == null || inner.name().equalsIgnoreCase(RESOURCES);
        plugInFolder = firstFolder(plugInsAtTop ? top : support, List.of("PlugIns", "Plug-ins"));
        plugInPath =
                (plugInsAtTop ? "/" : "/" + support.name() + "/") + (plugInFolder == null ? "" : plugInFolder.name());
        entries = ownEntries(top, plugInFolder);
        Fingerprint sum = new Fingerprint().add(path);
        for (Entry entry : entries) {
            sum.add(entry.name()).add(entry.children().size()).add(entry.trouble());
            Status status = entry.status();
            if (status != null) {
                status.addTo(sum);
                newestChange =
                        status.isFolder() || newestChange.isAfter(status.changed()) ? newestChange : status.changed();
            }
            if (entry.isLink()) {
                linkTargets.add(entry.location());
            }
        }
        fingerprint = sum.value();
    }

    /**
     * A bundle followed by its plug-ins.
     *
     * @param path what caches record as its path
     * @param named whether the user named it, rather than the folder that it is in
     */
    public static List<Bundle> scan(Location place, String path, boolean named) {
        return of(Entry.scan(place, null, Instant.MIN), place, path, named);
    }

    static List<Bundle> of(Entry top, Location place, String path, boolean named) {
        Bundle bundle = new Bundle(top, path, place.toString(), named, null);
        List<Bundle> all = new ArrayList<>(List.of(bundle));
        if (bundle.plugInFolder != null && !path.contains(SUFFIX + "/")) {
            for (Entry child : bundle.plugInFolder.children()) {
                if (isBundleName(child.name())) {
                    String tail = bundle.plugInPath + "/" + child.name();
                    all.add(new Bundle(child, path + tail, bundle.shownPath + tail, named, bundle));
                }
            }
        }
        return all;
    }

    static boolean isBundleName(String name) {
        return name.endsWith(SUFFIX) || name.endsWith(DRIVER_SUFFIX);
    }

    private static @Nullable Entry firstFolder(Entry parent, List<String> names) {
        for (String name : names) {
            Entry child = parent.child(name);
            if (child != null && child.isFolder()) {
                return child;
            }
        }
        return null;
    }

    /** The path that caches record. */
    public String path() {
        return path;
    }

    public boolean isNamed() {
        return named;
    }

    public Optional<Bundle> container() {
        return Optional.ofNullable(container);
    }

    /** Changes whenever a file of this bundle does; its plug-ins have their own. */
    public long fingerprint() {
        return fingerprint;
    }

    /** When one of its files last changed. */
    public Instant newestChange() {
        return newestChange;
    }

    /** Where the links in it lead. */
    public List<Location> linkTargets() {
        return linkTargets;
    }

    public Entry top() {
        return top;
    }

    /** The bundle's folder and everything below it, but nothing inside its plug-in folder. */
    public List<Entry> entries() {
        return entries;
    }

    @SuppressWarnings("ReferenceEquality") // Comparing whole trees would be slow, and wrong for equal twins.
    private static List<Entry> ownEntries(Entry top, @Nullable Entry plugInFolder) {
        List<Entry> all = new ArrayList<>(List.of(top));
        for (int i = 0; i < all.size(); i++) {
            if (all.get(i) != plugInFolder && all.get(i).isFolder()) {
                all.addAll(all.get(i).children());
            }
        }
        return all;
    }

    Entry support() {
        return support;
    }

    @Nullable
    Entry infoPlist() {
        Entry forMacOs = support.child("Info-macos.plist");
        return forMacOs != null ? forMacOs : support.child("Info.plist");
    }

    Optional<Executable> executable(String name) {
        for (String folder : executableFolders()) {
            Entry entry = top;
            StringJoiner found = new StringJoiner("/");
            for (String part : (folder + name).split("/", -1)) {
                entry = entry == null ? null : entry.child(part);
                found.add(entry == null ? "" : entry.name());
            }
            if (entry != null && !entry.isFolder()) {
                return Optional.of(new Executable(entry, found.toString()));
            }
        }
        return Optional.empty();
    }

    private List<String> executableFolders() {
        String layout = support.name();
        if (layout.equalsIgnoreCase(RESOURCES)) {
            return List.of("");
        }
        String base = "";
        if (layout.equalsIgnoreCase(CONTENTS) || layout.equalsIgnoreCase(SUPPORT_FILES)) {
            base = layout + (layout.equalsIgnoreCase(CONTENTS) ? "/" : "/Executables/");
        }
        List<String> folders = new ArrayList<>();
        for (String code : CODE_FOLDERS) {
            folders.add(base + code + "/");
        }
        folders.add(base);
        folders.add("");
        return folders;
    }

    /** Its whole path, for messages. */
    @Override
    public String toString() {
        return shownPath;
    }
}
