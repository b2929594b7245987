package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/**
 * Takes a transaction through the journal so that a power cut at any point leaves it wholly done or not at all, for a
 * Mac of any release. The device is flushed after each step, and only the write of one sector must be atomic.
 */
final class JournalWriter {
    private static final int MOST_CAPACITY = 2048;
    private static final int SCAN = 1 << 20;

    private final Output output;

    JournalWriter(Output output) {
        this.output = output;
    }

    private static int capacity(Journal journal) {
        long most = Math.min(MOST_CAPACITY, journal.size() / journal.sector());
        return (int) Math.min(most, journal.listSize() / Journal.ENTRY_BYTES - 1);
    }

    /** A list counts one more than its entries, and a Mac of the other byte order fails on one that is quite full. */
    private static int entriesPerList(Journal journal) {
        return Math.min(capacity(journal), journal.listSize() / Journal.ENTRY_BYTES - 2) - 1;
    }

    /** By how many bytes the entries are too many for one transaction; 0 if they fit. */
    static long excess(Journal journal, List<Piece> entries) {
        long lists = (entries.size() - 1L) / entriesPerList(journal) + 1;
        long needed = lists * journal.listSize() + journal.sector();
        for (Piece entry : entries) {
            needed += entry.bytes().length();
        }
        return Math.max(0, needed + journal.sector() - journal.ringSize());
    }

    /** Completes what a Mac, or a run of ours, left in the journal. Returns the journal, now empty. */
    Journal finish(Journal asRead, Replay.Result pending, List<Piece> entries) {
        if (pending.journal().end() != asRead.end()) {
            // Else 10.4, which stops at the end, would replay older entries over those that are placed next.
            writeHeader(pending.journal());
        }
        return place(pending.journal(), pending.lists(), entries);
    }

    /** The data goes to blocks that are free; the entries are whole sectors, and take in the volume header. */
    void write(Journal journal, boolean blank, List<Piece> data, List<Piece> entries) {
        int sequence = journal.sequence() == -1 ? 1 : journal.sequence() + 1;
        Journal empty = journal.with(journal.end(), journal.end(), sequence);
        bringIntoUse(empty, blank);

        output.write(data);
        List<Long> lists = new ArrayList<>();
        long position = empty.end();
        for (int first = 0; first < entries.size(); first += entriesPerList(journal)) {
            lists.add(position);
            List<Piece> some = entries.subList(first, Math.min(entries.size(), first + entriesPerList(journal)));
            position = append(empty, position, list(empty, some, first == 0 ? Journal.FIRST_LIST : 0));
            for (Piece entry : some) {
                position = append(empty, position, entry.bytes());
            }
        }
        // A Mac reads on past the end, and must not come upon a stale list there.
        append(empty, position, Slice.of(new byte[journal.sector()]));
        output.endStep();

        Journal committed = empty.with(empty.start(), position, sequence);
        writeHeader(committed);
        place(committed, lists, entries);
    }

    /** Empties the journal and uses up the sequence number, and only then tells a Mac to heed the journal. */
    private void bringIntoUse(Journal empty, boolean blank) {
        if (blank) {
            wipeStaleLists(empty);
            output.endStep();
        }
        Slice sector = blank ? Slice.of(new byte[empty.sector()]) : output.read(empty.offset(), empty.sector());
        writeHeader(empty, sector);
        Slice info = output.read(empty.info(), 512);
        if ((info.i32(0) & Journal.INFO_UNINITIALISED) != 0) {
            info.put32(0, info.i32(0) & ~Journal.INFO_UNINITIALISED);
            output.write(empty.info(), info);
            output.endStep();
        }
        VolumeHeader header = output.header();
        if (!header.writer().equals(VolumeHeader.JOURNALING_WRITER)) {
            header.setWriter(VolumeHeader.JOURNALING_WRITER);
            output.writeHeader(header);
        }
    }

    /** Only what passes for a list can ever be replayed, so the many megabytes around it need not be zeroed. */
    private void wipeStaleLists(Journal journal) {
        for (long from = journal.sector(); from < journal.size(); from += SCAN) {
            Slice part = output.read(journal.offset() + from, (int) Math.min(SCAN, journal.size() - from));
            for (int at = 0; at + 512 <= part.length(); at += 512) {
                Slice list = part.slice(at, Journal.LIST_HEADER_BYTES, "the journal");
                if (list.i32(8) != 0 && (Journal.isList(list) || Journal.isList(list.ordered(false)))) {
                    output.write(journal.offset() + from + at, Slice.of(new byte[512]));
                }
            }
        }
    }

    private static Slice list(Journal journal, List<Piece> entries, int flags) {
        long used = journal.listSize();
        for (Piece entry : entries) {
            used += entry.bytes().length();
        }
        Sink list = new Sink(journal.bigEndian(), journal.listSize());
        list.u16(capacity(journal)).u16(entries.size() + 1).u32(used).u32(0);
        list.u32(flags | Journal.ENTRIES_HAVE_CHECKSUMS).zeros(12).u32(journal.sequence());
        for (Piece entry : entries) {
            list.word(8, entry.offset() / journal.sector());
            list.u32(entry.bytes().length()).u32(Journal.checksum(entry.bytes()));
        }
        Slice bytes = list.zeros(journal.listSize() - list.size()).slice();
        Journal.seal(bytes);
        return bytes;
    }

    private long append(Journal journal, long position, Slice bytes) {
        output.write(journal.spread(position, bytes));
        return journal.advance(position, bytes.length());
    }

    /** Booters replay nothing, so the entries are put in their places and the journal is left empty. */
    private Journal place(Journal committed, List<Long> lists, List<Piece> entries) {
        VolumeHeader header = output.header();
        if (header.has(VolumeHeader.UNMOUNTED) && output.reachHeader(entries)) {
            // Warns those who do not replay, such as Linux, that the volume is half changed.
            header.markAsMounted();
            output.writeHeader(header);
        }
        output.place(entries);
        Journal empty = committed.with(committed.end(), committed.end(), committed.sequence());
        writeHeader(empty);
        for (long list : lists) {
            append(empty, list, Slice.of(new byte[empty.sector()]));
        }
        output.endStep();
        return empty;
    }

    private void writeHeader(Journal journal) {
        writeHeader(journal, output.read(journal.offset(), journal.sector()));
    }

    private void writeHeader(Journal journal, Slice sector) {
        journal.encode(sector);
        output.write(journal.offset(), sector);
        output.endStep();
    }
}
