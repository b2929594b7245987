package org.kextcached.hfs;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/** A device with changes that stay in memory. It keeps the slices that it is given, so they must not change later. */
final class Overlay implements BlockDevice {
    private record Undo(long offset, @Nullable Slice bytes) {}

    private final BlockDevice below;
    /** No two overlap. */
    private final TreeMap<Long, Slice> pieces = new TreeMap<>();

    private @Nullable List<Undo> undo;

    Overlay(BlockDevice below) {
        this.below = below;
    }

    @Override
    public long size() {
        return below.size();
    }

    @Override
    public int sectorSize() {
        return below.sectorSize();
    }

    @Override
    public void read(long offset, Slice into) {
        long end = offset + into.length();
        long done = offset;
        for (Piece piece : within(offset, end)) {
            if (piece.offset() > done) {
                below.read(done, into.slice(done - offset, piece.offset() - done, "a read"));
            }
            into.put(piece.offset() - offset, piece.bytes());
            done = piece.end();
        }
        if (done < end) {
            below.read(done, into.from(done - offset, "a read"));
        }
    }

    /** The changes in a range, cut to it, in order. */
    synchronized List<Piece> within(long from, long to) {
        if (pieces.isEmpty() || from >= to) {
            return List.of();
        }
        List<Piece> result = new ArrayList<>();
        Long first = pieces.floorKey(from);
        for (Map.Entry<Long, Slice> entry :
                pieces.subMap(first == null ? from : first, to).entrySet()) {
            long start = Math.max(from, entry.getKey());
            long end = Math.min(to, entry.getKey() + entry.getValue().length());
            if (start < end) {
                result.add(new Piece(start, entry.getValue().slice(start - entry.getKey(), end - start, "a change")));
            }
        }
        return result;
    }

    List<Piece> pieces() {
        return within(0, size());
    }

    @Override
    public synchronized void write(long offset, Slice bytes) {
        Malformed.unless(offset >= 0 && offset <= size() - bytes.length(), "a change lies outside the partition");
        if (bytes.length() > 0) {
            forget(offset, offset + bytes.length());
            set(offset, bytes);
        }
    }

    /** Lets the device below show again in a range. */
    synchronized void forget(long from, long to) {
        for (var last = pieces.lowerEntry(to); last != null; last = pieces.lowerEntry(last.getKey())) {
            long start = last.getKey();
            Slice bytes = last.getValue();
            if (start + bytes.length() <= from) {
                return;
            }
            if (start + bytes.length() > to) {
                set(to, bytes.from(to - start, "a change"));
            }
            set(start, start < from ? bytes.slice(0, from - start, "a change") : null);
        }
    }

    private void set(long offset, @Nullable Slice bytes) {
        Slice previous = bytes == null ? pieces.remove(offset) : pieces.put(offset, bytes);
        if (undo != null) {
            undo.add(new Undo(offset, previous));
        }
    }

    /** Keeps all changes so far, and makes this the state to which {@link #rollBack} returns. */
    synchronized void checkpoint() {
        undo = new ArrayList<>();
    }

    synchronized void rollBack() {
        List<Undo> steps = requireNonNull(undo);
        undo = null;
        for (int i = steps.size() - 1; i >= 0; i--) {
            set(steps.get(i).offset, steps.get(i).bytes);
        }
    }

    /** Whether the device below holds other bytes there. */
    boolean alters(Piece piece) {
        return !below.read(piece.offset(), piece.bytes().length()).sameBytes(piece.bytes());
    }

    @Override
    public void flush() {}
}
