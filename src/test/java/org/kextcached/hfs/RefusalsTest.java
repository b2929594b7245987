package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.bytes;
import static org.kextcached.hfs.Volumes.names;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.EmptyVolume;

/** Each refusal names its cause, and leaves the disk as it was. */
class RefusalsTest {
    private final MemoryDevice device = MemoryDevice.formatted(4 * MIB, new EmptyVolume().nodes(4096, 64));

    @BeforeEach
    void makeFiles() {
        Volumes.change(device, root -> Volumes.fill(root, "/files", 50));
    }

    private void assertRefused(Fault.Kind kind, String words, WriteOptions options) {
        MemoryDevice copy = device.copy();
        assertFault(kind, words, () -> {
            HfsVolume volume = copy.open();
            put(volume.root(), "/new", "file");
            volume.commit(options);
        });
        assertThat(copy.bytesWritten()).isZero();
    }

    private void assertDamaged(String words) {
        assertRefused(Fault.Kind.DAMAGED, words, Volumes.options());
    }

    private void flipAttribute(int bit) {
        device.patchHeader(header -> header.put32(4, header.i32(4) ^ 1 << bit));
    }

    private long blockAt(int headerField) {
        return 4096 * device.read(1024 + headerField, 4).u32(0);
    }

    private void patchNode(long number, Consumer<Slice> change) {
        device.patch(blockAt(272 + 16) + 4096 * number, 4096, change);
    }

    @ParameterizedTest
    @CsvSource({
        "7, UNSUPPORTED, is locked",
        "15, UNSUPPORTED, is locked",
        "11, DAMAGED, inconsistent",
        "14, DAMAGED, inconsistent",
        "30, UNSUPPORTED, encrypted",
        "8, BUSY, -crashed"
    })
    void theHeadersAttributes(int bit, Fault.Kind kind, String words) {
        flipAttribute(bit);
        assertRefused(kind, words, Volumes.options());
    }

    @Test
    void aFailedReplay() {
        device.patchHeader(header -> header.put(8, bytes("FSK!")));
        assertDamaged("failed to replay");
    }

    @ParameterizedTest
    @CsvSource({"HFSJ, HFSJ", "H+Lx, KXCD"})
    void aCrashedVolumeIsWrittenOnTheUsersWordAndStillLooksCrashedToAMac(String writer, String afterwards) {
        flipAttribute(8);
        device.patchHeader(header -> header.put(8, bytes(writer)));
        HfsVolume volume = device.open();
        put(volume.root(), "/new", "file");
        volume.commit(Volumes.crashed());
        assertThat(text(device.open().root(), "/new")).isEqualTo("file");
        assertThat(device.open().wasUnmounted()).isFalse();
        assertThat(device.read(1032, 4).latin1(0, 4)).isEqualTo(afterwards);
    }

    @ParameterizedTest
    @CsvSource({"76, sime", "76, emis", "88, emis"})
    void nothingOverridesALiveSleepImage(int offset, String signature) {
        String path = "/private/var/vm/sleepimage";
        MemoryDevice woken = device.copy();
        Volumes.change(device, root -> put(root, path, " ".repeat(offset) + signature));
        flipAttribute(8);
        assertRefused(Fault.Kind.BUSY, "hibernated", Volumes.crashed());

        Volumes.change(woken, root -> put(root, path, " ".repeat(offset) + "zzzz"));
        woken.patchHeader(header -> header.put32(4, header.i32(4) & ~0x100));
        woken.open().prepareToWrite(Volumes.crashed());
    }

    @Test
    void aJournalThatIsElsewhere() {
        device.patch(blockAt(12), 4, info -> info.put32(0, 2));
        assertRefused(Fault.Kind.UNSUPPORTED, "another device", Volumes.options());
    }

    @Test
    void aJournalThatHasMoved() {
        device.patchHeader(header -> header.put(8, bytes("10.0")));
        device.patch(blockAt(12), 512, info -> info.putWord(36, 8, info.i64(36) + 4096));
        assertRefused(Fault.Kind.UNSUPPORTED, "not where its header says", Volumes.options());
    }

