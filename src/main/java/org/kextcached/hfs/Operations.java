package org.kextcached.hfs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Instant;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;

/** File operations on a draft, all at one date. If one fails, the caller rolls the draft back. */
final class Operations {
    private static final int LONGEST_TARGET = 1023;
    /** The Finder words that hold ids. */
    private static final int BLESSING_WORDS = 6;

    private final Namespace namespace;
    private final Structures volume;
    private final Catalog catalog;
    private final VolumeHeader header;
    private final long date;

    Operations(Namespace namespace, long date) {
        this.namespace = namespace;
        this.date = date;
        volume = namespace.volume();
        catalog = namespace.catalog();
        header = volume.header();
    }

    void createFolder(Location place, int permissions) {
        Item folder = newItem(place, Item.FOLDER_MODE | (permissions & ~Item.TYPE_BITS));
        if (header.isHfsx()) {
            folder.addFlag(Item.COUNTS_FOLDERS);
        }
        catalog.add(folder, date);
    }

    /** Returns its id. */
    long createFile(Location place, Slice content, int permissions) {
        return addFile(newItem(place, Item.FILE_MODE | (permissions & ~Item.TYPE_BITS)), content);
    }

    void createLink(Location place, String target) {
        byte[] text = target.getBytes(UTF_8);
        if (text.length == 0 || text.length > LONGEST_TARGET || target.indexOf(0) >= 0) {
            throw new Fault(place, "a link's target must have 1 to " + LONGEST_TARGET + " bytes", "Correct the link");
        }
        Item link = newItem(place, Item.LINK_MODE | 0755);
        link.setTypeAndCreator("slnkrhap");
        addFile(link, Slice.of(text));
    }

    private Item newItem(Location place, int mode) {
        if (namespace.find(place) != null) {
            throw new Fault(place, "cannot create it: it exists", "Move it away");
        }
        Entry folder = changeableFolder(place.parent());
        Item item = Item.create(freeKey(folder, place), catalog.takeId(), mode, date);
        item.inheritProtection(folder.inode());
        header.set(VolumeHeader.LOW_ENCODINGS, header.get(VolumeHeader.LOW_ENCODINGS) | 1);
        return item;
    }

    private byte[] freeKey(Entry folder, Location place) {
        String name = Names.stored(place.name());
        if (name.length() > Names.LONGEST) {
            throw new Fault(
                    place, "its name is longer than HFS+ allows", "Use at most " + Names.LONGEST + " characters");
        }
        byte[] key = Catalog.key(folder.inode().id(), name);
        if (catalog.isTaken(key) || catalog.isHidden(folder.inode().id(), name)) {
            throw new Fault(place, "HFS+ keeps this name for itself", "Use another name");
        }
        return key;
    }

    private long addFile(Item file, Slice content) {
        List<Extent> extents = volume.bitmap().take(volume.geometry().blocksFor(content.length()), 1);
        Fork fork = volume.fork(content.length(), extents);
        fork.write(0, content);
        fork.write(content.length(), Slice.of(new byte[(int) (fork.room() - content.length())]));
        volume.describe(fork, file.id(), Structures.DATA_FORK, file.fork(Item.DATA_FORK));
        catalog.add(file, date);
        return file.id();
    }

    void setTimes(Location place, Instant accessed, Instant modified) {
        Item item = changeable(place).inode();
        item.set(Item.ACCESSED, VolumeHeader.date(accessed));
        item.set(Item.MODIFIED, VolumeHeader.date(modified));
        store(item);
    }

    void setPermissions(Location place, int permissions) {
        Item item = changeable(place).inode();
        item.setPermissions(permissions);
        store(item);
    }

    void giveToRoot(Location place) {
        Item item = changeable(place).inode();
        item.setPermissions(item.mode());
        item.set(Item.OWNER, 0);
        item.set(Item.GROUP, 0);
        store(item);
    }

    void setTypeAndCreator(Location place, String code) {
        Item item = namespace.require(place).inode();
        if (item.isRegularFile() && !item.typeAndCreator().equals(code)) {
            item = changeable(place).inode();
            item.setTypeAndCreator(code);
            store(item);
        }
    }

    private void store(Item item) {
        item.set(Item.CHANGED, date);
        catalog.update(item);
    }

    void bless(long folder, long efiBooter) {
        for (int word = 0; word < BLESSING_WORDS; word++) {
            header.set(VolumeHeader.BLESSED_FOLDER + 4 * word, word == 0 ? folder : word == 1 ? efiBooter : 0);
        }
    }

    void delete(Location place) {
        Entry entry = movable(place);
        delete(place, entry, 0);
    }

    /** A blessing passes to the heir, or ends: it must not name an id that is gone. */
    private void delete(Location place, Entry entry, long heir) {
        Item own = entry.own();
        if (own.isFolder()) {
            if (!catalog.records(own, 1).isEmpty()) {
                throw new Fault(place, "cannot delete it: the folder is not empty", "Empty it first");
            }
            namespace.forgetFolders();
        }
        destroy(own, heir);
        if (entry.isHardLink()) {
            unlink(own, entry.inode(), heir);
        }
    }

