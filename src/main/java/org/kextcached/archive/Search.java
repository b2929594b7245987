package org.kextcached.archive;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import org.kextcached.archive.Leftover.Kind;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * Goes through a download. Each container is listed whole before those inside it are opened, since the files that say
 * what a package's payload is for may come after it.
 */
final class Search {
    private static final String GET_IT_AGAIN = "Download it again";
    private static final int MOST_NAMES = 10_000;

    private final Location source;
    /** What stands before a path within the download, in messages. */
    private final String prefix;

    private final Spool spool;
    private final Allowance allowance;
    private final List<FoundKext> kexts = new ArrayList<>();
    private final List<Leftover> leftovers = new ArrayList<>();

    private Search(Location source, String prefix, Spool spool, Allowance allowance) {
        this.source = source;
        this.prefix = prefix;
        this.spool = spool;
        this.allowance = allowance;
    }

    static Search of(Location source, Spool spool, Allowance allowance) {
        Status status = source.requireStatus();
        String name = source.name();
        boolean isBundle =
                status.isFolder() && (name.endsWith(Names.KEXT) || Names.isPackage(name) || Names.isBundle(name));
        Location top = isBundle ? source.parent() : source;
        Search search = new Search(source, top.isRoot() ? "" : top.toString(), spool, allowance);
        if (status.isFolder()) {
            search.searchFolder(isBundle ? name : "");
        } else {
            search.searchFile(status);
        }
        return search;
    }

    List<FoundKext> kexts() {
        if (kexts.size() > 1) {
            kexts.sort(Comparator.comparing(FoundKext::path));
        }
        return List.copyOf(kexts);
    }

    List<Leftover> leftovers() {
        return List.copyOf(leftovers);
    }

    private void searchFolder(String path) {
        Listing listing = new Listing(spool, allowance, "");
        try {
            listing.folder(path);
            FolderReader.read(
                    source,
                    path,
                    listing,
                    (inner, file, status) -> listing.file(inner, status.mode(), new HostFile(file, status.size())));
            survey(listing, Origin.DOWNLOAD);
        } catch (Refusal refusal) {
            throw refusal.at(source.toString());
        } catch (Malformed damage) {
            throw damage.at(source, GET_IT_AGAIN);
        }
    }

    private void searchFile(Status status) {
        String cure = "Give a kext, a folder, a zip, 7z or tar archive, a .pkg or a .dmg";
        if (!status.isFile()) {
            throw new Fault(source, "it is not a regular file or a folder", cure);
        }
        allowance.given(status.size());
        HostFile file = new HostFile(source, status.size());
        try {
            if (!open(file, Origin.DOWNLOAD.opened(null), "")) {
                throw Names.promisesContainer(source.name())
                        ? new Fault(source, notAsNamed(file), GET_IT_AGAIN)
                        : new Fault(
                                Fault.Kind.UNSUPPORTED,
                                source,
                                "it is not an archive, a package or a disk image",
                                cure);
            }
        } catch (Unopenable closed) {
            throw new Fault(Fault.Kind.UNSUPPORTED, source, closed.reason, closed.cure);
        }
    }

    private static String notAsNamed(Stored file) {
        Slice head = file.use(extent -> extent.head(64));
        String start = head.latin1(0, head.length()).strip().toLowerCase(Locale.ROOT);
        if (start.startsWith("version https://git-lfs.")) {
            return "it is a Git LFS pointer, which only stands for the real file";
        }
        if (start.startsWith("<!doctype html") || start.startsWith("<html")) {
            return "it is a web page, not the file that the page offers";
        }
        return file.size() == 0
                ? "it is empty"
                : "it is damaged, or is not the archive, package or disk image that its name says";
    }

    private String shown(String path) {
        return path.isEmpty() ? source.toString() : prefix + "/" + path;
    }

    private String nameOf(Origin origin) {
        return origin.path().isEmpty() ? source.name() : Names.last(origin.path());
    }

    /** Returns false if the file is no container. Its entries are taken to lie below {@code base}. */
    private boolean open(Stored file, Origin inside, String base) {
        String shown = Text.printable(shown(inside.path()));
        try {
            Listing listing = new Listing(spool, allowance, base);
            Unpacker unpacker = new Unpacker(spool, listing, inside.levels());
            if (!file.use(extent -> unpacker.unpack(extent, nameOf(inside), shown))) {
                return false;
            }
            allowance.container();
            survey(listing, inside.atLevel(unpacker.levels()));
            return true;
        } catch (Refusal refusal) {
            throw refusal.at(shown);
        } catch (Malformed damage) {
            throw damage.at(shown, GET_IT_AGAIN);
        }
    }

