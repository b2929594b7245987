package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import org.junit.jupiter.api.Test;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.fixture.EmptyVolume;

/** How many bytes an operation reads and writes. */
class CostTest {
    @Test
    void aLookAtAHugeVolumeReadsLittleAndItsCheckReadsInLargePieces() {
        MemoryDevice made = MemoryDevice.formatted(500L << 30, new EmptyVolume().journalSize(8 * MIB));
        Volumes.change(made, root -> Volumes.fill(root, "/files", 5000));
        MemoryDevice device = made.copy();
        HfsVolume volume = device.open();
        assertThat(text(volume.root(), "/files/33/resource number 3333")).isEqualTo("3333");
        assertThat(volume.commit(Volumes.options())).isZero();
        assertThat(device.bytesRead()).isLessThan(100_000);
        assertThat(device.bytesWritten()).isZero();
        volume.prepareToWrite(Volumes.options());
        assertThat(device.reads()).isLessThan(70);
    }

    @Test
    void anUpdateWritesItsFilesAndLittleMoreThoughTheJournalIsNewAndTheCatalogGrows() {
        MemoryDevice device = MemoryDevice.formatted(
                64 * MIB, new EmptyVolume().freshJournal().journalSize(8 * MIB).nodes(8192, 2));
        long journal = new Opened(device, "disk").journal().offset();
        device.write(journal, Volumes.noise(8 * MIB, 1));
        long written = Volumes.change(device, root -> {
            put(root, "/kernelcache", Volumes.noise(5 * MIB, 2));
            Volumes.fill(root, "/state", 40);
        });
        assertThat(written).isBetween(5L * MIB, 5L * MIB + MIB / 2);
    }

    @Test
    void aFileThatIsRenamedOrDeletedBeforeTheCommitCostsNothingMore() {
        MemoryDevice device = MemoryDevice.formatted(4 * MIB, new EmptyVolume());
        Slice content = Volumes.noise(2 * MIB, 1);
        long direct =
                Volumes.change(device.copy(), root -> root.store().createFile(root.locate("/file"), content, 0644));
        long roundabout = Volumes.change(device.copy(), root -> {
            root.store().delete(put(root, "/scratch", content));
            put(root, "/file", content);
        });
        assertThat(roundabout).isEqualTo(direct);
    }

    @Test
    void aFailedOrEmptyChangeIsNoChange() {
        MemoryDevice device = MemoryDevice.formatted(MIB, new EmptyVolume());
        HfsVolume volume = device.open();
        Location booter = put(volume.root(), "/BootX", "booter");
        volume.bless(null, booter);
        volume.setTypeAndCreator(booter, "tbxichrp");
        volume.commit(Volumes.options());

        assertFault(Fault.Kind.NO_SPACE, "no room", () -> put(volume.root(), "/large", Volumes.noise(MIB, 1)));
        volume.bless(null, booter);
        volume.setTypeAndCreator(booter, "tbxichrp");
        try (Lock lock = volume.openLock(volume.root().locate("/lock"))) {
            assertThat(lock.tryExclusive()).isTrue();
        }
        assertThat(volume.hasChanges()).isFalse();
        assertThat(volume.commit(Volumes.options())).isZero();
    }
}
