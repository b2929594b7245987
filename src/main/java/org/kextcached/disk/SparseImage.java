package org.kextcached.disk;

import java.util.HashMap;
import java.util.Map;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** A .sparseimage: a chain of nodes, each followed by the bands that its slots name. */
final class SparseImage extends Bands {
    private static final int NODE = 4096;
    private static final int MOST_BANDS = 1 << 22;

    private final BlockDevice file;
    private final Map<Long, Long> places = new HashMap<>();
    private long lastNode;
    private int laterNodes;
    private int slotsTaken;

    SparseImage(BlockDevice file) {
        this(file, Sectors.part(file, 0, NODE, NODE, "its header"));
    }

    private SparseImage(BlockDevice file, Slice header) {
        super(Sectors.bytes(header.i64(28), Sectors.SMALL), header.u32(8) * Sectors.SMALL);
        Malformed.unless(header.u32(4) == 3, "it is a sparse image of an unknown version");
        this.file = file;
        for (long next = index(header); next != 0; ) {
            Malformed.unless(next >= placeOf(slotsTaken), "a node lies among the bands before it");
            lastNode = next;
            laterNodes++;
            next = index(Sectors.part(file, next, NODE, NODE, "a node"));
        }
    }

    /** Takes in the bands of the node at {@link #lastNode}, and gives the place of the next. */
    private long index(Slice node) {
        slotsTaken = 0;
        for (int slot = 0; slotAt(slot) < NODE; slot++) {
            long band = node.u32(slotAt(slot)) - 1;
            if (band >= 0) {
                long length = Math.min(bandSize, size() - band * bandSize);
                Malformed.unless(length > 0, "a band lies outside the disk");
                Malformed.unless(placeOf(slot) + length <= file.size(), "truncated: a band runs past the end");
                Malformed.unless(places.put(band, placeOf(slot)) == null, "a band is stored twice");
                slotsTaken = slot + 1;
            }
        }
        Limits.check(places.size(), MOST_BANDS, "the number of bands");
        return node.i64(linkAt());
    }

    private int slotAt(int slot) {
        return (lastNode == 0 ? 64 : 56) + 4 * slot;
    }

    private int linkAt() {
        return lastNode == 0 ? 20 : 12;
    }

    private long placeOf(int slot) {
        return lastNode + NODE + slot * bandSize;
    }

    @Override
    void readBand(long band, long offset, Slice into) {
        Long place = places.get(band);
        if (place == null) {
            Sectors.zero(into);
        } else {
            file.read(place + offset, into);
        }
    }

    @Override
    void writeBand(long band, long offset, Slice bytes) {
        Long place = places.get(band);
        file.write((place != null ? place : addBand(band)) + offset, bytes);
    }

    /** Nothing points at a band or a node until it is safe on the host's disk. */
    private long addBand(long band) {
        Malformed.unless(band + 1 < 1L << Integer.SIZE, "it has more bands than it can number");
        if (slotAt(slotsTaken) == NODE) {
            addNode();
        }
        long place = placeOf(slotsTaken);
        // A run that was killed may have left bytes here.
        Slice zeros = Slice.of(new byte[(int) Math.min(bandSize, 1 << 20)]);
        for (long done = 0; done < bandSize; done += zeros.length()) {
            file.write(place + done, zeros.slice(0, Math.min(zeros.length(), bandSize - done), "a band"));
        }
        file.flush();
        file.write(lastNode + slotAt(slotsTaken), new Sink(true).u32(band + 1).slice());
        slotsTaken++;
        places.put(band, place);
        return place;
    }

    private void addNode() {
        long place = placeOf(slotsTaken);
        file.write(
                place,
                new Sink(true).latin1("sprs").u32(laterNodes).u32(1).padTo(NODE).slice());
        file.flush();
        file.write(lastNode + linkAt(), new Sink(true).word(8, place).slice());
        lastNode = place;
        laterNodes++;
        slotsTaken = 0;
    }

    @Override
    public synchronized void flush() {
        file.flush();
    }
}