    @Test
    void aJournalWithABadHeaderCanStillBeRead() {
        device.write(blockAt(12) + 4096 + 9, bytes("?"));
        assertDamaged("journal's header");
        assertThat(names(device.open().root().top())).containsExactly("files");
    }

    @Test
    void aTruncatedImageAndOneThatIsNoVolume() {
        MemoryDevice truncated = new MemoryDevice(3 * MIB, 512);
        assertFault(Fault.Kind.UNSUPPORTED, "disk: it is not an HFS+ volume", truncated::open);
        truncated.write(0, device.read(0, 3 * MIB));
        assertFault(Fault.Kind.DAMAGED, "disk: it is truncated", truncated::open);
    }

    @Test
    void aFileWhoseBlockIsMarkedAsFree() {
        long block = HandMade.record(device, "/files/0/resource number 7").u32(104);
        device.patch(blockAt(112 + 16) + block / 8, 1, bits -> bits.array()[0] ^= (byte) (0x80 >> block % 8));
        assertDamaged("count of free blocks");
        device.patchHeader(header -> header.put32(48, header.u32(48) + 1));
        assertDamaged("marked as free");
    }

    @Test
    void aBlockWithTwoOwners() {
        long block = HandMade.record(device, "/files/0/resource number 7").u32(104);
        HandMade.on(device, made -> made.edit("/files/0/resource number 8", record -> record.put32(104, block)));
        assertDamaged("two owners");
    }

    @Test
    void aNodeThatIsMarkedAsFree() {
        patchNode(0, header -> {
            header.array()[248] &= ~0x20;
            header.put32(40, header.u32(40) + 1);
        });
        assertDamaged("marked as free");
    }

    @Test
    void leavesThatFormALoopEndAListing() {
        patchNode(1, leaf -> leaf.put32(0, 1));
        assertFault(
                Fault.Kind.DAMAGED,
                "out of order",
                () -> Volumes.snapshot(device.open().root()));
    }

    @Test
    void aFolderThatIsInTwoPlacesEndsAWalk() {
        long files = HandMade.record(device, "/files").u32(8);
        Volumes.change(device, root -> SafeWriter.ensureFolder(root.locate("/twin")));
        HandMade.on(device, made -> made.edit("/twin", record -> record.put32(8, files)));
        assertFault(
                Fault.Kind.DAMAGED,
                "thread",
                () -> Volumes.snapshot(device.open().root()));
    }

    @Test
    void damageIsTheDisksFaultAndNotAFiles() {
        HandMade.on(device, made -> made.edit("/files/0/resource number 8", record -> record.put32(104, MIB)));
        assertThatThrownBy(() -> text(device.open().root(), "/files/0/resource number 8"))
                .isInstanceOfSatisfying(Fault.class, fault -> {
                    assertThat(fault.kind()).isEqualTo(Fault.Kind.DAMAGED);
                    assertThat(fault.path()).isEqualTo("disk");
                });
    }

    @Test
    void aWriteBySomeoneElseSinceTheVolumeWasOpened() {
        HfsVolume volume = device.open();
        put(volume.root(), "/ours", "");
        assertThat(volume.isAsOpened()).isTrue();
        Volumes.change(device, root -> put(root, "/theirs", ""));
        long written = device.bytesWritten();
        assertThat(volume.isAsOpened()).isFalse();
        assertFault(Fault.Kind.BUSY, "something else wrote", () -> volume.commit(Volumes.options()));
        assertThat(device.bytesWritten()).isEqualTo(written);
    }

    @Test
    void aNewFileThatDoesNotReadBack() {
        MemoryDevice copy = device.copy();
        HfsVolume volume = copy.open();
        Slice content = bytes("as given");
        put(volume.root(), "/new", content);
        content.put(0, bytes("not"));
        assertFault(Fault.Kind.DAMAGED, "read back", () -> volume.commit(Volumes.options()));
        assertThat(copy.bytesWritten()).isZero();
    }
}
