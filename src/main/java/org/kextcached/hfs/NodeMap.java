package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Which nodes of a tree are in use: a bit for each, in the header node and then in a chain of map nodes. */
final class NodeMap {
    private static final int MAP_NODE_OVERHEAD = 20;

    /** The bits are the bytes {@code from} to {@code to} of the node. */
    private static final class Part {
        private final long node;
        private final byte[] bytes;
        private final int from;
        private final int to;

        Part(long node, byte[] bytes, int from, int to) {
            this.node = node;
            this.bytes = bytes;
            this.from = from;
            this.to = to;
        }

        long bits() {
            return 8L * (to - from);
        }
    }

    private final Tree tree;
    private final List<Part> parts = new ArrayList<>();
    private long capacity;
    private long searchFrom;

    NodeMap(Tree tree) {
        this.tree = tree;
        add(0, tree.header(), 2);
        while (capacity < tree.get(Tree.TOTAL_NODES)) {
            long next = Bytes.u32(last().bytes, Node.NEXT);
            byte[] bytes = tree.read(next);
            Malformed.unless(bytes[Node.KIND] == Node.MAP && !isMapNode(next), "a tree's chain of map nodes is broken");
            add(next, bytes, 0);
        }
    }

    private Part last() {
        return parts.get(parts.size() - 1);
    }

    private void add(long node, byte[] bytes, int record) {
        int from = Bytes.u16(bytes, bytes.length - 2 - 2 * record);
        int to = Bytes.u16(bytes, bytes.length - 4 - 2 * record);
        Malformed.unless(
                from >= (node == 0 ? 248 : Node.FIRST_RECORD)
                        && to - from >= 256
                        && to <= bytes.length - 4 - 2 * record,
                "a tree's map of nodes is not well formed");
        parts.add(new Part(node, bytes, from, to));
        capacity += last().bits();
    }

    /** The header node is one too. */
    boolean isMapNode(long node) {
        for (Part part : parts) {
            if (part.node == node) {
                return true;
            }
        }
        return false;
    }

    boolean isUsed(long node) {
        long bit = node;
        for (Part part : parts) {
            if (bit < part.bits()) {
                return (part.bytes[part.from + (int) (bit >> 3)] & 0x80 >> (bit & 7)) != 0;
            }
            bit -= part.bits();
        }
        return false;
    }

    private void flip(long node) {
        tree.set(Tree.FREE_NODES, tree.get(Tree.FREE_NODES) + (isUsed(node) ? 1 : -1));
        long bit = node;
        for (Part part : parts) {
            if (bit < part.bits()) {
                part.bytes[part.from + (int) (bit >> 3)] ^= (byte) (0x80 >> (bit & 7));
                tree.write(part.node, part.bytes.clone());
                return;
            }
            bit -= part.bits();
        }
    }

    /** The header must count a free node. */
    long take() {
        while (isUsed(searchFrom)) {
            searchFrom++;
        }
        Malformed.unless(
                searchFrom < tree.get(Tree.TOTAL_NODES) && !isMapNode(searchFrom),
                "a tree's count of free nodes disagrees with its map");
        flip(searchFrom);
        return searchFrom;
    }

    void release(long node) {
        Malformed.unless(isUsed(node), "a node that a tree uses is marked as free");
        flip(node);
        tree.write(node, new byte[tree.nodeSize()]);
        searchFrom = Math.min(searchFrom, node);
    }

    /** Takes in the zeroed nodes by which the tree's file has grown. The first become map nodes, if any are needed. */
    void extend() {
        long first = tree.get(Tree.TOTAL_NODES);
        long total = tree.fork().length() / tree.nodeSize();
        tree.set(Tree.TOTAL_NODES, total);
        tree.set(Tree.FREE_NODES, tree.get(Tree.FREE_NODES) + total - first);
        for (long node = first; capacity < total; node++) {
            Malformed.unless(Bytes.u32(last().bytes, Node.NEXT) == 0, "a tree has more map nodes than it needs");
            Bytes.put32(last().bytes, Node.NEXT, node);
            tree.write(last().node, last().bytes.clone());
            Slice bits = Slice.of(new byte[tree.nodeSize() - MAP_NODE_OVERHEAD]);
            byte[] bytes = Node.encode(tree.nodeSize(), 0, 0, 0, List.of(bits));
            bytes[Node.KIND] = Node.MAP;
            add(node, bytes, 0);
            tree.write(node, bytes.clone());
            flip(node);
        }
    }
}
