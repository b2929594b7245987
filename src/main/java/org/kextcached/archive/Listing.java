package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.List;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/**
 * What one container holds. Its reader gives it every entry, and it keeps the kexts, the inner containers and the files
 * that describe packages. Of the rest it keeps some names. Every file is read to its end, where its checksum is.
 */
final class Listing {
    private static final int MOST_NAMES = 1000;

    private final Spool spool;
    private final Allowance allowance;
    private final List<String> base;
    private final byte[] discarded = new byte[Extent.BUFFER];

    final SortedMap<String, KextTree> kexts = new TreeMap<>();
    /** Files that may be containers, and those that may describe a package. */
    final SortedMap<String, Stored> files = new TreeMap<>();
    /** Other files and links, or the bundles that they are in. */
    final SortedSet<String> others = new TreeSet<>();

    final SortedSet<String> scripts = new TreeSet<>();
    /** The executable files at its top. */
    final SortedSet<String> programs = new TreeSet<>();

    final SortedSet<String> systemExtensions = new TreeSet<>();
    final SortedMap<String, Unopenable> unopened = new TreeMap<>();

    /** Whether its top is a package, whatever it holds. */
    boolean isFlatPackage;

    /** Every entry is taken to lie below {@code base}. */
    Listing(Spool spool, Allowance allowance, String base) {
        this.spool = spool;
        this.allowance = allowance;
        this.base = Names.split(base);
    }

    Allowance allowance() {
        return allowance;
    }

    /** An entry's names, and the index of the outermost kext's among them, or -1. */
    private record Place(List<String> names, int kext, boolean passedOver) {
        String path() {
            return String.join("/", names);
        }

        String kextPath() {
            return String.join("/", names.subList(0, kext + 1));
        }

        boolean isInKext() {
            return !passedOver && kext >= 0 && kext < names.size() - 1;
        }

        List<String> inKext() {
            return names.subList(kext + 1, names.size());
        }
    }

    private Place place(String path) {
        List<String> names = Names.split(path);
        names.addAll(0, base);
        int kext = -1;
        boolean passedOver = names.isEmpty();
        for (int i = 0; i < names.size(); i++) {
            String name = names.get(i);
            passedOver |= kext < 0 ? Names.isPassedOver(name) : Names.isLitter(name);
            if (kext < 0 && name.endsWith(Names.KEXT)) {
                kext = i;
            }
        }
        return new Place(names, kext, passedOver);
    }

    private Place enter(String path) {
        allowance.entry();
        return place(path);
    }

    private KextTree tree(Place place) {
        String path = place.kextPath();
        KextTree tree = kexts.get(path);
        if (tree == null) {
            allowance.kext();
            tree = new KextTree(path, allowance);
            kexts.put(path, tree);
        }
        return tree;
    }

    /** Returns whether anything below it could be wanted. */
    boolean folder(String path) {
        Place place = enter(path);
        if (!place.passedOver && place.kext >= 0) {
            tree(place).folder(place.inKext());
        }
        return !place.passedOver;
    }

    /** An entry of an archive that gives its kind by a Unix mode, and a link's target as its content. */
    void entry(String path, int mode, long size, InputStream content) throws IOException {
        switch (mode & 0170000) {
            case 0, 0100000 -> file(path, mode, size, content);
            case 0040000 -> {
                folder(path);
                discard(new ExactStream(content, size, path));
            }
            case 0120000 -> {
                InputStream exact = new ExactStream(content, size, path);
                String target = new String(exact.readNBytes(Names.LONGEST_PATH + 1), UTF_8);
                discard(exact);
                link(path, target);
            }
            default -> {
                special(path);
                discard(new ExactStream(content, size, path));
            }
        }
    }

    void file(String path, int mode, long size, InputStream content) throws IOException {
        Place place = enter(path);
        InputStream exact = new ExactStream(content, size, path);
        if (place.isInKext()) {
            allowance.kextFile(size);
            tree(place).file(place.inKext(), spool.add(exact), mode);
        } else if (place.passedOver) {
            discard(exact);
        } else {
            byte[] head = exact.readNBytes((int) Math.min(size, Format.HEAD));
            if (isWanted(place, Slice.of(head))) {
                keep(place, spool.add(new SequenceInputStream(new ByteArrayInputStream(head), exact)));
            } else {
                discard(exact);
                other(place);
                if ((mode & 0100) != 0 && place.names.size() == 1) {
                    note(programs, place.path());
                }
            }
        }
    }

