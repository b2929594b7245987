package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/** Reads a journal's pending transactions into memory as Mac OS X 10.5 and later would replay them. */
final class Replay {
    private final BlockDevice partition;
    private final Journal journal;
    private final Overlay replayed;
    /** The transaction being read, which counts only once the next begins or the journal ends well. */
    private final List<Piece> open = new ArrayList<>();

    private final List<Long> lists = new ArrayList<>();
    private long position;
    private long keptEnd;
    private long walked;
    private int sequence;

    /**
     * What was replayed.
     *
     * @param journal with its true end, and the highest sequence number that was seen
     * @param lists where in the ring each list begins
     */
    record Result(Journal journal, List<Long> lists) {}

    private Replay(BlockDevice partition, Journal journal, Overlay replayed) {
        this.partition = partition;
        this.journal = journal;
        this.replayed = replayed;
        position = journal.start();
        keptEnd = position;
    }

    /** On damage before the end it throws {@link Malformed}, with the transactions before the damage replayed. */
    static Result into(Overlay replayed, BlockDevice partition, Journal journal) {
        Replay replay = new Replay(partition, journal, replayed);
        replay.readToTheEnd();
        replay.runOn();
        int highest =
                Integer.compareUnsigned(replay.sequence, journal.sequence()) > 0 ? replay.sequence : journal.sequence();
        return new Result(journal.with(journal.start(), replay.keptEnd, highest), replay.lists);
    }

    private void readToTheEnd() {
        long length = Math.floorMod(journal.end() - journal.start(), journal.ringSize());
        while (walked < length) {
            Slice list = journal.read(partition, position, journal.listSize());
            Malformed.unless(Journal.isList(list) && follows(list), "a list in its journal is not valid");
            take(list, length);
        }
        keep();
    }

    /** A Mac may have written transactions without moving the header's end. */
    private void runOn() {
        for (boolean first = true; walked + journal.listSize() < journal.ringSize(); first = false) {
            Slice list = journal.read(partition, position, journal.listSize());
            if (!Journal.isList(list) || !follows(list) || (first && list.i32(28) == 0)) {
                break;
            }
            try {
                take(list, journal.ringSize() - journal.sector());
            } catch (Malformed unfinished) {
                return;
            }
        }
        keep();
    }

    private boolean follows(Slice list) {
        int number = list.i32(28);
        return number == 0 || sequence == 0 || number == sequence || number == sequence + 1;
    }

    private void take(Slice list, long limit) {
        int flags = list.i32(12);
        sequence = list.i32(28);
        if ((flags & Journal.FIRST_LIST) != 0 || flags == 0) {
            keep();
        }
        int count = list.u16(2);
        long used = list.u32(4);
        Malformed.unless(
                count > 0
                        && count <= list.u16(0)
                        && count < journal.listSize() / Journal.ENTRY_BYTES
                        && used >= journal.listSize()
                        && used % journal.sector() == 0
                        && walked + used <= limit,
                "a list in its journal has impossible counts");
        long done = journal.listSize();
        for (int i = 0; i < count - 1; i++) {
            Slice entry = list.slice(
                    Journal.LIST_HEADER_BYTES + (long) Journal.ENTRY_BYTES * i, Journal.ENTRY_BYTES, "a list");
            long length = entry.u32(8);
            Malformed.unless(done + length <= used, "an entry in its journal runs past its list");
            if (entry.i64(0) != -1) {
                Slice data = journal.read(partition, journal.advance(position, done), length);
                boolean checked = (flags & Journal.ENTRIES_HAVE_CHECKSUMS) != 0 && entry.i32(12) != 0;
                Malformed.unless(!checked || entry.i32(12) == Journal.checksum(data), "data in its journal is damaged");
                open.add(place(entry.i64(0), data));
            }
            done += length;
        }
        lists.add(position);
        position = journal.advance(position, used);
        walked += used;
    }

    private Piece place(long sector, Slice data) {
        Piece piece = new Piece(sector * journal.sector(), data.ordered(true));
        Malformed.unless(
                sector >= 0
                        && sector <= partition.size() / journal.sector()
                        && piece.end() <= partition.size()
                        && (piece.end() <= journal.offset() || piece.offset() >= journal.offset() + journal.size()),
                "an entry in its journal has an impossible place");
        return piece;
    }

    private void keep() {
        for (Piece piece : open) {
            replayed.write(piece.offset(), piece.bytes());
        }
        open.clear();
        keptEnd = position;
    }
}
