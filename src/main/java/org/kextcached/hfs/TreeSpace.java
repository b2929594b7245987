package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Slice;

/** The blocks of a tree's file: adds to them, and moves nodes to other blocks. Each extent holds whole nodes. */
final class TreeSpace {
    /** Growth is zeroed, so it starts far below a Mac's clump of many megabytes, and doubles while more is needed. */
    private static final int FIRST_GROWTH = 256 << 10;

    private static final int MOST_GROWTH = 32 << 20;
    private static final int CHUNK = 256 << 10;

    private final Structures volume;
    private final Geometry geometry;
    private final Tree tree;
    private long growth;

    TreeSpace(Structures volume, Tree tree) {
        this.volume = volume;
        this.geometry = volume.geometry();
        this.tree = tree;
        growth = Math.min(FIRST_GROWTH, tree.fork().length());
    }

    /** The fewest bytes that are both whole nodes and whole blocks. */
    int unit() {
        return Math.max(tree.nodeSize(), geometry.blockSize());
    }

    void grow() {
        Fork old = tree.fork();
        List<Extent> extents = new ArrayList<>(old.extents());
        long spare = volume.header().get(VolumeHeader.FREE_BLOCKS) * geometry.blockSize() / 8;
        Extent added = null;
        for (long units = Math.max(1, Math.min(growth, spare) / unit()); added == null; units /= 2) {
            if (units == 0) {
                throw geometry.full(tree.file() + " to grow");
            }
            added = volume.bitmap()
                    .takeRun(
                            geometry.blocksFor(units * unit()),
                            extents.get(extents.size() - 1).end());
        }
        growth = Math.min(2 * growth, MOST_GROWTH);
        extents.add(added);
        Fork grown = volume.fork(Extent.blocks(extents) * geometry.blockSize(), Extent.joined(extents));
        Slice zeros = Slice.of(new byte[CHUNK]);
        for (long at = old.length(); at < grown.length(); at += CHUNK) {
            grown.write(at, zeros.slice(0, Math.min(CHUNK, grown.length() - at), "zeros"));
        }
        adopt(grown);
    }

    /** The numbers of the units that the pieces touch, rising. */
    long[] unitsOf(List<Piece> pieces) {
        return tree.fork().indexesOf(pieces, unit());
    }

    /** Gives a range of whole units, with all that has changed in it, blocks that are free on the disk. */
    void move(long from, long to) {
        List<Extent> fresh = volume.bitmap().take(geometry.blocksFor(to - from), unit() / geometry.blockSize());
        adopt(moved(tree.fork(), from, to, fresh));
    }

    private Fork moved(Fork old, long from, long to, List<Extent> fresh) {
        List<Extent> extents = old.extentsOf(0, from);
        extents.addAll(fresh);
        extents.addAll(old.extentsOf(to, old.room()));
        Fork moved = volume.fork(old.length(), Extent.joined(extents));
        for (long at = from; at < to; at += CHUNK) {
            moved.write(at, old.read(at, (int) Math.min(CHUNK, to - at)));
        }
        volume.bitmap().release(old.extentsOf(from, to));
        return moved;
    }

    private void adopt(Fork changed) {
        Fork fork = changed;
        if (tree.file() == SpecialFile.EXTENTS && fork.extents().size() > Extent.PER_RECORD) {
            // Its further extents would have to be found in itself, so it moves into one.
            Extent whole = volume.bitmap().takeRun(Extent.blocks(fork.extents()), 0);
            if (whole == null) {
                throw geometry.full(tree.file() + " in one piece");
            }
            fork = moved(fork, 0, fork.room(), List.of(whole));
        }
        tree.setFork(fork);
        volume.describe(
                fork, tree.file().id(), Structures.DATA_FORK, volume.header().fork(tree.file()));
    }
}
