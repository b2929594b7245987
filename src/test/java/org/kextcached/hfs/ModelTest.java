package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.EmptyVolume;

/** Holds the writer to a map of paths, through splits, growth, a full disk and back to nothing. */
class ModelTest {
    @TempDir
    Path temp;

    static Stream<Arguments> volumes() {
        return Stream.of(
                Arguments.of(1, 512, new EmptyVolume().nodes(4096, 2).journalSize(2 * MIB)),
                Arguments.of(
                        2,
                        512,
                        new EmptyVolume().nodes(4096, 2).hfsx().blockSize(512).withoutJournal()),
                Arguments.of(
                        3,
                        4096,
                        new EmptyVolume()
                                .nodes(4096, 2)
                                .blockSize(1024)
                                .bigEndianJournal()
                                .journalSize(2 * MIB)),
                Arguments.of(
                        4,
                        512,
                        new EmptyVolume()
                                .nodes(4096, 2)
                                .blockSize(8192)
                                .freshJournal()
                                .journalSize(2 * MIB)));
    }

    @ParameterizedTest
    @MethodSource("volumes")
    void theVolumeEqualsTheModel(long seed, int sectorSize, EmptyVolume format) {
        MemoryDevice device = new MemoryDevice(12 * MIB, sectorSize);
        format.format(device);
        HfsVolume volume = device.open();
        RandomWork work = new RandomWork(volume.root(), seed, 60_000);
        int deepest = 0;
        for (int createsInHundred : new int[] {85, 30, 70}) {
            for (int round = 0; round < 40; round++) {
                work.run(createsInHundred == 85 ? 100 : 25, createsInHundred);
                volume.commit(Volumes.options());
            }
            assertThat(Volumes.snapshot(device.open().root())).isEqualTo(work.model());
            deepest = Math.max(
                    deepest,
                    Volumes.structures(device).tree(SpecialFile.CATALOG).depth());
            Volumes.assertSound(device, temp);
        }
        assertThat(deepest).isGreaterThanOrEqualTo(3);
        assertThat(work.refusals()).containsOnlyKeys(Fault.Kind.NO_SPACE);
        while (!work.model().isEmpty()) {
            work.run(Math.min(40, work.model().size()), 0);
            volume.commit(Volumes.options());
        }
        assertThat(device.open().root().top().list()).isEmpty();
        assertThat(Volumes.structures(device).tree(SpecialFile.CATALOG).get(Tree.RECORDS))
                .isIn(2L, 6L);
        Volumes.assertSound(device, temp);
    }

    @Test
    void scatteredChangesGoThroughAJournalThatIsTooSmallForThem() {
        MemoryDevice device = MemoryDevice.formatted(
                32 * MIB, new EmptyVolume().nodes(4096, 2).journalSize(64 << 10));
        HfsVolume volume = device.open();
        RandomWork work = new RandomWork(volume.root(), 5, 5000);
        for (int round = 0; round < 30; round++) {
            work.run(60, 60);
            volume.commit(Volumes.options());
        }
        assertThat(Volumes.snapshot(device.open().root())).isEqualTo(work.model());
        assertThat(work.refusals()).isEmpty();
        Volumes.assertSound(device, temp);
    }

    @Test
    void scatteredFreeSpaceTakesAFileOfManyExtentsAndGivesThemBack() {
        MemoryDevice device = MemoryDevice.formatted(
                8 * MIB, new EmptyVolume().blockSize(512).nodes(4096, 700).journalSize(3 * MIB));
        HfsVolume volume = device.open();
        Root root = volume.root();
        Volumes.put(root, "/reserve", Volumes.noise(100_000, 0));
        int files = (int) (Volumes.structures(device).header().get(VolumeHeader.FREE_BLOCKS) - 196);
        for (int i = 0; i < files; i++) {
            volume.createFile(root.top().child("f" + i), Volumes.noise(512, i), 0644);
        }
        Volumes.assertFault(
                Fault.Kind.NO_SPACE, "no room", () -> volume.createFile(root.locate("/x"), Volumes.bytes("x"), 0644));
        volume.commit(Volumes.options());
        for (int i = 0; i < files; i += 2) {
            volume.delete(root.top().child("f" + i));
        }
        Volumes.assertFault(
                Fault.Kind.NO_SPACE,
                "no room",
                () -> Volumes.put(root, "/not yet", "its blocks are in use on the disk"));
        volume.delete(root.locate("/reserve"));
        volume.commit(Volumes.options());
        long free = Volumes.structures(device).header().get(VolumeHeader.FREE_BLOCKS);

        Slice content = Volumes.noise(512 * 600 - 7, 1);
        Volumes.put(root, "/scattered", content);
        volume.commit(Volumes.options());
        assertThat(Volumes.structures(device).tree(SpecialFile.EXTENTS).get(Tree.RECORDS))
                .isEqualTo(50);
        assertThat(device.open().root().locate("/scattered").holds(content)).isTrue();
        Volumes.assertSound(device, temp);

        volume.delete(root.locate("/scattered"));
        volume.commit(Volumes.options());
        assertThat(Volumes.structures(device).tree(SpecialFile.EXTENTS).depth()).isZero();
        assertThat(Volumes.structures(device).header().get(VolumeHeader.FREE_BLOCKS))
                .isEqualTo(free);
        Volumes.assertSound(device, temp);
    }

