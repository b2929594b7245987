package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.EmptyVolume;

/** Cuts the power after every write of a commit, and loses or tears what was not flushed. */
class CutCommitTest {
    private static final int COMMIT_FLUSH = 3;

    @TempDir
    Path temp;

    /** A disk, and an update of it. */
    enum Case {
        JOURNAL(() -> new Recording(disk(small(), 512), CutCommitTest::update)),
        BIG_ENDIAN_LARGE_SECTORS(
                () -> new Recording(disk(small().bigEndianJournal().blockSize(1024), 4096), CutCommitTest::update)),
        FRESH_JOURNAL(() -> new Recording(withFreshJournal(), CutCommitTest::update)),
        DISCARDED_JOURNAL(() -> new Recording(withDiscardedJournal(), CutCommitTest::update)),
        PENDING_JOURNAL(() -> new Recording(JOURNAL.record().atFlush(COMMIT_FLUSH + 1), CutCommitTest::secondUpdate)),
        JOURNAL_TOO_SMALL(() -> new Recording(disk(small().journalSize(64 << 10).nodes(4096, 100), 512), root -> {
            update(root);
            Volumes.fill(root, "/Large.kext", 250);
        })),
        REDO(() -> new Recording(disk(small().withoutJournal(), 512), CutCommitTest::update)),
        PENDING_REDO(() -> new Recording(REDO.record().atFlush(2), CutCommitTest::secondUpdate));

        @SuppressWarnings("ImmutableEnumChecker")
        private final Supplier<Recording> recorder;

        Case(Supplier<Recording> recorder) {
            this.recorder = recorder;
        }

        Recording record() {
            return recorder.get();
        }
    }

    private static EmptyVolume small() {
        return new EmptyVolume().nodes(4096, 2).journalSize(128 << 10);
    }

    private static MemoryDevice disk(EmptyVolume format, int sectorSize) {
        MemoryDevice device = new MemoryDevice(4 * MIB, sectorSize);
        format.format(device);
        // Enough transactions for the journal's end to come near the end of its ring.
        for (int i = 0; i < 3; i++) {
            String folder = "/Extensions/" + i;
            Volumes.change(device, root -> Volumes.fill(root, folder, 12));
        }
        Volumes.change(device, root -> Volumes.put(root, "/Caches/kernelcache", Volumes.noise(30_000, 1)));
        return device;
    }

    /** Not initialised, with the header and lists of an earlier life still in it. */
    private static MemoryDevice withFreshJournal() {
        MemoryDevice device = withDiscardedJournal();
        device.patch(new Opened(device, "disk").journal().info(), 4, info -> info.put32(0, 5));
        return device;
    }

    /** Another system wrote last, and the journal holds a transaction that must never be replayed. */
    private static MemoryDevice withDiscardedJournal() {
        MemoryDevice device = new Recording(disk(small(), 512), CutCommitTest::secondUpdate)
                .atFlush(COMMIT_FLUSH)
                .device();
        device.patchHeader(header -> header.put(8, Volumes.bytes("H+Lx")));
        return device;
    }

    private static void update(Root root) {
        Volumes.put(root, "/Caches/kernelcache", Volumes.noise(40_000, 2));
        Volumes.fill(root, "/Extensions/New.kext", 40);
        SafeWriter.deleteTree(root.locate("/Extensions/1"));
        root.store().rename(root.locate("/Extensions/2"), root.locate("/Caches/kept"));
    }

    private static void secondUpdate(Root root) {
        Volumes.put(root, "/Caches/kernelcache", Volumes.noise(20_000, 3));
        SafeWriter.deleteTree(root.locate("/Extensions/0"));
    }

    /** What may be found after a cut. */
    private static final class Outcomes {
        private final Map<String, String> before;
        private final Map<String, String> after;
        private final Set<Map<String, String>> seen = new HashSet<>();

        Outcomes(Recording recording) {
            Recording.Cut first = recording.cuts(0).skip(1).findFirst().orElseThrow();
            HfsVolume volume = first.device().open();
            volume.hasUnfinishedWork(first.options().redoFolder());
            before = Volumes.snapshot(volume.root());
            after = Volumes.snapshot(recording.result().open().root());
        }

