package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.bytes;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.host.HostFolder;

/** When a redo file is taken up, and when not. {@link CutCommitTest} cuts the power at each write. */
class RedoTest {
    private static final int MARKED = 2;

    private final MemoryDevice blank = MemoryDevice.formatted(2 * MIB, new EmptyVolume().withoutJournal());
    private final Recording.Cut cut = interrupted("new");
    private final MemoryDevice device = cut.device();
    private final List<String> messages = new ArrayList<>();
    private final Location folder = cut.options().redoFolder();
    private final WriteOptions options = new WriteOptions(false, folder, (level, activity, text) -> messages.add(text));

    private Recording.Cut interrupted(String content) {
        return new Recording(blank, root -> put(root, "/file", content)).atFlush(MARKED);
    }

    private Location redoFile() {
        return folder.list().get(0);
    }

    private void assertNotTakenUp(String words) {
        WriteOptions crashed = new WriteOptions(true, folder, options.log());
        assertFault(
                Fault.Kind.DAMAGED,
                "no redo file in host:/redo can finish it",
                () -> device.open().prepareToWrite(crashed));
        assertThat(messages).singleElement().asString().contains(redoFile().name(), words);
    }

    @Test
    void theFileIsPrivateAndGoesOnceTheWorkIsDone(@TempDir Path temp) {
        Location host = HostFolder.locate(temp.resolve("state/redo"));
        WriteOptions onHost = new WriteOptions(false, host, Log.SILENT);
        HfsVolume volume = HfsVolume.open(failingAtFlush(MARKED), "disk:", DiskFixture.CLOCK);
        put(volume.root(), "/file", "new");
        assertFault(Fault.Kind.OTHER, "unplugged", () -> volume.commit(onHost));
        assertFault(Fault.Kind.OTHER, "earlier write", () -> volume.commit(onHost));
        assertThat(host.list().get(0).requireStatus().permissions()).isEqualTo(0600);

        HfsVolume again = HfsVolume.open(blank, "/dev/under another name:", DiskFixture.CLOCK);
        assertThat(again.wasUnmounted()).isFalse();
        assertThat(again.hasUnfinishedWork(host)).isTrue();
        assertThat(text(again.root(), "/file")).isEqualTo("new");
        again.commit(onHost);
        assertThat(host.list()).isEmpty();
        assertThat(blank.open().wasUnmounted()).isTrue();
        Volumes.assertSound(blank, temp);
    }

    private BlockDevice failingAtFlush(int number) {
        return new BlockDevice() {
            private int flushes;

            @Override
            public long size() {
                return blank.size();
            }

            @Override
            public int sectorSize() {
                return blank.sectorSize();
            }

            @Override
            public void read(long offset, Slice into) {
                blank.read(offset, into);
            }

            @Override
            public void write(long offset, Slice bytes) {
                blank.write(offset, bytes);
            }

            @Override
            public void flush() {
                if (++flushes == number) {
                    throw new Fault("disk", "it was unplugged", "");
                }
            }
        };
    }

    @Test
    void twoClonesEachFinishTheirOwnWork() {
        Recording.Cut other = interrupted("two");
        other.redoFiles().forEach((name, bytes) -> SafeWriter.write(folder.child(name), bytes, 0600, null));
        assertThat(folder.list()).hasSize(2);
        other.device().open().commit(options);
        device.open().commit(options);
        assertThat(text(other.device().open().root(), "/file")).isEqualTo("two");
        assertThat(text(device.open().root(), "/file")).isEqualTo("new");
        assertThat(folder.list()).isEmpty();
    }

    @Test
    void aRestoredCopyOfTheDiskIsLeftAsItIs() {
        MemoryDevice restored = blank.copy();
        assertThat(restored.open().commit(options)).isZero();
        assertThat(messages).singleElement().asString().contains("set aside");
        assertThat(redoFile().name()).endsWith(".set-aside");
        assertThat(restored.open().hasUnfinishedWork(folder)).isFalse();
        assertThat(device.open().hasUnfinishedWork(folder))
                .as("the disk that it belongs to still finds it")
                .isTrue();
    }

    @Test
    void notAfterAnotherSystemHasHadTheVolume() {
        device.patchHeader(header -> header.put(8, bytes("10.0")));
        assertFault(
                Fault.Kind.BUSY, "not cleanly unmounted", () -> device.open().commit(options));
        assertThat(messages).singleElement().asString().contains(".set-aside", "something else has written");
    }

    @Test
    void notIfTheNewDataHasChanged() {
        Redo.Data first = Redo.decode(redoFile().read(MIB)).data().get(0);
        device.write(first.offset(), bytes("?"));
        assertNotTakenUp("something else has written");
    }

    @Test
    void notIfASectorIsNeitherOldNorNew() {
        device.write(4096 + 100, bytes("?"));
        assertNotTakenUp("something else has written");
    }

    @ParameterizedTest
    @CsvSource({"11, another version", "600, checksum"})
    void notIfTheFileIsDamagedOrOfAnotherVersion(int offset, String words) {
        byte[] content = redoFile().read(MIB).copy();
        content[offset]++;
        SafeWriter.write(redoFile(), Slice.of(content), 0600, null);
        assertNotTakenUp(words);
    }

    @Test
    void notIfOthersCanWriteTheFile() {
        folder.store().setPermissions(redoFile(), 0666);
        assertNotTakenUp("another user");
    }

    @Test
    void notIfAnotherUserOwnsTheFile() {
        MemoryDevice host = MemoryDevice.formatted(2 * MIB, new EmptyVolume());
        Volumes.change(host, root -> DiskFixture.copy(folder, root.locate("/redo")));
        HandMade.on(host, made -> made.edit(redoFile().inside(), record -> record.put32(32, 501)));
        assertThat(device.open().hasUnfinishedWork(host.open().root().locate("/redo")))
                .isFalse();
    }
}
