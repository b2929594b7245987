package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A leaf or index node. Its offsets and keys are checked once, here, so that searches need not check them. */
final class Node {
    static final int NEXT = 0;
    static final int PREVIOUS = 4;
    static final int KIND = 8;
    static final int HEIGHT = 9;
    static final int COUNT = 10;
    static final int FIRST_RECORD = 14;

    static final byte LEAF = -1;
    static final byte INDEX = 0;
    static final byte HEADER = 1;
    static final byte MAP = 2;

    private final long number;
    private final byte[] bytes;
    private final int count;
    private final KeyOrder order;

    Node(long number, byte[] bytes, KeyOrder order) {
        this.number = number;
        this.bytes = bytes;
        this.order = order;
        count = Bytes.u16(bytes, COUNT);
        int table = bytes.length - 2 * (count + 1);
        boolean sound = count > 0
                && table > FIRST_RECORD
                && offset(0) == FIRST_RECORD
                && (bytes[KIND] == LEAF ? height() == 1 : bytes[KIND] == INDEX && height() > 1);
        for (int i = 0, at = FIRST_RECORD; sound && i < count; i++) {
            int end = offset(i + 1);
            sound = end <= table && (end & 1) == 0 && valueAt(at) + 4 <= end && order.isWhole(bytes, at);
            at = end;
        }
        if (!sound) {
            throw new Malformed("node " + number + " of a tree is not well formed");
        }
    }

    /** The room that records have in a node, where each also takes two bytes for its offset. */
    static int room(int nodeSize) {
        return nodeSize - FIRST_RECORD - 2;
    }

    static byte[] encode(int size, int height, long previous, long next, List<Slice> records) {
        byte[] bytes = new byte[size];
        Bytes.put32(bytes, NEXT, next);
        Bytes.put32(bytes, PREVIOUS, previous);
        bytes[KIND] = height == 1 ? LEAF : INDEX;
        bytes[HEIGHT] = (byte) height;
        Bytes.put16(bytes, COUNT, records.size());
        int at = FIRST_RECORD;
        int slot = size - 2;
        for (Slice record : records) {
            Bytes.put16(bytes, slot, at);
            System.arraycopy(record.array(), record.start(), bytes, at, record.length());
            at += record.length();
            slot -= 2;
        }
        Bytes.put16(bytes, slot, at);
        return bytes;
    }

    long number() {
        return number;
    }

    /** Not to be changed. */
    byte[] bytes() {
        return bytes;
    }

    int count() {
        return count;
    }

    int height() {
        return bytes[HEIGHT];
    }

    long next() {
        return Bytes.u32(bytes, NEXT);
    }

    long previous() {
        return Bytes.u32(bytes, PREVIOUS);
    }

    int offset(int index) {
        return Bytes.u16(bytes, bytes.length - 2 - 2 * index);
    }

    private int valueAt(int record) {
        return record + (Bytes.u16(bytes, record) + 3 & ~1);
    }

    int valueOffset(int index) {
        return valueAt(offset(index));
    }

    private Slice range(int from, int to) {
        return Slice.of(bytes).slice(from, to - from, "a record");
    }

    Slice key(int index) {
        return range(offset(index), valueOffset(index));
    }

    Slice value(int index) {
        return range(valueOffset(index), offset(index + 1));
    }

    long child(int index) {
        return Bytes.u32(bytes, valueOffset(index));
    }

    List<Slice> records() {
        List<Slice> records = new ArrayList<>(count + 1);
        for (int i = 0; i < count; i++) {
            records.add(range(offset(i), offset(i + 1)));
        }
        return records;
    }

    /** The index of the record with that key, or else the complement of where it would go. */
    int search(byte[] key) {
        int low = 0;
        int high = count - 1;
        while (low <= high) {
            int middle = (low + high) >>> 1;
            int comparison = order.compare(bytes, offset(middle), key, 0);
            if (comparison == 0) {
                return middle;
            } else if (comparison < 0) {
                low = middle + 1;
            } else {
                high = middle - 1;
            }
        }
        return ~low;
    }

    /** The index record to follow for a key. */
    int branch(byte[] key) {
        int found = search(key);
        return found >= 0 ? found : Math.max(0, ~found - 1);
    }

    int compare(int index, Node other, int otherIndex) {
        return order.compare(bytes, offset(index), other.bytes, other.offset(otherIndex));
    }

    void requireOrdered() {
        for (int i = 1; i < count; i++) {
            Malformed.unless(compare(i - 1, this, i) < 0, "the keys of a tree are out of order");
        }
    }
}
