package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/**
 * Inserts, replaces and removes the records of a tree.
 *
 * <p>Every change goes down to a leaf and comes back up with the index records that now stand for the node below: none
 * if it emptied, one if its first key changed, more if it split. So one rule covers all that can happen to a parent,
 * including the split that a removal causes when the next key is longer. As on a Mac, nodes are never merged.
 */
final class TreeEditor {
    private enum Change {
        INSERT,
        REPLACE,
        REMOVE
    }

    private final Tree tree;
    private final TreeSpace space;
    private final NodeMap map;

    TreeEditor(Tree tree, TreeSpace space) {
        this.tree = tree;
        this.space = space;
        this.map = new NodeMap(tree);
    }

    void insert(byte[] key, Slice value) {
        apply(Change.INSERT, key, value);
    }

    /** The stored key stays as it is spelt. */
    void replace(byte[] key, Slice value) {
        apply(Change.REPLACE, key, value);
    }

    void remove(byte[] key) {
        apply(Change.REMOVE, key, Slice.of(new byte[0]));
    }

    private void apply(Change change, byte[] key, Slice value) {
        List<Slice> top;
        if (tree.depth() == 0) {
            Malformed.unless(change == Change.INSERT, "a record is missing from an empty tree");
            top = store(takeNode(), 1, 0, 0, List.of(record(Slice.of(key), value)));
            tree.set(Tree.FIRST_LEAF, childOf(top.get(0)));
            tree.setRoot(childOf(top.get(0)), 1);
        } else {
            top = edit(tree.node(tree.get(Tree.ROOT), tree.depth()), change, key, value);
        }
        if (top != null) {
            settleRoot(top);
        }
        if (change != Change.REPLACE) {
            tree.set(Tree.RECORDS, tree.get(Tree.RECORDS) + (change == Change.INSERT ? 1 : -1));
        }
        tree.saveHeader();
    }

    private void settleRoot(List<Slice> top) {
        if (top.isEmpty()) {
            tree.setRoot(0, 0);
        } else if (top.size() > 1) {
            Malformed.unless(tree.depth() < Tree.DEEPEST, "a tree is too deep to take another record");
            long root = takeNode();
            tree.setRoot(root, tree.depth() + 1);
            settleRoot(store(root, tree.depth(), 0, 0, top));
        }
        while (tree.depth() > 1) {
            Node root = tree.node(tree.get(Tree.ROOT), tree.depth());
            if (root.count() > 1) {
                return;
            }
            tree.setRoot(root.child(0), tree.depth() - 1);
            map.release(root.number());
        }
    }

    /** Returns the index records that now stand for the node, or null if nothing in it changed. */
    private @Nullable List<Slice> edit(Node node, Change change, byte[] key, Slice value) {
        List<Slice> records;
        if (node.height() == 1) {
            int found = node.search(key);
            if ((found < 0) != (change == Change.INSERT)) {
                throw new Malformed(tree.file() + (found < 0 ? " lacks a record" : " has a stray record"));
            }
            records = node.records();
            if (change == Change.INSERT) {
                records.add(~found, record(Slice.of(key), value));
            } else if (change == Change.REPLACE) {
                records.set(found, record(node.key(found), value));
            } else {
                records.remove(found);
            }
        } else {
            int branch = node.branch(key);
            List<Slice> below = edit(tree.node(node.child(branch), node.height() - 1), change, key, value);
            if (below == null || (below.size() == 1 && keyOf(below.get(0)).sameBytes(node.key(branch)))) {
                return null;
            }
            records = node.records();
            records.remove(branch);
            records.addAll(branch, below);
        }
        if (records.isEmpty()) {
            unlink(node);
            return List.of();
        }
        return store(node.number(), node.height(), node.previous(), node.next(), records);
    }

    /** Writes records to a node, and to new ones after it if they do not fit. */
    private List<Slice> store(long number, int height, long previous, long next, List<Slice> records) {
        int kept = share(records, next == 0);
        long following = kept == records.size() ? next : takeNode();
        tree.write(number, Node.encode(tree.nodeSize(), height, previous, following, records.subList(0, kept)));
        List<Slice> index = new ArrayList<>(2);
        index.add(record(keyOf(records.get(0)), new Sink(true, 4).u32(number).slice()));
        if (kept < records.size()) {
            if (next != 0) {
                relink(next, height, Node.PREVIOUS, following);
            }
            index.addAll(store(following, height, number, next, records.subList(kept, records.size())));
        } else if (next == 0 && height == 1) {
            tree.set(Tree.LAST_LEAF, number);
        }
        return index;
    }

    /** How many records stay in the first node. New ids come last in a tree, so its last node is left full. */
    private int share(List<Slice> records, boolean lastOfItsHeight) {
        int room = Node.room(tree.nodeSize());
        int total = 0;
        for (Slice record : records) {
            total += record.length() + 2;
        }
        if (total <= room) {
            return records.size();
        }
        int wanted = lastOfItsHeight ? room - room / 8 : total / 2;
        int kept = 1;
        for (int used = records.get(0).length() + 2;
                used + records.get(kept).length() + 2 <= Math.min(wanted, room); ) {
            used += records.get(kept++).length() + 2;
        }
        return kept;
    }

    private void unlink(Node node) {
        if (node.previous() != 0) {
            relink(node.previous(), node.height(), Node.NEXT, node.next());
        } else if (node.height() == 1) {
            tree.set(Tree.FIRST_LEAF, node.next());
        }
        if (node.next() != 0) {
            relink(node.next(), node.height(), Node.PREVIOUS, node.previous());
        } else if (node.height() == 1) {
            tree.set(Tree.LAST_LEAF, node.previous());
        }
        map.release(node.number());
    }

    private void relink(long number, int height, int field, long target) {
        byte[] bytes = tree.node(number, height).bytes().clone();
        Bytes.put32(bytes, field, target);
        tree.write(number, bytes);
    }

    private long takeNode() {
        while (tree.get(Tree.FREE_NODES) == 0) {
            space.grow();
            map.extend();
        }
        return map.take();
    }

    private static Slice record(Slice key, Slice value) {
        return new Sink(true, key.length() + value.length() + 1)
                .bytes(key)
                .bytes(value)
                .padTo(2)
                .slice();
    }

    private static Slice keyOf(Slice record) {
        return record.slice(0, record.u16(0) + 3 & ~1, "a key");
    }

    private static long childOf(Slice indexRecord) {
        return indexRecord.u32(indexRecord.length() - 4);
    }
}
