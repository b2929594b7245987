package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.hfs.Volumes.MIB;
import static org.kextcached.hfs.Volumes.assertFault;
import static org.kextcached.hfs.Volumes.bytes;
import static org.kextcached.hfs.Volumes.names;
import static org.kextcached.hfs.Volumes.put;
import static org.kextcached.hfs.Volumes.text;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.fixture.EmptyVolume;

/** Reading, replacing and deleting what only a Mac makes: links, compression, attributes, flags and wrappers. */
class MacFeaturesTest {
    private static final Slice NONE = bytes("");

    @TempDir
    Path temp;

    private final MemoryDevice device = MemoryDevice.formatted(4 * MIB, new EmptyVolume());

    private Root root() {
        return device.open().root();
    }

    private long header(int offset) {
        return device.read(1024 + offset, 4).u32(0);
    }

    @Test
    void everyKindOfCompressedFileIsExpandedAndLeavesNothingBehindWhenReplaced() {
        long free = header(48);
        List<HandMade.Compressed> files = HandMade.compressedFiles();
        HandMade.on(device, made -> {
            for (int i = 0; i < files.size(); i++) {
                made.compressed(
                        "file" + i, files.get(i).attribute(), files.get(i).fork());
            }
            made.largeAttribute("/file0", "large", 3);
        });
        Volumes.change(device, root -> {
            for (int i = 0; i < files.size(); i++) {
                assertThat(root.locate("/file" + i).holds(files.get(i).content()))
                        .as("type " + files.get(i).type())
                        .isTrue();
                put(root, "/file" + i, "plain");
            }
        });
        assertThat(text(root(), "/file1")).isEqualTo("plain");
        assertThat(HandMade.record(device, "/file1").u8(41)).isZero();
        assertThat(Volumes.structures(device).tree(SpecialFile.ATTRIBUTES).depth())
                .isZero();
        assertThat(header(48)).isEqualTo(free - files.size());
        Volumes.assertSound(device, temp);
    }

    @Test
    void badCompressionIsAnErrorAndNeverAnEmptyFile() {
        HandMade.on(device, made -> {
            made.compressed("dataless", HandMade.decmpfs(5, 10, NONE), NONE);
            made.compressed("short", HandMade.decmpfs(9, 10, Slice.of(new byte[] {(byte) 0xcc, 1})), NONE);
            made.compressed("no fork", HandMade.decmpfs(4, 10, NONE), NONE);
            made.compressed("no header", bytes("fpm"), NONE);
        });
        assertFault(Fault.Kind.UNSUPPORTED, "decmpfs type 5", () -> text(root(), "/dataless"));
        for (String path : List.of("/short", "/no fork", "/no header")) {
            assertFault(Fault.Kind.DAMAGED, path, () -> text(root(), path));
        }
        Volumes.change(device, root -> root.top().list().forEach(SafeWriter::deleteTree));
        Volumes.assertSound(device, temp);
    }

    @Test
    void theFlagOrTheAttributeAloneMeansAPlainFile() {
        Volumes.change(device, root -> List.of("/flag", "/attribute").forEach(path -> put(root, path, "plain")));
        HandMade.on(device, made -> {
            made.setBits("/flag", 41, 0x20);
            made.attribute("/attribute", "com.apple.decmpfs", HandMade.decmpfs(1, 1, bytes("x")));
        });
        assertThat(List.of(text(root(), "/flag"), text(root(), "/attribute"))).containsOnly("plain");
    }

