package org.kextcached.hfs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/** The catalog as POSIX shows it: paths, hard links followed, and the file system's own files hidden. */
final class Namespace {
    private static final int LONGEST_PATH = 4096;

    private final Structures volume;
    private final Catalog catalog;
    /** By path. Only ids and keys are current: a folder's counts and dates change with its entries. */
    private final Map<String, Entry> folders = new HashMap<>();

    Namespace(Structures volume) {
        this.volume = volume;
        this.catalog = new Catalog(volume);
    }

    Structures volume() {
        return volume;
    }

    Catalog catalog() {
        return catalog;
    }

    /** After a folder has moved or gone. */
    void forgetFolders() {
        folders.clear();
    }

    @Nullable
    Entry find(Location place) {
        String path = place.isRoot() ? "" : place.inside();
        if (path.length() > LONGEST_PATH) {
            throw new Fault(place.root(), "a path in it is over " + LONGEST_PATH + " characters long", "Shorten it");
        }
        return find(path);
    }

    Entry require(Location place) {
        Entry entry = find(place);
        if (entry == null) {
            throw new Fault(Fault.Kind.MISSING, place, "it does not exist", "Check the path");
        }
        return entry;
    }

    Entry requireFolder(Location place) {
        Entry entry = require(place);
        if (!entry.inode().isFolder()) {
            throw new Fault(place, "it is not a folder", "Check the path");
        }
        return entry;
    }

    private @Nullable Entry find(String path) {
        if (path.isEmpty()) {
            Item root = catalog.root();
            return new Entry(null, root, root);
        }
        int slash = path.lastIndexOf('/');
        Entry parent = folder(path.substring(0, slash));
        Item own = parent == null ? null : child(parent.inode().id(), path.substring(slash + 1));
        if (parent == null || own == null) {
            return null;
        }
        Item inode = catalog.follow(own);
        Malformed.unless(!inode.isFolder() || !parent.isWithin(inode.id()), "a folder lies within itself");
        return new Entry(parent, own, inode);
    }

    private @Nullable Item child(long parent, String shown) {
        String verbatim = Names.verbatim(shown);
        Item item = catalog.find(parent, verbatim);
        if (item == null) {
            String stored = Names.stored(shown);
            item = stored.equals(verbatim) ? null : catalog.find(parent, stored);
        }
        return item != null && parent == Catalog.ROOT && catalog.isHidden(parent, item.name()) ? null : item;
    }

    private @Nullable Entry folder(String path) {
        Entry entry = folders.get(path);
        if (entry == null) {
            entry = find(path);
            if (entry == null || !entry.inode().isFolder()) {
                return null;
            }
            folders.put(path, entry);
        }
        return entry;
    }

    List<String> names(Location folder) {
        return new ArrayList<>(records(folder, requireFolder(folder)).keySet());
    }

    /** By the names that they are shown under. */
    private Map<String, Tree.Cursor> records(Location place, Entry folder) {
        Map<String, Tree.Cursor> records = new LinkedHashMap<>();
        int count = 0;
        for (Tree.Cursor record : catalog.records(folder.inode(), Limits.BUNDLE_ENTRIES + 1)) {
            String stored = Catalog.nameIn(record);
            if (!catalog.isHidden(folder.inode().id(), stored)) {
                String name = Names.shown(stored);
                Malformed.unless(Location.isPlainName(name), "a folder has an entry with an impossible name");
                records.put(name, record);
                count++;
            }
        }
        if (count > Limits.BUNDLE_ENTRIES) {
            throw new Fault(place, "it has over " + Limits.BUNDLE_ENTRIES + " entries", "Remove some");
        }
        return records;
    }

    /** Hard links, and whatever else a search by name has to check, get no status here. */
    Map<String, @Nullable Status> entries(Location place, long device) {
        Entry folder = requireFolder(place);
        Map<String, @Nullable Status> entries = new HashMap<>();
        int room = LONGEST_PATH - place.inside().length();
        for (Map.Entry<String, Tree.Cursor> record : records(place, folder).entrySet()) {
            Item item = new Item(record.getValue().key(), record.getValue().value());
            boolean isPlain = item.isFolder() ? !folder.isWithin(item.id()) : !item.hasTypeOrCreator();
            entries.put(record.getKey(), isPlain && record.getKey().length() < room ? status(item, device) : null);
        }
        return entries;
    }

    Status status(Item inode, long device) {
        return new Status(
                inode.mode(),
                inode.owner(),
                inode.group(),
                inode.isFolder() ? 0 : size(inode),
                device,
                inode.id(),
                VolumeHeader.instant(inode.get(Item.MODIFIED)),
                VolumeHeader.instant(inode.get(Item.CHANGED)));
    }

    /** A file whose compression header is bad still has a status, so that it can be replaced. */
    private long size(Item file) {
        Slice compression = compression(file);
        long size = compression != null && Decmpfs.hasHeader(compression)
                ? Decmpfs.length(compression)
                : file.fork(Item.DATA_FORK).i64(0);
        Malformed.unless(size >= 0, "a file has an impossible length");
        return size;
    }

    private @Nullable Slice compression(Item file) {
        return file.isMarkedCompressed() ? Attributes.inline(volume, file.id(), Decmpfs.ATTRIBUTE) : null;
    }

    Fork dataFork(Item file) {
        return volume.fork(file.id(), Structures.DATA_FORK, file.fork(Item.DATA_FORK));
    }

    Content content(Location place) {
        Item file = require(place).inode();
        if (!file.isRegularFile()) {
            throw new Fault(place, "it is not a regular file", "Put the real file there");
        }
        Slice compression = compression(file);
        if (compression == null) {
            return new Content.Plain(dataFork(file));
        }
        return new Decmpfs(
                place, compression, volume.fork(file.id(), Structures.RESOURCE_FORK, file.fork(Item.RESOURCE_FORK)));
    }

    String linkTarget(Location place) {
        Item link = require(place).inode();
        if ((link.mode() & Item.TYPE_BITS) != Item.LINK_MODE) {
            throw new Fault(place, "it is not a link", "Check the path");
        }
        Fork fork = dataFork(link);
        Malformed.unless(fork.length() <= LONGEST_PATH, "a link's target is too long");
        Slice target = fork.read(0, (int) fork.length());
        return new String(target.array(), 0, target.stringLength(0), UTF_8);
    }
}
