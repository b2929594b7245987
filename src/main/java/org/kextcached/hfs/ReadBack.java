package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Reads a finished draft with no help from the writer's caches. Any doubt is a {@link Malformed}. */
final class ReadBack {
    private static final int READ = 256 << 10;

    private ReadBack() {}

    /** The files are those that the draft creates, by id, with the CRC of what they must hold. */
    static void check(Opened opened, Transaction transaction, Map<Long, Long> files) {
        Overlay result = new Overlay(opened.replayed());
        List<Piece> pieces = new ArrayList<>(transaction.data());
        pieces.addAll(transaction.entries());
        for (Piece piece : pieces) {
            result.write(piece.offset(), piece.bytes());
        }
        Structures volume = new Structures(opened.geometry(), opened.replayed(), result);
        for (SpecialFile file : volume.treeFiles()) {
            checkNodes(volume.tree(file), pieces);
        }
        Namespace namespace = new Namespace(volume);
        byte[] buffer = new byte[READ];
        for (Map.Entry<Long, Long> file : files.entrySet()) {
            if (namespace.catalog().isTaken(Catalog.key(file.getKey(), ""))) {
                Fork fork = namespace.dataFork(namespace.catalog().byId(file.getKey()));
                Malformed.unless(crc(fork, buffer) == file.getValue(), "a new file does not read back as it was given");
            }
        }
    }

    private static long crc(Fork fork, byte[] buffer) {
        CRC32 sum = new CRC32();
        for (long at = 0; at < fork.length(); at += READ) {
            int size = (int) Math.min(READ, fork.length() - at);
            fork.read(at, Slice.of(buffer).slice(0, size, "a file"));
            sum.update(buffer, 0, size);
        }
        return sum.getValue();
    }

    private static void checkNodes(Tree tree, List<Piece> changes) {
        NodeMap map = new NodeMap(tree);
        for (long number : tree.fork().indexesOf(changes, tree.nodeSize())) {
            if (map.isUsed(number) && !map.isMapNode(number)) {
                checkNode(tree, map, new Node(number, tree.read(number), tree.order()));
            }
        }
    }

    private static void checkNode(Tree tree, NodeMap map, Node node) {
        node.requireOrdered();
        int height = node.height();
        int last = node.count() - 1;
        boolean sound = tree.descend(node.key(0).copy(), height).number() == node.number()
                && tree.descend(node.key(last).copy(), height).number() == node.number();
        if (node.next() != 0) {
            Node next = tree.node(node.next(), height);
            sound &= next.previous() == node.number() && node.compare(last, next, 0) < 0;
        }
        if (node.previous() != 0) {
            sound &= tree.node(node.previous(), height).next() == node.number();
        }
        if (height == 1) {
            sound &= (node.previous() == 0) == (tree.get(Tree.FIRST_LEAF) == node.number());
            sound &= (node.next() == 0) == (tree.get(Tree.LAST_LEAF) == node.number());
        } else {
            for (int i = 0; i <= last; i++) {
                sound &= map.isUsed(node.child(i)) && node.compare(i, tree.node(node.child(i), height - 1), 0) == 0;
            }
        }
        if (!sound) {
            throw new Malformed("node " + node.number() + " of " + tree.file() + " would not fit in with the others");
        }
    }
}
