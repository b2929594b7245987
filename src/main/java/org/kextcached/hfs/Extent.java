package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Slice;

/** A run of allocation blocks. */
record Extent(long start, long count) {
    static final int PER_RECORD = 8;
    static final int RECORD_BYTES = 64;

    long end() {
        return start + count;
    }

    /** The used extents of a record of eight. */
    static List<Extent> readRecord(Slice record) {
        List<Extent> extents = new ArrayList<>(PER_RECORD);
        for (int at = 0; at < RECORD_BYTES && record.u32(at + 4) != 0; at += 8) {
            extents.add(new Extent(record.u32(at), record.u32(at + 4)));
        }
        return extents;
    }

    /** The record that begins with the extent at that index. */
    static Slice record(List<Extent> extents, int first) {
        Slice record = Slice.of(new byte[RECORD_BYTES]);
        for (int i = 0; i < PER_RECORD && first + i < extents.size(); i++) {
            record.put32(8L * i, extents.get(first + i).start);
            record.put32(8L * i + 4, extents.get(first + i).count);
        }
        return record;
    }

    static long blocks(List<Extent> extents) {
        long sum = 0;
        for (Extent extent : extents) {
            sum += extent.count;
        }
        return sum;
    }

    /** The same blocks in the same order, with neighbours made one. */
    static List<Extent> joined(List<Extent> extents) {
        List<Extent> result = new ArrayList<>();
        for (Extent extent : extents) {
            int last = result.size() - 1;
            if (last >= 0 && result.get(last).end() == extent.start) {
                result.set(last, new Extent(result.get(last).start, result.get(last).count + extent.count));
            } else {
                result.add(extent);
            }
        }
        return result;
    }
}