    private void destroy(Item item, long heir) {
        catalog.remove(item, date);
        if (!item.isFolder()) {
            volume.deleteFork(item.id(), Structures.DATA_FORK, item.fork(Item.DATA_FORK));
            volume.deleteFork(item.id(), Structures.RESOURCE_FORK, item.fork(Item.RESOURCE_FORK));
        }
        Attributes.deleteAll(volume, item.id());
        for (int word = 0; word < BLESSING_WORDS; word++) {
            if (header.get(VolumeHeader.BLESSED_FOLDER + 4 * word) == item.id()) {
                header.set(VolumeHeader.BLESSED_FOLDER + 4 * word, heir);
            }
        }
    }

    private void unlink(Item link, Item inode, long heir) {
        if (link.has(Item.IN_LINK_CHAIN)) {
            long previous = link.get(Item.PREVIOUS_LINK);
            long next = link.get(Item.NEXT_LINK);
            rechain(previous, Item.NEXT_LINK, link, next);
            rechain(next, Item.PREVIOUS_LINK, link, previous);
            if (inode.get(Item.FIRST_LINK) == link.id()) {
                inode.set(Item.FIRST_LINK, next);
            }
        }
        Malformed.unless(inode.get(Item.LINK_COUNT) > 0, "a hard-linked file counts no links");
        inode.add(Item.LINK_COUNT, -1);
        if (inode.get(Item.LINK_COUNT) == 0) {
            destroy(inode, heir);
        } else {
            store(inode);
        }
    }

    private void rechain(long neighbour, int field, Item leaving, long target) {
        if (neighbour != 0) {
            Item link = catalog.byId(neighbour);
            Malformed.unless(
                    link.has(Item.IN_LINK_CHAIN) && link.get(field) == leaving.id(), "a chain of hard links is broken");
            link.set(field, target);
            catalog.update(link);
        }
    }

    void rename(Location from, Location to) {
        Entry source = movable(from);
        Entry folder = changeableFolder(to.parent());
        requireOutside(folder, source, from);
        Item item = source.own();
        if (item.isRegularFile() && !source.isHardLink()) {
            // A cache is protected in its place, and need not be where its last good copy is kept.
            if (folder.inode().isRestricted()) {
                item.inheritProtection(folder.inode());
            } else if (namespace.require(from.parent()).inode().isRestricted()) {
                item.dropProtection();
            }
        }
        Entry target = namespace.find(to);
        if (target != null && target.own().id() != item.id()) {
            if (target.inode().id() == source.inode().id()) {
                // POSIX leaves two links to one file as they are.
                return;
            }
            if (target.inode().isFolder() != item.isFolder()) {
                throw new Fault(to, "cannot replace a file by a folder, or a folder by a file", "Move it away");
            }
            delete(to, movable(to), source.inode().id());
            if (!source.isHardLink()) {
                inherit(item, target.inode());
            }
        }
        catalog.remove(item, date);
        enter(item, freeKey(folder, to));
    }

    private static void inherit(Item heir, Item replaced) {
        heir.inheritProtection(replaced);
        if (heir.isRegularFile() && replaced.isRegularFile() && !heir.hasTypeOrCreator()) {
            heir.setTypeAndCreator(replaced.typeAndCreator());
        }
    }

    void exchange(Location first, Location second) {
        Entry one = movable(first);
        Entry other = movable(second);
        if (one.own().id() == other.own().id()) {
            return;
        }
        requireOutside(one, other, second);
        requireOutside(other, one, first);
        catalog.remove(one.own(), date);
        catalog.remove(other.own(), date);
        enter(one.own(), other.own().key());
        enter(other.own(), one.own().key());
    }

    private void enter(Item item, byte[] key) {
        Item moved = item.at(key);
        moved.set(Item.CHANGED, date);
        if (isBlessedBooter(moved)) {
            moved.unlock();
        }
        catalog.add(moved, date);
        if (item.isFolder()) {
            namespace.forgetFolders();
        }
    }

    private static void requireOutside(Entry place, Entry moved, Location name) {
        if (place.isWithin(moved.inode().id())) {
            throw new Fault(name, "cannot move a folder into itself", "Choose another place");
        }
    }

    /** bless locks the booter itself, and unlocks it to replace it. Any other lock is somebody's wish. */
    private boolean isBlessedBooter(Item item) {
        return !item.isFolder() && item.id() == header.get(VolumeHeader.BLESSED_FILE);
    }

    private Entry changeableFolder(Location place) {
        return requireChangeable(place, namespace.requireFolder(place));
    }

    private Entry changeable(Location place) {
        return requireChangeable(place, namespace.require(place));
    }

    private Entry requireChangeable(Location place, Entry entry) {
        if (entry.inode().isLocked() && !isBlessedBooter(entry.inode())) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED, place, "it is locked", "On a Mac, unlock it with chflags nouchg,noschg");
        }
        if (entry.isInLinkedFolder()) {
            throw sharedFolder(place);
        }
        return entry;
    }

    private Entry movable(Location place) {
        if (place.isRoot()) {
            throw new Fault(place, "the top of a volume cannot be moved or deleted", "Check the path");
        }
        Entry entry = changeable(place);
        changeableFolder(place.parent());
        if (entry.own().isFolder() && entry.own().has(Item.HAS_FOLDER_LINK_BELOW)) {
            throw sharedFolder(place);
        }
        return entry;
    }

    private static Fault sharedFolder(Location place) {
        return new Fault(
                Fault.Kind.UNSUPPORTED,
                place,
                "it involves a hard-linked folder, as Time Machine makes them",
                "Change it on a Mac");
    }
}