    private void survey(Listing listing, Origin origin) {
        listing.check();
        Packages packages = packagesIn(listing);
        listing.kexts.forEach((path, tree) -> add(tree, origin.at(path, packages, nameOf(origin))));
        listing.files.forEach((path, file) -> openInner(path, file, listing, packages, origin));
        listing.unopened.forEach((path, why) -> unopened(Names.join(origin.path(), path), why));
        for (String path : packages.missing()) {
            unopened(
                    Names.join(origin.path(), path),
                    new Unopenable(
                            "the installer needs this, but it is not in the download",
                            "Give the whole folder or disk image that the installer came in"));
        }
        for (String path : packages.scripted) {
            leave(Kind.JAVASCRIPT, origin.at(path, packages, nameOf(origin)).packagePath(), Names.last(path));
        }
        for (String name : listing.systemExtensions) {
            leave(Kind.SYSTEM_EXTENSION, origin.path(), name);
        }
        if (origin.inScripts() && nameOf(origin).equals("Scripts")) {
            // A flat package may give its scripts any names.
            listing.scripts.addAll(listing.programs);
        }
        for (String path : listing.scripts) {
            Origin place = origin.at(path, packages, nameOf(origin));
            if (place.inScripts()) {
                leave(Kind.SCRIPT, place.packagePath(), Names.last(path));
            }
        }
        for (String path : listing.others) {
            Origin place = origin.at(path, packages, nameOf(origin));
            String location = place.location();
            if (location != null) {
                leave(Kind.PAYLOAD, place.packagePath(), "/" + location);
            } else if (place.packageName().isEmpty() && !Names.isInApplication(origin.path())) {
                leave(Kind.FILE, origin.path(), path);
            }
        }
    }

    private static Packages packagesIn(Listing listing) {
        try {
            return Packages.in(listing);
        } catch (Malformed damage) {
            throw new Malformed("this installer package is damaged: " + damage.reason());
        } catch (IOException damage) {
            throw new Malformed("this installer package is damaged: its XML is in no known encoding");
        }
    }

    private void openInner(String path, Stored file, Listing listing, Packages packages, Origin origin) {
        Origin place = origin.at(path, packages, nameOf(origin));
        Packages.Component component = packages.around(path);
        try {
            if (component != null && component.payload().equals(path)) {
                openPayload(file, place, component.location());
            } else if (component == null || !component.hasAsCopyOfPayload(path)) {
                boolean opened = open(file, place.opened(null), "");
                if (!opened && Names.promisesContainer(path)) {
                    throw new Unopenable(notAsNamed(file), "If you need what it holds, download it again");
                }
                if (!opened || place.location() != null) {
                    listing.other(path);
                }
            }
        } catch (Unopenable closed) {
            unopened(place.path(), closed);
        }
    }

    private void openPayload(Stored file, Origin place, String location) {
        boolean isInsideOfKext = location.endsWith(Names.KEXT);
        Origin inside = place.opened(isInsideOfKext ? Names.parent(location) : location);
        if (!open(file, inside, isInsideOfKext ? Names.last(location) : "")) {
            throw new Fault(
                    Text.printable(shown(place.path())), "this payload is damaged: it is not an archive", GET_IT_AGAIN);
        }
    }

    private void add(KextTree tree, Origin place) {
        String path = place.path();
        kexts.add(new FoundKext(
                Names.last(path),
                path,
                KextStore.locate(shown(path), tree),
                place.containers(),
                Names.isInApplication(path)
                        || Names.isInApplication(place.destination().orElse("") + "/"),
                place.destination(),
                place.packaging(),
                tree.outwardLinks()));
    }

    private void unopened(String path, Unopenable why) {
        leftovers.add(new Leftover(Kind.UNOPENED, path, why.reason, why.cure));
    }

    private void leave(Kind kind, String where, String what) {
        if (leftovers.size() < MOST_NAMES || (kind != Kind.FILE && kind != Kind.PAYLOAD)) {
            leftovers.add(new Leftover(kind, where, what, ""));
        }
    }
}