    /** A file of the host, which is neither copied nor read through. */
    void file(String path, int mode, HostFile file) {
        Place place = enter(path);
        if (place.isInKext()) {
            allowance.kextFile(file.size());
            tree(place).file(place.inKext(), file, mode);
        } else if (!place.passedOver) {
            try {
                if (file.use(
                        extent -> isWanted(place, extent.head(Format.HEAD)) || Format.of(extent) == Format.IMAGE)) {
                    allowance.given(file.size());
                    keep(place, file);
                } else {
                    other(place);
                }
            } catch (Fault failure) {
                if (failure.kind() != Fault.Kind.DENIED) {
                    throw failure;
                }
                unopened(place, new Unopenable(failure.reason(), failure.cure()));
            }
        }
    }

    /** A .dmg shows what it is only at its end, so whatever starts or is named as one is kept until that is known. */
    private static boolean isWanted(Place place, Slice head) {
        String name = place.names.get(place.names.size() - 1);
        return Format.of(head) != Format.UNKNOWN
                || Format.startsAsRun(head)
                || Names.promisesContainer(name)
                || Packages.wants(place.path());
    }

    private void keep(Place place, Stored content) {
        allowance.keep();
        noteExtension(place);
        files.put(place.path(), content);
    }

    void link(String path, String target) {
        Place place = enter(path);
        if (place.isInKext()) {
            tree(place).link(place.inKext(), target);
        } else if (!place.passedOver && place.kext >= 0) {
            unopened(
                    place,
                    new Unopenable("it is a link, and links are not followed", "Give the kext that it leads to"));
        } else if (!place.passedOver) {
            other(place);
        }
    }

    /** Another name for an earlier file. In a kext it becomes a copy. */
    void hardLink(String path, String original) {
        Place place = enter(path);
        if (place.isInKext()) {
            Place source = place(original);
            KextTree tree = source.isInKext() ? kexts.get(source.kextPath()) : null;
            KextTree.Node node = tree == null ? null : tree.find(source.inKext());
            if (node == null || node.content == null) {
                throw Refusal.unsafe("its entry " + Text.printable(path) + " is a hard link to no file of a kext");
            }
            allowance.kextFile(node.content.size());
            tree(place).file(place.inKext(), node.content, node.executable ? 0755 : 0644);
        } else if (!place.passedOver) {
            Stored content = files.get(place(original).path());
            if (content == null) {
                other(place);
            } else {
                allowance.unpack(content.size());
                keep(place, content);
            }
        }
    }

    void special(String path) {
        if (enter(path).isInKext()) {
            throw Refusal.unsafe("its entry " + Text.printable(path) + " is a FIFO, a socket or a device");
        }
    }

    private void unopened(Place place, Unopenable why) {
        allowance.keep();
        unopened.put(place.path(), why);
    }

    private void other(Place place) {
        String path = place.path();
        noteExtension(place);
        if (place.kext >= 0) {
            unopened(
                    place,
                    new Unopenable("it is a file, but a kext is a folder", "Download the whole kext, as an archive"));
        } else {
            if (Names.isScript(path)) {
                note(scripts, path);
            }
            other(path);
        }
    }

    /** Notes a file that is of no use to us. */
    void other(String path) {
        int end = 0;
        for (String name : path.split("/", -1)) {
            end += name.length() + 1;
            if (Names.isBundle(name)) {
                break;
            }
        }
        note(others, path.substring(0, end - 1));
    }

    private void noteExtension(Place place) {
        for (String name : place.names) {
            if (Names.isSystemExtension(name)) {
                note(systemExtensions, name);
            }
        }
    }

    private static void note(SortedSet<String> names, String name) {
        if (names.size() < MOST_NAMES) {
            names.add(name);
        }
    }

    void discard(InputStream rest) throws IOException {
        int count;
        do {
            count = rest.read(discarded);
        } while (count >= 0);
    }

    /** Call after the last entry. */
    void check() {
        for (String path : kexts.keySet()) {
            if (unopened.containsKey(path) || files.containsKey(path)) {
                throw Refusal.unsafe("an entry in " + Text.printable(path) + " lies below a file or a link");
            }
        }
    }
}