    @Test
    void overflowExtentsAreReadStreamedAndFreed() throws IOException {
        long free = header(48);
        Slice content = Volumes.noise(19 * 4096, 1);
        HandMade.on(device, made -> made.backwards("file", content));
        HfsVolume volume = device.open();
        assertThat(volume.root().locate("/file").holds(content)).isTrue();
        try (InputStream stream = volume.stream(volume.root().locate("/file"))) {
            stream.skipNBytes(4095);
            assertThat(stream.read()).isEqualTo(content.u8(4095));
            assertThat(stream.readAllBytes())
                    .isEqualTo(content.from(4096, "the rest").copy());
        }
        Volumes.assertSound(device, temp);
        Volumes.change(device, root -> root.store().delete(root.locate("/file")));
        assertThat(header(48)).isEqualTo(free);
        Volumes.assertSound(device, temp);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void hardLinksShareAnInodeUntilTheLastIsGone(boolean chained) {
        long free = header(48);
        HandMade.on(device, made -> made.hardLinks(bytes("shared"), chained, "a", "b", "c", "d"));
        Status status = root().locate("/a").requireStatus();
        assertThat(names(root().top())).containsExactly("a", "b", "c", "d");
        assertThat(status.ownership()).isEqualTo("owner 501:0 and mode 0640");
        assertThat(status.sameFile(root().locate("/d").requireStatus())).isTrue();
        Volumes.assertSound(device, temp);

        Volumes.change(device, root -> {
            put(root, "/b", "its own");
            root.store().rename(root.locate("/c"), root.locate("/d"));
            root.store().rename(root.locate("/c"), root.locate("/moved"));
        });
        Volumes.assertSound(device, temp);
        Volumes.change(device, root -> root.store().delete(root.locate("/a")));
        assertThat(List.of(text(root(), "/b"), text(root(), "/moved"), text(root(), "/d")))
                .containsExactly("its own", "shared", "shared");
        assertThat(HandMade.record(device, "/moved").u32(32)).isZero();
        Volumes.assertSound(device, temp);

        Volumes.change(device, root -> root.top().list().forEach(SafeWriter::deleteTree));
        assertThat(header(48)).isEqualTo(free);
        assertThat(header(32)).as("only the journal's files").isEqualTo(2);
        Volumes.assertSound(device, temp);
    }

    @Test
    void aFileWithALinksTypeButAnotherDateIsNoLink() {
        Volumes.change(device, root -> put(root, "/file", "plain"));
        HandMade.on(
                device,
                made -> made.edit("/file", record -> {
                    record.put(48, bytes("hlnkhfs+"));
                    record.put32(12, 12345);
                }));
        assertThat(text(root(), "/file")).isEqualTo("plain");
    }

    @Test
    void folderLinksAreFollowedButNeverChanged() {
        HandMade.on(device, made -> {
            long shared = made.folderLinks("one", "two");
            made.add(shared, "file", 0100644, record -> {});
            made.folderLink(shared, "loop", shared);
        });
        Root root = root();
        assertThat(names(root.top())).containsExactly("one", "two");
        assertThat(names(root.locate("/two"))).containsExactly("file", "loop");
        assertFault(Fault.Kind.DAMAGED, "within itself", () -> root.locate("/one/loop"));
        assertFault(
                Fault.Kind.UNSUPPORTED, "hard-linked folder", () -> root.store().delete(root.locate("/one/file")));
        assertFault(
                Fault.Kind.UNSUPPORTED,
                "hard-linked folder",
                () -> root.store().rename(root.locate("/one"), root.locate("/3")));
    }

    @ParameterizedTest
    @CsvSource({"/folder/file, 3, 1", "/folder/file, 41, 4", "/folder, 41, 2", "/folder, 40, 2"})
    void aLockIsHeeded(String path, int offset, int flag) {
        Volumes.change(device, root -> put(root, "/folder/file", "old"));
        HandMade.on(device, made -> made.setBits(path, offset, flag));
        Root root = root();
        assertFault(Fault.Kind.UNSUPPORTED, "chflags", () -> put(root, "/folder/file", "new"));
        assertFault(Fault.Kind.UNSUPPORTED, "chflags", () -> root.store().delete(root.locate("/folder/file")));
        assertThat(names(root.locate("/folder"))).containsExactly("file");
        assertThat(text(root, "/folder/file")).isEqualTo("old");
    }

    @Test
    void aReplacementKeepsTheProtectionTypeAndBlessingOfALockedBooter() {
        HfsVolume first = device.open();
        Location booter = put(first.root(), "/CoreServices/boot.efi", "old");
        assertThat(first.lacksBlessing(booter, null)).isTrue();
        first.bless(booter, null);
        first.setTypeAndCreator(booter, "tbxichrp");
        first.commit(Volumes.options());
        HandMade.on(device, made -> {
            made.setBits("/CoreServices/boot.efi", 3, 0x01);
            made.setBits("/CoreServices/boot.efi", 40, 0x08);
        });

        Volumes.change(device, root -> put(root, "/CoreServices/boot.efi", "new"));
        Slice record = HandMade.record(device, "/CoreServices/boot.efi");
        assertThat(record.u8(40)).isEqualTo(0x08);
        assertThat(record.latin1(48, 8)).isEqualTo("tbxichrp");
        assertThat(header(80))
                .isEqualTo(HandMade.record(device, "/CoreServices").u32(8));
        assertThat(header(84)).isEqualTo(record.u32(8));
        assertThat(device.open().lacksBlessing(booter, null)).isFalse();
        assertThat(device.open().uuid()).isEqualTo("1682705C-362C-3AD3-AE4C-9AB1BB779BB9");

        Volumes.change(device, root -> SafeWriter.deleteTree(root.locate("/CoreServices")));
        assertThat(List.of(header(80), header(84))).containsOnly(0L);
    }

    @Test
    void aFileIsRestrictedWhileItIsInARestrictedFolder() {
        Volumes.change(device, root -> SafeWriter.ensureFolder(root.locate("/System")));
        HandMade.on(device, made -> made.setBits("/System", 40, 0x08));
        Volumes.change(device, root -> {
            put(root, "/System/created", "");
            root.store().rename(put(root, "/in", ""), root.locate("/System/in"));
            root.store().rename(put(root, "/System/out", ""), root.locate("/out"));
        });
        assertThat(Stream.of("/System/created", "/System/in", "/out")
                        .map(path -> HandMade.record(device, path).u8(40)))
                .containsExactly(8, 8, 0);
    }

    @Test
    void anItemOfMacOs9GetsDefaultsUntilItIsGivenToRoot() {
        HandMade.on(device, made -> made.add(2, "old", 0, record -> record.put32(32, 0xdead)));
        assertThat(root().locate("/old").requireStatus().mode()).isEqualTo(0100755);
        Volumes.change(device, root -> root.store().giveToRoot(root.locate("/old")));
        assertThat(HandMade.record(device, "/old").slice(32, 12, "permissions").copy())
                .isEqualTo(HexFormat.of().parseHex("0000000000000000000081ed"));
    }

    @Test
    void aWrappedVolumeIsReadAndWrittenAndItsWrapperIsNot() {
        Volumes.change(device, root -> put(root, "/inside", "wrapped"));
        MemoryDevice wrapped = HandMade.wrapped(device);
        Slice before = wrapped.read(0, (int) wrapped.size());
        assertThat(text(wrapped.open().root(), "/inside")).isEqualTo("wrapped");
        Recording recording = new Recording(wrapped, root -> Volumes.fill(root, "/more", 400));
        assertThat(text(recording.atFlush(3).device().open().root(), "/more/3/resource number 399"))
                .isEqualTo("399");

        Slice after = recording.result().read(0, (int) wrapped.size());
        int start = 1024 + 3 * 8192;
        assertThat(after.slice(0, start, "").sameBytes(before.slice(0, start, "")))
                .isTrue();
        assertThat(Bytes.isZero(after.from(start + device.size(), ""))).isTrue();
        device.write(0, after.slice(start, device.size(), "the volume"));
        assertThat(names(root().top())).containsExactly("inside", "more");
        Volumes.assertSound(device, temp);
    }

    @Test
    void idsWrapRoundAndSkipThoseInUse() {
        Volumes.change(device, root -> put(root, "/eighteen", ""));
        device.patchHeader(header -> header.put32(64, 0xffffffffL));
        Volumes.change(device, root -> List.of("/last", "/next").forEach(path -> put(root, path, "")));
        assertThat(root().locate("/last").requireStatus().inode()).isEqualTo(0xffffffffL);
        assertThat(root().locate("/next").requireStatus().inode()).isEqualTo(19);
        assertThat(header(4) & 0x1000).isNotZero();
    }
}
