package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** Files and folders by parent and name, or by id. Names here are as they are stored. */
final class Catalog {
    static final long ROOT = 2;
    static final String JOURNAL = ".journal";
    static final String JOURNAL_INFO = ".journal_info_block";

    private static final String FILE_INODES = "\0\0\0\0HFS+ Private Data";
    private static final String FOLDER_INODES = ".HFS+ Private Directory Data\r";
    private static final int FOLDER_THREAD = 3;
    private static final int FILE_THREAD = 4;
    private static final long FIRST_ID = 16;
    private static final long LAST_ID = 0xffffffffL;

    private final Structures volume;
    private final Tree tree;

    Catalog(Structures volume) {
        this.volume = volume;
        this.tree = volume.tree(SpecialFile.CATALOG);
    }

    static byte[] key(long parent, String name) {
        byte[] key = new byte[8 + 2 * name.length()];
        Bytes.put16(key, 0, key.length - 2);
        Bytes.put32(key, 2, parent);
        Names.write(key, 6, name);
        return key;
    }

    private static boolean isThread(Slice value) {
        return value.u16(0) == FOLDER_THREAD || value.u16(0) == FILE_THREAD;
    }

    @Nullable
    Item find(long parent, String name) {
        Tree.Cursor found = name.length() > Names.LONGEST ? null : tree.find(key(parent, name));
        return found == null || isThread(found.value()) ? null : new Item(found.key(), found.value());
    }

    /** Whether any record has the key, as a hidden file may, or the thread when the order skips a whole name. */
    boolean isTaken(byte[] key) {
        return tree.find(key) != null;
    }

    private static byte[] keyIn(Slice thread) {
        Slice name = thread.slice(8, 2 + 2L * thread.u16(8), "a thread's name");
        return key(thread.u32(4), Names.read(name.array(), name.start()));
    }

    Item byId(long id) {
        Tree.Cursor thread = tree.find(key(id, ""));
        Tree.Cursor found = thread == null || !isThread(thread.value()) ? null : tree.find(keyIn(thread.value()));
        Item item = found == null ? null : new Item(found.key(), found.value());
        if (item == null || item.id() != id) {
            throw new Malformed("the catalog lacks a record of item " + id);
        }
        return item;
    }

    Item root() {
        Item root = byId(ROOT);
        Malformed.unless(root.isFolder(), "its root is not a folder");
        return root;
    }

    /**
     * The first records in a folder, hidden ones too. Its thread must lead back to it, so that no damage can make one
     * folder appear in many places and a walk endless.
     */
    List<Tree.Cursor> records(Item folder, int most) {
        long id = folder.id();
        Tree.Cursor thread = tree.find(key(id, ""));
        if (thread == null
                || !isThread(thread.value())
                || tree.order().compare(keyIn(thread.value()), 0, folder.key(), 0) != 0) {
            throw new Malformed("folder " + id + " and its thread disagree");
        }
        List<Tree.Cursor> records = new ArrayList<>();
        for (Tree.Cursor at = thread.next();
                at != null && records.size() < most && at.key().u32(2) == id;
                at = at.next()) {
            records.add(at);
        }
        return records;
    }

    static String nameIn(Tree.Cursor record) {
        Slice key = record.key();
        return Names.read(key.array(), key.start() + 6);
    }

    /** Whether the name is one that the file system keeps for itself. */
    boolean isHidden(long parent, String name) {
        if (parent != ROOT) {
            return false;
        }
        return name.equals(FILE_INODES)
                || name.equals(FOLDER_INODES)
                || (volume.header().has(VolumeHeader.JOURNALED) && (name.equals(JOURNAL) || name.equals(JOURNAL_INFO)));
    }

    /** The inode, if the item is a hard link to a file or folder; otherwise the item itself. */
    Item follow(Item item) {
        if (item.isFolder() || !item.hasTypeOrCreator()) {
            return item;
        }
        boolean toFolder = item.typeAndCreator().equals("fdrpMACS") && item.has(Item.IN_LINK_CHAIN);
        if (!toFolder && !item.typeAndCreator().equals("hlnkhfs+")) {
            return item;
        }
        Item files = find(ROOT, FILE_INODES);
        long created = item.get(Item.CREATED);
        if (created != root().get(Item.CREATED) && (files == null || created != files.get(Item.CREATED))) {
            return item;
        }
        Item inodes = toFolder ? find(ROOT, FOLDER_INODES) : files;
        String name = (toFolder ? "dir_" : "iNode") + item.get(Item.INODE_NUMBER);
        Item inode = inodes == null ? null : find(inodes.id(), name);
        if (inode == null || inode.isFolder() != toFolder) {
            throw new Malformed("hard link " + item.id() + " leads nowhere");
        }
        return inode;
    }

    /** Ids in use are always skipped: after a crash the header's next id may lag, as it does once ids have wrapped. */
    long takeId() {
        VolumeHeader header = volume.header();
        long id;
        do {
            id = Math.max(FIRST_ID, header.get(VolumeHeader.NEXT_ID));
            header.set(VolumeHeader.NEXT_ID, id == LAST_ID ? FIRST_ID : id + 1);
            if (id == LAST_ID) {
                header.set(VolumeHeader.ATTRIBUTES, header.get(VolumeHeader.ATTRIBUTES) | VolumeHeader.IDS_WRAPPED);
            }
        } while (isTaken(key(id, "")));
        return id;
    }

    void update(Item item) {
        volume.editor(SpecialFile.CATALOG).replace(item.key(), item.bytes());
    }

    /** Enters the item with its thread, and counts it. */
    void add(Item item, long date) {
        byte[] key = item.key();
        Sink thread = new Sink(true)
                .u16(item.isFolder() ? FOLDER_THREAD : FILE_THREAD)
                .u16(0);
        volume.editor(SpecialFile.CATALOG).insert(key, item.bytes());
        volume.editor(SpecialFile.CATALOG)
                .insert(key(item.id(), ""), thread.bytes(key, 2, key.length - 2).slice());
        count(item, 1, date);
    }

    /** The reverse of {@link #add}; forks and attributes stay. */
    void remove(Item item, long date) {
        volume.editor(SpecialFile.CATALOG).remove(byId(item.id()).key());
        Malformed.unless(!isTaken(item.key()), "two catalog records have one id");
        volume.editor(SpecialFile.CATALOG).remove(key(item.id(), ""));
        count(item, -1, date);
    }

    private void count(Item item, int change, long date) {
        Item parent = byId(item.parent());
        Malformed.unless(parent.isFolder(), "a file has entries, as if it were a folder");
        parent.add(Item.VALENCE, change);
        if (item.isFolder() && volume.header().isHfsx() && parent.has(Item.COUNTS_FOLDERS)) {
            parent.add(Item.FOLDER_COUNT, change);
        }
        parent.set(Item.MODIFIED, date);
        parent.set(Item.CHANGED, date);
        update(parent);
        volume.header().add(item.isFolder() ? VolumeHeader.FOLDERS : VolumeHeader.FILES, change);
    }
}
