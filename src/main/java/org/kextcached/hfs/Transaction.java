package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * A draft, sorted into what can be written at leisure and what must change in one step.
 *
 * <p>When that step is too large for the journal, the rest is staged out of sight: the runs of tree nodes that changed
 * most move to free blocks, where they are written like file data, and the tree's list of extents makes the switch. So
 * any update is one transaction, and a power cut leaves nothing to clear up.
 *
 * @param data for blocks that are free on the disk
 * @param entries whole sectors of what is in use, the volume header among them
 */
record Transaction(List<Piece> data, List<Piece> entries) {
    /** Our code as the last writer of a volume whose journal, if it has one, we do not use. */
    static final String WRITER = "KXCD";

    private static final int LARGEST_ENTRY = 8192;
    private static final int MOST_MOVES = 32;
    private static final int MOST_MOVED_BYTES = 128 << 20;

    /** Completes the draft with the volume's headers. */
    static Transaction of(Opened opened, Structures volume, Overlay draft, long date) {
        Journal journal = opened.journal();
        VolumeHeader header = volume.header();
        header.set(VolumeHeader.MODIFIED, date);
        header.add(VolumeHeader.WRITE_COUNT, 1);
        header.setWriter(journal == null ? WRITER : VolumeHeader.JOURNALING_WRITER);
        for (int moves = 0; ; moves++) {
            saveHeaders(opened, volume, draft);
            Transaction transaction = sort(opened, volume, draft, journal == null ? 512 : journal.sector());
            long excess = journal == null ? 0 : JournalWriter.excess(journal, transaction.entries);
            if (excess == 0) {
                return transaction;
            }
            if (moves == MOST_MOVES || !moveNodes(volume, transaction.entries, excess)) {
                throw new Fault(
                        Fault.Kind.UNSUPPORTED,
                        opened.geometry().disk(),
                        "the change is too large for the volume's journal",
                        "Make it in smaller steps, or on a Mac");
            }
        }
    }

    /** An alternate header is rewritten only where one is: an image may end in something else. */
    private static void saveHeaders(Opened opened, Structures volume, Overlay draft) {
        volume.saveHeader();
        VolumeHeader header = volume.header();
        if (header.hasForksOf(opened.header())) {
            return;
        }
        Geometry geometry = opened.geometry();
        for (long end : new long[] {geometry.end() & -512, geometry.offsetOf(geometry.blocks())}) {
            VolumeHeader alternate = new VolumeHeader(draft.read(end - VolumeHeader.OFFSET, VolumeHeader.SIZE));
            if (alternate.hasSignature()) {
                draft.write(end - VolumeHeader.OFFSET, header.bytes());
            }
        }
    }

    private static Transaction sort(Opened opened, Structures volume, Overlay draft, int sector) {
        List<Piece> data = new ArrayList<>();
        List<Piece> intoBlank = new ArrayList<>();
        List<Piece> others = new ArrayList<>();
        long done = 0;
        for (Piece piece : draft.pieces()) {
            if (volume.bitmap().isFreeOnDisk(piece.offset(), piece.end())) {
                data.add(piece);
                continue;
            }
            Slice old = opened.replayed().read(piece.offset(), piece.bytes().length());
            if (old.sameBytes(piece.bytes())) {
                continue;
            }
            long end = Slice.alignUp(piece.end(), sector);
            Malformed.unless(end <= draft.size(), "it does not end with a whole sector of its journal");
            for (long at = Math.max(done, piece.offset() & -sector); at < end; at = done) {
                done = Math.min(end, at + Math.max(LARGEST_ENTRY, sector));
                (Bytes.isZero(old) ? intoBlank : others).add(new Piece(at, draft.read(at, (int) (done - at))));
            }
        }
        // New nodes go before those that point at them, for the sake of a booter that meets the work half done.
        intoBlank.addAll(others);
        return new Transaction(data, intoBlank);
    }

    /** Moves one run of the tree that burdens the journal most. Returns false if nothing can be gained. */
    private static boolean moveNodes(Structures volume, List<Piece> entries, long excess) {
        TreeSpace chosen = null;
        long[] units = new long[0];
        for (SpecialFile file : volume.treeFiles()) {
            TreeSpace space = new TreeSpace(volume, volume.tree(file));
            long[] changed = space.unitsOf(entries);
            if (changed.length > units.length) {
                chosen = space;
                units = changed;
            }
        }
        if (chosen == null) {
            return false;
        }
        // A little more than the excess, since the move itself changes the bitmap and perhaps the extents tree.
        int wanted = (int) Math.min(units.length, excess / chosen.unit() + 8);
        int count = wanted;
        int first = densest(units, count);
        while (units[first + count - 1] - units[first] >= 4L * count && count > Math.max(1, wanted / 4)) {
            count = (count + 1) / 2;
            first = densest(units, count);
        }
        long from = units[first] * chosen.unit();
        long to = (units[first + count - 1] + 1) * chosen.unit();
        if (to - from > MOST_MOVED_BYTES) {
            return false;
        }
        chosen.move(from, to);
        return true;
    }

    /** Where the shortest run begins that holds so many of the rising numbers. */
    private static int densest(long[] numbers, int count) {
        int best = 0;
        for (int i = 1; i + count <= numbers.length; i++) {
            if (numbers[i + count - 1] - numbers[i] < numbers[best + count - 1] - numbers[best]) {
                best = i;
            }
        }
        return best;
    }
}
