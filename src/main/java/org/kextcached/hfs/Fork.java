package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/** The content of a file, with all its extents known and checked. */
final class Fork {
    /** The size of a fork's description: length, clump size, blocks and the first eight extents. */
    static final int BYTES = 80;

    static final int BLOCKS = 12;
    static final int EXTENTS = 16;

    private final BlockDevice device;
    private final Geometry geometry;
    private final long length;
    private final List<Extent> extents;
    /** For each extent, the offset in the fork at which it ends. */
    private final long[] ends;

    Fork(BlockDevice device, Geometry geometry, long length, List<Extent> extents) {
        this.device = device;
        this.geometry = geometry;
        this.length = length;
        this.extents = extents;
        ends = new long[extents.size()];
        long blocks = 0;
        for (int i = 0; i < ends.length; i++) {
            Extent extent = extents.get(i);
            geometry.requireInside(extent.start(), extent.count());
            blocks += extent.count();
            Malformed.unless(blocks <= geometry.blocks(), "a file is larger than the volume");
            ends[i] = blocks * geometry.blockSize();
        }
        Malformed.unless(length >= 0 && length <= room(), "a file is longer than its blocks");
    }

    long length() {
        return length;
    }

    /** The size of its blocks, all of which can be read and written. */
    long room() {
        return ends.length == 0 ? 0 : ends[ends.length - 1];
    }

    List<Extent> extents() {
        return extents;
    }

    Fork on(BlockDevice other) {
        return new Fork(other, geometry, length, extents);
    }

    Slice read(long offset, int size) {
        Slice bytes = Slice.of(new byte[size]);
        read(offset, bytes);
        return bytes;
    }

    void read(long offset, Slice into) {
        for (Piece piece : spread(offset, into)) {
            device.read(piece.offset(), piece.bytes());
        }
    }

    void write(long offset, Slice bytes) {
        for (Piece piece : spread(offset, bytes)) {
            device.write(piece.offset(), piece.bytes());
        }
    }

    private List<Piece> spread(long offset, Slice bytes) {
        Malformed.unless(offset >= 0 && offset <= room() - bytes.length(), "something lies beyond the end of its file");
        List<Piece> pieces = new ArrayList<>(1);
        int found = Arrays.binarySearch(ends, offset);
        long done = 0;
        for (int i = found >= 0 ? found + 1 : -found - 1; done < bytes.length(); i++) {
            long left = ends[i] - offset - done;
            long size = Math.min(left, bytes.length() - done);
            pieces.add(new Piece(geometry.offsetOf(extents.get(i).end()) - left, bytes.slice(done, size, "a fork")));
            done += size;
        }
        return pieces;
    }

    /** With the fork divided into parts of that size: the numbers of those that the pieces touch, rising. */
    long[] indexesOf(List<Piece> pieces, int partSize) {
        Overlay touched = new Overlay(device);
        for (Piece piece : pieces) {
            touched.write(piece.offset(), piece.bytes());
        }
        long[] indexes = new long[16];
        int count = 0;
        for (int i = 0; i < ends.length; i++) {
            long end = geometry.offsetOf(extents.get(i).end());
            for (Piece piece : touched.within(geometry.offsetOf(extents.get(i).start()), end)) {
                long first = (ends[i] - end + piece.offset()) / partSize;
                long last = (ends[i] - end + piece.end() - 1) / partSize;
                for (long index = count == 0 ? first : Math.max(first, indexes[count - 1] + 1);
                        index <= last;
                        index++) {
                    indexes = count < indexes.length ? indexes : Arrays.copyOf(indexes, 2 * count);
                    indexes[count++] = index;
                }
            }
        }
        return Arrays.copyOf(indexes, count);
    }

    /** The extents that hold a range of the fork, which begins and ends with a block. */
    List<Extent> extentsOf(long from, long to) {
        List<Extent> result = new ArrayList<>();
        int size = geometry.blockSize();
        for (int i = 0; i < ends.length; i++) {
            long begins = i == 0 ? 0 : ends[i - 1];
            long start = Math.max(from, begins);
            long end = Math.min(to, ends[i]);
            if (start < end) {
                result.add(new Extent(extents.get(i).start() + (start - begins) / size, (end - start) / size));
            }
        }
        return result;
    }
}
