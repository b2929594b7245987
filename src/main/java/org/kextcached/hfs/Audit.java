package org.kextcached.hfs;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * Checks a volume before anything is written to it. A wrong bitmap, or a wrong map of nodes, would make even a correct
 * writer destroy files. Each tree is read once, from front to back, and of the bitmap only the parts in use are kept.
 */
final class Audit {
    private static final int READ = 1 << 20;
    private static final int PAGE_BYTES = 1 << 15;
    private static final int PAGE_BITS = 8 * PAGE_BYTES;

    private final Structures volume;
    private final Geometry geometry;
    /** The used blocks that nothing has claimed yet; null for a page that has none. */
    private final byte[] @Nullable [] unclaimed;

    private Audit(Structures volume) {
        this.volume = volume;
        geometry = volume.geometry();
        unclaimed = new byte[(int) ((geometry.blocks() - 1) / PAGE_BITS + 1)][];
    }

    /** Throws {@link Malformed}. */
    static void run(Structures volume) {
        Audit audit = new Audit(volume);
        audit.readBitmap();
        for (SpecialFile file : SpecialFile.values()) {
            Slice fork = volume.header().fork(file);
            audit.claimRecord(fork.array(), fork.start() + Fork.EXTENTS);
        }
        for (SpecialFile file : volume.treeFiles()) {
            audit.scan(volume.tree(file));
        }
    }

    private void readBitmap() {
        Fork bitmap = volume.fork(SpecialFile.BITMAP);
        long length = (geometry.blocks() + 7) / 8;
        Malformed.unless(bitmap.room() >= length, "the bitmap is too short for the volume");
        byte[] buffer = new byte[(int) Math.min(READ, Slice.alignUp(length, PAGE_BYTES))];
        byte[] zeros = new byte[PAGE_BYTES];
        long used = 0;
        for (long offset = 0; offset < length; offset += buffer.length) {
            int size = (int) Math.min(buffer.length, length - offset);
            bitmap.read(offset, Slice.of(buffer).slice(0, size, "the bitmap"));
            if (offset + size == length) {
                buffer[size - 1] &= (byte) (0xff << (-geometry.blocks() & 7));
                Arrays.fill(buffer, size, buffer.length, (byte) 0);
            }
            for (int at = 0; at < size; at += PAGE_BYTES) {
                if (!Arrays.equals(buffer, at, at + PAGE_BYTES, zeros, 0, PAGE_BYTES)) {
                    byte[] page = Arrays.copyOfRange(buffer, at, at + PAGE_BYTES);
                    unclaimed[(int) ((offset + at) / PAGE_BYTES)] = page;
                    used += countBits(page);
                }
            }
        }
        // After a crash the count may lag behind the bitmap.
        Malformed.unless(
                geometry.blocks() - used == volume.header().get(VolumeHeader.FREE_BLOCKS)
                        || !volume.header().has(VolumeHeader.UNMOUNTED),
                "its count of free blocks disagrees with the bitmap");
    }

    private static int countBits(byte[] page) {
        int count = 0;
        for (byte bits : page) {
            count += bits == -1 ? 8 : Integer.bitCount(bits & 0xff);
        }
        return count;
    }

    private void scan(Tree tree) {
        NodeMap map = new NodeMap(tree);
        long total = tree.get(Tree.TOTAL_NODES);
        int size = tree.nodeSize();
        byte[] buffer = new byte[(int) Math.min(READ, total * size)];
        byte[] bytes = new byte[size];
        long buffered = -1;
        long used = 0;
        long records = 0;
        for (long number = 0; number < total; number++) {
            if (!map.isUsed(number)) {
                Malformed.unless(!map.isMapNode(number), "a tree's map of nodes leaves itself out");
                continue;
            }
            used++;
            if (map.isMapNode(number)) {
                continue;
            }
            long offset = number * size;
            if (buffered < 0 || offset >= buffered + buffer.length) {
                buffered = offset;
                tree.fork()
                        .read(
                                offset,
                                Slice.of(buffer).slice(0, Math.min(buffer.length, total * size - offset), "a tree"));
            }
            System.arraycopy(buffer, (int) (offset - buffered), bytes, 0, size);
            records += check(tree, map, new Node(number, bytes, tree.order()));
        }
        if (records != tree.get(Tree.RECORDS)
                || total - used != tree.get(Tree.FREE_NODES)
                || !map.isUsed(tree.get(Tree.ROOT))) {
            throw new Malformed("the header of " + tree.file() + " disagrees with its nodes");
        }
    }

    /** Returns the number of leaf records. */
    private int check(Tree tree, NodeMap map, Node node) {
        node.requireOrdered();
        boolean linksAreUsed = map.isUsed(node.next()) && map.isUsed(node.previous());
        for (int i = 0; node.height() > 1 && i < node.count(); i++) {
            linksAreUsed &= node.child(i) != 0 && map.isUsed(node.child(i));
        }
        if (!linksAreUsed) {
            throw new Malformed(tree.file() + " leads to a node that is marked as free");
        }
        if (node.height() > 1) {
            return 0;
        }
        for (int i = 0; i < node.count(); i++) {
            claimLeafRecord(tree.file(), node, i);
        }
        return node.count();
    }

    private void claimLeafRecord(SpecialFile file, Node node, int index) {
        byte[] bytes = node.bytes();
        int at = node.valueOffset(index);
        int length = node.offset(index + 1) - at;
        if (file == SpecialFile.CATALOG) {
            int type = Bytes.u16(bytes, at);
            Malformed.unless(type >= 1 && type <= 4, "a catalog record is of no known type");
            if (type == Item.FILE) {
                Malformed.unless(length >= Item.FILE_BYTES, "a file's record is too short");
                claimRecord(bytes, at + Item.DATA_FORK + Fork.EXTENTS);
                claimRecord(bytes, at + Item.RESOURCE_FORK + Fork.EXTENTS);
            }
        } else if (file == SpecialFile.EXTENTS) {
            Malformed.unless(length >= Extent.RECORD_BYTES, "a record of extents is too short");
            claimRecord(bytes, at);
        } else {
            for (Extent extent : Attributes.extents(node.value(index))) {
                claim(extent.start(), extent.count());
            }
        }
    }

    private void claimRecord(byte[] bytes, int record) {
        for (int at = record; at < record + Extent.RECORD_BYTES; at += 8) {
            long count = Bytes.u32(bytes, at + 4);
            if (count == 0) {
                return;
            }
            claim(Bytes.u32(bytes, at), count);
        }
    }

    private void claim(long first, long count) {
        geometry.requireInside(first, count);
        for (long block = first, end = first + count; block < end; block = (block | 7) + 1) {
            byte[] page = unclaimed[(int) (block / PAGE_BITS)];
            int at = (int) (block & (PAGE_BITS - 1)) >> 3;
            int mask = 0xff >> (block & 7) & 0xff << Math.max(0, (block | 7) + 1 - end);
            if (page == null || (page[at] & mask) != mask) {
                throw new Malformed("a block near " + block + " is in use, but is marked as free or has two owners");
            }
            page[at] &= (byte) ~mask;
        }
    }
}