        /** Returns the disk once the next run has finished whatever was pending. */
        MemoryDevice check(Recording.Cut cut) {
            MemoryDevice device = cut.device().copy();
            checkAsOneWhoReplaysNothing(device.copy());
            checkLists(device, cut.complete());
            WriteOptions options = cut.options();
            HfsVolume volume = device.open();
            boolean unfinished = volume.hasUnfinishedWork(options.redoFolder());
            Map<String, String> found = Volumes.snapshot(volume.root());
            assertThat(found.equals(after) || (found.equals(before) && !cut.complete()))
                    .as("wholly old or new")
                    .isTrue();
            assertThat(unfinished && cut.complete()).as("work is left").isFalse();
            seen.add(found);
            volume.prepareToWrite(options);
            assertThat(device.bytesWritten()).isZero();
            if (unfinished) {
                volume.commit(options);
                HfsVolume finished = device.open();
                assertThat(finished.hasUnfinishedWork(options.redoFolder())).isFalse();
                assertThat(finished.wasUnmounted()).isTrue();
                assertThat(Volumes.snapshot(finished.root()).equals(found))
                        .as("finished as it was read")
                        .isTrue();
            }
            return device;
        }

        /** Linux takes a volume that is marked as unmounted for whole. */
        private void checkAsOneWhoReplaysNothing(MemoryDevice device) {
            device.patchHeader(header -> header.put(8, Volumes.bytes("H+Lx")));
            HfsVolume volume = device.open();
            if (volume.wasUnmounted()) {
                Map<String, String> found = Volumes.snapshot(volume.root());
                assertThat(found.equals(before) || found.equals(after))
                        .as("marked as unmounted, so whole")
                        .isTrue();
                volume.prepareToWrite(Volumes.options());
            }
        }

        /** A Mac goes on from the header's sequence number, and must never run on into a list of ours. */
        private static void checkLists(MemoryDevice device, boolean complete) {
            Journal journal = new Opened(device, "disk").journal();
            if (journal == null || !device.read(1032, 4).startsWith("HFSJ")) {
                return;
            }
            Slice ring = device.read(journal.offset(), (int) journal.size()).ordered(journal.bigEndian());
            for (int at = journal.sector(); at < ring.length(); at += journal.sector()) {
                Slice list = ring.slice(at, 32, "a list");
                if (Journal.isList(list)) {
                    assertThat(list.i32(28)).isLessThanOrEqualTo(journal.sequence() - (complete ? 1 : 0));
                }
            }
        }

        boolean accepts(Recording.Cut cut) {
            try {
                check(cut);
                return true;
            } catch (AssertionError | Fault rejection) {
                return false;
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void everyCutLeavesTheOldVolumeOrTheNewAndTheNextRunFinishesIt(Case chosen) {
        Recording recording = chosen.record();
        Outcomes outcomes = new Outcomes(recording);
        List<MemoryDevice> finished = recording.cuts(0).map(outcomes::check).toList();
        assertThat(outcomes.seen).hasSize(2);
        for (int i = finished.size() - 1; i >= 0; i -= finished.size() / 3) {
            Volumes.assertSound(finished.get(i), temp);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"JOURNAL", "REDO"})
    void leavingOutAnyFlushIsCaught(Case chosen) {
        Recording recording = chosen.record();
        Outcomes outcomes = new Outcomes(recording);
        assertThat(recording.flushes()).isEqualTo(chosen == Case.JOURNAL ? 8 : 4);
        for (int flush = 1; flush <= recording.flushes(); flush++) {
            assertThat(recording.cuts(flush).allMatch(outcomes::accepts))
                    .as("without flush " + flush)
                    .isFalse();
        }
    }

    @Test
    void aDiscardedJournalMustBeEmptiedBeforeItIsPutBackIntoUse() {
        Recording recording = Case.DISCARDED_JOURNAL.record();
        assertThat(recording.cuts(1).allMatch(new Outcomes(recording)::accepts)).isFalse();
    }

    @Test
    void theSmallJournalIsTooSmall() {
        Structures volume = Volumes.structures(Case.JOURNAL_TOO_SMALL.record().result());
        assertThat(volume.tree(SpecialFile.CATALOG).get(Tree.TOTAL_NODES)).isEqualTo(100);
        assertThat(volume.tree(SpecialFile.CATALOG).fork().extents()).hasSizeGreaterThan(1);
    }
}
