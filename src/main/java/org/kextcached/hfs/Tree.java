package org.kextcached.hfs;

import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A B-tree: its header, its nodes and searches. {@link TreeEditor} changes it. */
final class Tree {
    static final int ROOT = 16;
    static final int RECORDS = 20;
    static final int FIRST_LEAF = 24;
    static final int LAST_LEAF = 28;
    static final int TOTAL_NODES = 36;
    static final int FREE_NODES = 40;
    static final int DEEPEST = 8;

    private static final int DEPTH = 14;
    private static final int NODE_SIZE = 32;
    private static final int COMPARE_TYPE = 51;
    private static final byte CASE_SENSITIVE = (byte) 0xBC;
    private static final int CACHED_NODES = 2048;

    private final SpecialFile file;
    private final int nodeSize;
    private final byte[] header;
    private final KeyOrder order;
    private final @Nullable Node[] cache = new Node[CACHED_NODES];
    private Fork fork;

    Tree(SpecialFile file, Fork fork, VolumeHeader volume) {
        this.file = file;
        this.fork = fork;
        nodeSize = fork.read(0, 512).u16(NODE_SIZE);
        int smallest = file == SpecialFile.EXTENTS ? 512 : 4096;
        if (nodeSize < smallest || Integer.bitCount(nodeSize) != 1) {
            throw new Malformed(file + " has nodes of " + nodeSize + " bytes");
        }
        header = fork.read(0, nodeSize).array();
        if (header[Node.KIND] != Node.HEADER
                || depth() > 2 * DEEPEST
                || (depth() == 0) != (get(ROOT) == 0)
                || get(FREE_NODES) >= get(TOTAL_NODES)
                || get(TOTAL_NODES) != fork.length() / nodeSize) {
            throw new Malformed("the header of " + file + " is not well formed");
        }
        if (file == SpecialFile.CATALOG) {
            boolean exact = volume.isHfsx() && header[COMPARE_TYPE] == CASE_SENSITIVE;
            order = exact ? KeyOrder.CATALOG_EXACT : KeyOrder.CATALOG_IGNORING_CASE;
        } else {
            order = file == SpecialFile.EXTENTS ? KeyOrder.EXTENTS : KeyOrder.ATTRIBUTES;
        }
    }

    SpecialFile file() {
        return file;
    }

    Fork fork() {
        return fork;
    }

    /** After the tree has grown or moved, with the same nodes in it. */
    void setFork(Fork changed) {
        fork = changed;
    }

    int nodeSize() {
        return nodeSize;
    }

    KeyOrder order() {
        return order;
    }

    /** Node 0, to be changed in place and then saved. */
    byte[] header() {
        return header;
    }

    long get(int field) {
        return Bytes.u32(header, field);
    }

    void set(int field, long value) {
        Bytes.put32(header, field, value);
    }

    int depth() {
        return Bytes.u16(header, DEPTH);
    }

    void setRoot(long root, int depth) {
        set(ROOT, root);
        Bytes.put16(header, DEPTH, depth);
    }

    void saveHeader() {
        write(0, header.clone());
    }

    byte[] read(long number) {
        if (number <= 0 || number >= get(TOTAL_NODES)) {
            throw new Malformed(file + " has no node " + number);
        }
        return fork.read(number * nodeSize, nodeSize).array();
    }

    /** The array must not change afterwards. */
    void write(long number, byte[] bytes) {
        cache[(int) number & (CACHED_NODES - 1)] = null;
        fork.write(number * nodeSize, Slice.of(bytes));
    }

    Node node(long number, int height) {
        int slot = (int) number & (CACHED_NODES - 1);
        Node node = cache[slot];
        if (node == null || node.number() != number) {
            node = new Node(number, read(number), order);
            cache[slot] = node;
        }
        if (node.height() != height) {
            throw new Malformed("node " + number + " of " + file + " is at the wrong height");
        }
        return node;
    }

    /** The node of that height under which a key belongs. The tree must not be empty. */
    Node descend(byte[] key, int height) {
        Node node = node(get(ROOT), depth());
        while (node.height() > height) {
            node = node(node.child(node.branch(key)), node.height() - 1);
        }
        return node;
    }

    /** At the record with that key, if there is one. */
    @Nullable
    Cursor find(byte[] key) {
        if (depth() == 0) {
            return null;
        }
        Node leaf = descend(key, 1);
        int index = leaf.search(key);
        return index < 0 ? null : new Cursor(leaf, index);
    }

    /** At the first record whose key is not less, if there is one. */
    @Nullable
    Cursor from(byte[] key) {
        if (depth() == 0) {
            return null;
        }
        Node leaf = descend(key, 1);
        int found = leaf.search(key);
        int index = found >= 0 ? found : ~found;
        return index < leaf.count() ? new Cursor(leaf, index) : new Cursor(leaf, index - 1).next();
    }

    /** A leaf record. It is good until the tree changes. */
    final class Cursor {
        private final Node leaf;
        private final int index;

        private Cursor(Node leaf, int index) {
            this.leaf = leaf;
            this.index = index;
        }

        Slice key() {
            return leaf.key(index);
        }

        Slice value() {
            return leaf.value(index);
        }

        /** Keys must rise, which also ends any walk through links that form a loop. */
        @Nullable
        Cursor next() {
            boolean last = index + 1 == leaf.count();
            if (last && leaf.next() == 0) {
                return null;
            }
            Cursor next = last ? new Cursor(node(leaf.next(), 1), 0) : new Cursor(leaf, index + 1);
            if (leaf.compare(index, next.leaf, next.index) >= 0) {
                throw new Malformed("the keys of " + file + " are out of order");
            }
            return next;
        }
    }
}
