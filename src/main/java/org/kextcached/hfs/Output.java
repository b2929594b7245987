package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/** The only writer of the real device. It counts, joins small neighbours, and flushes after each step that wrote. */
final class Output {
    private static final int BATCH = 256 << 10;

    private final BlockDevice partition;
    private final Geometry geometry;
    private final List<Slice> batch = new ArrayList<>();
    private long batchStart;
    private int batchLength;
    private long written;
    private long flushed;

    Output(BlockDevice partition, Geometry geometry) {
        this.partition = partition;
        this.geometry = geometry;
    }

    long written() {
        return written;
    }

    /** Sees all earlier steps. */
    Slice read(long offset, int length) {
        return partition.read(offset, length);
    }

    VolumeHeader header() {
        return geometry.header(partition);
    }

    void write(long offset, Slice bytes) {
        if (offset != batchStart + batchLength || bytes.length() > BATCH - batchLength) {
            send();
            batchStart = offset;
        }
        batch.add(bytes);
        batchLength += bytes.length();
        written += bytes.length();
    }

    void write(List<Piece> pieces) {
        for (Piece piece : pieces) {
            write(piece.offset(), piece.bytes());
        }
    }

    private void send() {
        if (batch.size() == 1) {
            partition.write(batchStart, batch.get(0));
        } else if (!batch.isEmpty()) {
            Sink joined = new Sink(true, batchLength);
            for (Slice bytes : batch) {
                joined.bytes(bytes);
            }
            partition.write(batchStart, joined.slice());
        }
        batch.clear();
        batchLength = 0;
    }

    void endStep() {
        send();
        if (written > flushed) {
            partition.flush();
            flushed = written;
        }
    }

    /** A step of its own. */
    void writeHeader(VolumeHeader header) {
        write(geometry.headerOffset(), header.bytes());
        endStep();
    }

    /** Whether the pieces change the volume header. */
    boolean reachHeader(List<Piece> pieces) {
        for (Piece piece : pieces) {
            if (piece.offset() < geometry.headerOffset() + VolumeHeader.SIZE && piece.end() > geometry.headerOffset()) {
                return true;
            }
        }
        return false;
    }

    /** Two steps: all but the volume header, and then the header, which says that the rest is there. */
    void place(List<Piece> pieces) {
        long from = geometry.headerOffset();
        long to = from + VolumeHeader.SIZE;
        Overlay header = new Overlay(partition);
        for (Piece piece : pieces) {
            if (piece.end() <= from || piece.offset() >= to) {
                write(piece.offset(), piece.bytes());
            } else {
                header.write(piece.offset(), piece.bytes());
            }
        }
        write(header.within(0, from));
        write(header.within(to, header.size()));
        endStep();
        if (reachHeader(pieces)) {
            writeHeader(geometry.header(header));
        }
    }
}