    @Test
    void thousandsOfFilesComeAndGoInOneStepThroughASmallJournal() {
        MemoryDevice device = MemoryDevice.formatted(64 * MIB, new EmptyVolume().nodes(8192, 1000));
        Volumes.change(device, root -> Volumes.fill(root, "/before", 300));
        Map<String, String> before = Volumes.snapshot(device.open().root());
        int sequence = journal(device).sequence();

        Volumes.change(device, root -> Volumes.fill(root, "/Large.kext", 5000));
        assertThat(journal(device).sequence()).isEqualTo(sequence + 1);
        assertThat(Volumes.snapshot(device.open().root()))
                .hasSize(before.size() + 5051)
                .containsAllEntriesOf(before);
        Volumes.assertSound(device, temp);

        Volumes.change(device, root -> SafeWriter.deleteTree(root.locate("/Large.kext")));
        assertThat(journal(device).sequence()).isEqualTo(sequence + 2);
        assertThat(Volumes.snapshot(device.open().root())).isEqualTo(before);
        assertThat(Volumes.structures(device).tree(SpecialFile.CATALOG).fork().extents())
                .hasSizeLessThan(8);
        Volumes.assertSound(device, temp);
    }

    @Test
    void aChangeThatNeitherTheJournalNorTheFreeSpaceCanHoldIsRefusedUnwritten() {
        MemoryDevice device = MemoryDevice.formatted(12 * MIB, new EmptyVolume().journalSize(128 << 10));
        Volumes.change(device, root -> Volumes.fill(root, "/many", 1500));
        long free = Volumes.structures(device).header().get(VolumeHeader.FREE_BLOCKS);
        Volumes.change(device, root -> Volumes.put(root, "/rest", Volumes.noise((int) free * 4096, 0)));
        MemoryDevice full = device.copy();
        HfsVolume volume = full.open();
        SafeWriter.deleteTree(volume.root().locate("/many"));
        Volumes.assertFault(Fault.Kind.NO_SPACE, "no room", () -> volume.commit(Volumes.options()));
        assertThat(full.bytesWritten()).isZero();
        assertThat(Volumes.names(volume.root().top())).containsExactly("rest");
    }

    @Test
    void aTreeThatOutgrowsTheMapInItsHeaderGetsAMapNode() {
        // The header of a tree of 4096-byte nodes maps 30,720 of them.
        MemoryDevice device = MemoryDevice.formatted(160 * MIB, new EmptyVolume().nodes(4096, 30_720));
        long map = Volumes.structures(device)
                        .tree(SpecialFile.CATALOG)
                        .fork()
                        .extents()
                        .get(0)
                        .start()
                * 4096;
        HandMade.on(device, made -> made.grow(SpecialFile.CATALOG));
        assertThat(device.read(map, 4).u32(0)).isEqualTo(30_720);
        assertThat(device.read(map + 30_720L * 4096 + 8, 7).copy()).containsExactly(2, 0, 0, 1, 0, 0, 0x80);
        Volumes.change(device, root -> Volumes.fill(root, "/files", 100));
        Volumes.assertSound(device, temp);
    }

    @Test
    void theExtentsTreeMovesIntoOnePieceRatherThanTakeANinth() {
        MemoryDevice device = MemoryDevice.formatted(8 * MIB, new EmptyVolume());
        Slice content = Volumes.noise(20 * 4096, 1);
        HandMade.on(device, made -> made.backwards("scattered", content));
        List<Integer> pieces = new ArrayList<>();
        for (int i = 0; i < 8; i++) {
            String spacer = "spacer " + i;
            HandMade.on(device, made -> {
                made.grow(SpecialFile.EXTENTS);
                made.backwards(spacer, content);
            });
            pieces.add(Volumes.structures(device)
                    .tree(SpecialFile.EXTENTS)
                    .fork()
                    .extents()
                    .size());
        }
        assertThat(pieces).endsWith(8, 1);
        assertThat(device.open().root().locate("/scattered").holds(content)).isTrue();
        Volumes.assertSound(device, temp);
    }

    @Test
    void aTransactionOfSeveralListsIsReplayedWhole() {
        MemoryDevice device = MemoryDevice.formatted(
                48 * MIB, new EmptyVolume().nodes(4096, 1500).journalSize(8 * MIB));
        MemoryDevice committed = new Recording(device, root -> Volumes.fill(root, "/files", 5000))
                .atFlush(3)
                .device();
        Journal journal = journal(committed);
        assertThat(Replay.into(new Overlay(committed), committed, journal).lists())
                .hasSizeGreaterThan(1);
        // A Mac of the other byte order takes a count of at most 8192 / 16 - 2.
        assertThat(journal.read(committed, journal.start(), 4).u16(2)).isEqualTo(510);
        assertThat(Volumes.snapshot(committed.open().root())).hasSize(5051);
    }

    private static Journal journal(MemoryDevice device) {
        return new Opened(device, "disk").journal();
    }
}
