package org.kextcached.hfs;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/**
 * A volume's header, trees, forks and bitmap as a draft shows them. Each part is read when it is first needed, and each
 * change is written through to the draft, so this is only a cache: a failed change rolls the draft back and drops it.
 */
final class Structures {
    static final int DATA_FORK = 0;
    static final int RESOURCE_FORK = 0xff;

    private final Geometry geometry;
    private final BlockDevice disk;
    private final Overlay draft;
    private final VolumeHeader header;
    private final Map<SpecialFile, TreeEditor> editors = new HashMap<>();
    private final Map<SpecialFile, Tree> trees = new HashMap<>();
    private @Nullable Bitmap bitmap;

    /** The draft lies over the disk. */
    Structures(Geometry geometry, BlockDevice disk, Overlay draft) {
        this.geometry = geometry;
        this.disk = disk;
        this.draft = draft;
        header = geometry.header(draft);
    }

    Geometry geometry() {
        return geometry;
    }

    VolumeHeader header() {
        return header;
    }

    void saveHeader() {
        draft.write(geometry.headerOffset(), header.bytes());
    }

    Bitmap bitmap() {
        if (bitmap == null) {
            bitmap = new Bitmap(this, draft, disk);
        }
        return bitmap;
    }

    boolean has(SpecialFile file) {
        return header.fork(file).u32(Fork.BLOCKS) != 0;
    }

    /** The catalog first and the extents tree last, since a change to either of the others can change it. */
    List<SpecialFile> treeFiles() {
        return has(SpecialFile.ATTRIBUTES)
                ? List.of(SpecialFile.CATALOG, SpecialFile.ATTRIBUTES, SpecialFile.EXTENTS)
                : List.of(SpecialFile.CATALOG, SpecialFile.EXTENTS);
    }

    Tree tree(SpecialFile file) {
        Tree tree = trees.get(file);
        if (tree == null) {
            tree = new Tree(file, fork(file), header);
            trees.put(file, tree);
        }
        return tree;
    }

    TreeEditor editor(SpecialFile file) {
        TreeEditor editor = editors.get(file);
        if (editor == null) {
            editor = new TreeEditor(tree(file), new TreeSpace(this, tree(file)));
            editors.put(file, editor);
        }
        return editor;
    }

    Fork fork(long length, List<Extent> extents) {
        return new Fork(draft, geometry, length, extents);
    }

    Fork fork(SpecialFile file) {
        return fork(file.id(), DATA_FORK, header.fork(file));
    }

    Fork fork(long id, int kind, Slice description) {
        List<Extent> extents = Extent.readRecord(description.from(Fork.EXTENTS, "a fork"));
        long blocks = Extent.blocks(extents);
        while (blocks < description.u32(Fork.BLOCKS) && id != SpecialFile.EXTENTS.id()) {
            Tree.Cursor found = tree(SpecialFile.EXTENTS).find(overflowKey(id, kind, blocks));
            List<Extent> more = found == null ? List.of() : Extent.readRecord(found.value());
            if (more.isEmpty()) {
                break;
            }
            extents.addAll(more);
            blocks += Extent.blocks(more);
        }
        if (blocks != description.u32(Fork.BLOCKS)) {
            throw new Malformed("the extents of file " + id + " do not add up to its size");
        }
        return fork(description.i64(0), extents);
    }

    /** Makes a description, and the extents tree, say where a fork now lies. */
    void describe(Fork fork, long id, int kind, Slice description) {
        if (id != SpecialFile.EXTENTS.id()) {
            removeOverflow(id, kind);
        }
        List<Extent> extents = fork.extents();
        long blocks = 0;
        for (int i = 0; i < extents.size(); i++) {
            if (i > 0 && i % Extent.PER_RECORD == 0) {
                editor(SpecialFile.EXTENTS).insert(overflowKey(id, kind, blocks), Extent.record(extents, i));
            }
            blocks += extents.get(i).count();
        }
        description.putWord(0, 8, fork.length());
        description.put32(Fork.BLOCKS, blocks);
        description.put(Fork.EXTENTS, Extent.record(extents, 0));
    }

    void deleteFork(long id, int kind, Slice description) {
        bitmap().release(fork(id, kind, description).extents());
        removeOverflow(id, kind);
    }

    private void removeOverflow(long id, int kind) {
        byte[] first = overflowKey(id, kind, 0);
        Tree.Cursor at = tree(SpecialFile.EXTENTS).from(first);
        while (at != null && at.key().u32(4) == id && at.key().u8(2) == kind) {
            editor(SpecialFile.EXTENTS).remove(at.key().copy());
            at = tree(SpecialFile.EXTENTS).from(first);
        }
    }

    private static byte[] overflowKey(long id, int kind, long blocksBefore) {
        return new Sink(true, 12)
                .u16(10)
                .u8(kind)
                .u8(0)
                .u32(id)
                .u32(blocksBefore)
                .slice()
                .array();
    }
}
