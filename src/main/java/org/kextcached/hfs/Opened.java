package org.kextcached.hfs;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/** A volume as it was found: where it lies, and its journal, replayed in memory. */
final class Opened {
    private final BlockDevice partition;
    private final Overlay replayed;
    private final Geometry geometry;
    private final VolumeHeader rawHeader;
    private @Nullable Journal journal;
    private @Nullable Slice rawJournalHeader;
    private Replay.@Nullable Result pending;
    private boolean blankJournal;
    /** What stands in the way of writing. Reading goes on as far as it can. */
    private @Nullable Fault obstacle;

    Opened(BlockDevice partition, String disk) {
        this.partition = partition;
        replayed = new Overlay(partition);
        Geometry found = Geometry.find(partition, disk);
        rawHeader = found.header(partition);
        if (rawHeader.has(VolumeHeader.JOURNALED)) {
            try {
                openJournal(found);
            } catch (Malformed damage) {
                obstacle = Geometry.damaged(disk, damage.reason());
            }
        }
        geometry = replayed.pieces().isEmpty() ? found : Geometry.find(replayed, disk);
        Malformed.unless(geometry.start() == found.start(), "its journal moves the volume");
    }

    private void openJournal(Geometry found) {
        long block = rawHeader.get(VolumeHeader.JOURNAL_INFO_BLOCK);
        found.requireInside(block, 1);
        int flags = partition.read(found.offsetOf(block), 512).i32(0);
        if ((flags & (Journal.INFO_IN_VOLUME | Journal.INFO_ELSEWHERE)) != Journal.INFO_IN_VOLUME) {
            obstacle = new Fault(
                    Fault.Kind.UNSUPPORTED,
                    found.disk(),
                    "its journal is on another device",
                    "On a Mac, turn journaling off and on again with diskutil");
            return;
        }
        Journal blank = Journal.blank(partition, found, found.offsetOf(block));
        rawJournalHeader = partition.read(blank.offset(), Journal.HEADER_BYTES);
        journal = blank;
        blankJournal = (flags & Journal.INFO_UNINITIALISED) != 0;
        if (blankJournal) {
            return;
        }
        boolean inUse = rawHeader.writer().equals(VolumeHeader.JOURNALING_WRITER);
        try {
            journal = blank.load(partition);
        } catch (Malformed damage) {
            if (inUse) {
                throw damage;
            }
            // A Mac would discard it too.
            blankJournal = true;
        }
        if (inUse && journal.start() != journal.end()) {
            pending = Replay.into(replayed, partition, journal);
        }
    }

    BlockDevice partition() {
        return partition;
    }

    /** The partition with all unfinished work done. */
    Overlay replayed() {
        return replayed;
    }

    Geometry geometry() {
        return geometry;
    }

    VolumeHeader rawHeader() {
        return rawHeader;
    }

    VolumeHeader header() {
        return geometry.header(replayed);
    }

    /**
     * The journal to write through. There is none if a system that ignores it left the volume mounted: a Mac must then
     * check the volume, and would not if we put the journal back into use.
     */
    @Nullable
    Journal journal() {
        VolumeHeader header = header();
        boolean trusted = header.has(VolumeHeader.UNMOUNTED) || header.writer().equals(VolumeHeader.JOURNALING_WRITER);
        return header.has(VolumeHeader.JOURNALED) && trusted ? journal : null;
    }

    boolean hasPendingJournal() {
        return pending != null;
    }

    @Nullable
    Fault obstacle() {
        return obstacle;
    }

    boolean isUnchanged() {
        return geometry.header(partition).bytes().sameBytes(rawHeader.bytes())
                && (journal == null
                        || rawJournalHeader == null
                        || partition
                                .read(journal.offset(), Journal.HEADER_BYTES)
                                .sameBytes(rawJournalHeader));
    }

    void finishJournal(Output output) {
        if (journal != null && pending != null) {
            journal = new JournalWriter(output).finish(journal, pending, replayed.pieces());
        }
    }

    void writeThroughJournal(Output output, Transaction transaction) {
        new JournalWriter(output)
                .write(requireNonNull(journal), blankJournal, transaction.data(), transaction.entries());
    }
}
