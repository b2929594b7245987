package org.kextcached.helper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.disk.BlockDevice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.ImageFile;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.hfs.WriteOptions;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;

/** Helpers that are HFS+ images, or partitions of the volume's own disk. */
class DiskHelperTest {
    private static final int BLESSED_FOLDER_AT = 1024 + 80;
    private static final int BLESSED_FILE_AT = BLESSED_FOLDER_AT + 4;

    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.create(folder.resolve("v"), Release.LEOPARD);
    }

    private Path emptyImage(EmptyVolume format) {
        return DiskFixture.of(Io.folder(folder.resolve("empty")))
                .format(format)
                .size(4 << 20)
                .save(folder.resolve("helper.img"));
    }

    private Run kextctl(Object... arguments) {
        return Run.kextctl(
                folder, Stream.concat(Stream.of("-z"), Stream.of(arguments)).toArray());
    }

    private static int idOf(Path image, String path) {
        return DiskFixture.read(
                image, 0, hfs -> (int) hfs.root().locate(path).requireStatus().inode());
    }

    private static void assertBlessed(Path image) {
        ByteBuffer bytes = ByteBuffer.wrap(Io.read(image));
        assertThat(bytes.getInt(BLESSED_FOLDER_AT)).isEqualTo(idOf(image, "/System/Library/CoreServices"));
        assertThat(bytes.getInt(BLESSED_FILE_AT)).isEqualTo(idOf(image, VolumeFixture.BOOTER));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anImageGetsWhatAFolderGetsAndIsBlessed(boolean journaled) {
        Path image = emptyImage(journaled ? new EmptyVolume() : new EmptyVolume().withoutJournal());
        Path plain = Io.folder(folder.resolve("plain"));
        for (String booter : List.of("MZ first", "MZ second")) {
            Io.write(volume.path(VolumeFixture.BOOTER), booter);
            volume.add(KextFixture.driver(booter.substring(3)));
            kextctl("--helper", image, "--helper", plain, "wait", volume.root()).expect(0);
            assertBlessed(image);
        }
        byte[] written = Io.read(image);
        assertThat(new String(written, StandardCharsets.ISO_8859_1)).contains("tbxichrp", "tbxjchrp");
        for (String verb : List.of("wait", "status", "verify")) {
            kextctl(verb, volume.root()).expect(0);
        }
        assertThat(Io.read(image)).isEqualTo(written);

        DiskJudges.assumeInstalled();
        DiskJudges.assertSound(image, 0);
        Map<String, ByteBuffer> wanted = Io.contents(plain);
        wanted.keySet().removeIf(path -> path.endsWith(".contentDetails"));
        assertThat(Io.contents(DiskJudges.extract(image, 0, folder.resolve("extracted"))))
                .containsAllEntriesOf(wanted)
                .doesNotContainKey("com.apple.boot.S/mach_kernel");
    }

    @Test
    void aLostBlessingIsStaleAndIsGivenAgain() {
        Path image = emptyImage(new EmptyVolume());
        volume.update("-helper", image).expect(0);
        Io.write(
                image,
                ByteBuffer.wrap(Io.read(image)).putInt(BLESSED_FILE_AT, 0).array());
        assertThat(kextctl("status", volume.root()).expect(1).out()).contains("its booter is not blessed");
        volume.update("-helper", image).expect(0);
        assertBlessed(image);
    }

    @Test
    void aPendingJournalIsStaleAndIsFinishedByAnUpdateAlone() {
        Path image = emptyImage(new EmptyVolume());
        volume.update("-helper", image).expect(0);
        Location redo = HostFolder.locate(folder.resolve("redo"));
        byte[] sound = Io.read(image);
        for (int flushes = 0; !DiskFixture.read(image, 0, hfs -> hfs.hasUnfinishedWork(redo)); flushes++) {
            Io.write(image, sound);
            cutShortAfter(flushes, image, redo);
        }
        byte[] pending = Io.read(image);
        assertThat(kextctl("status", volume.root()).expect(1).out()).contains("an update of it was cut short");
        kextctl("verify", volume.root()).expect(1);
        assertThat(Io.read(image)).isEqualTo(pending);
        volume.update().expect(0);
        kextctl("status", volume.root()).expect(0);
    }

    /** Makes an unrelated change, on a disk that goes away at a flush. */
    private static void cutShortAfter(int flushes, Path image, Location redo) {
        try (ImageFile file = ImageFile.partition(image, 0)) {
            AtomicInteger left = new AtomicInteger(flushes);
            BlockDevice failing = (BlockDevice) Proxy.newProxyInstance(
                    BlockDevice.class.getClassLoader(), new Class<?>[] {BlockDevice.class}, (proxy, method, values) -> {
                        if (method.getName().equals("flush") && left.getAndDecrement() == 0) {
                            throw new Fault(image, "unplugged", "");
                        }
                        return method.invoke(file, values);
                    });
            HfsVolume hfs = HfsVolume.open(failing, image + ":", DiskFixture.CLOCK);
            hfs.createFolder(hfs.root().locate("/other"), 0755);
            assertThatThrownBy(() -> hfs.commit(new WriteOptions(false, redo, Log.SILENT)))
                    .hasMessageContaining("unplugged");
        }
    }

    @Test
    void aHelperThatIsFullOrWasNotUnmountedKeepsEveryByte() {
        Path image = emptyImage(new EmptyVolume());
        volume.update("-helper", image).expect(0);
        byte[] before = Io.read(image);
        Io.write(volume.path(VolumeFixture.BOOTER), "Another booter");
        Io.write(volume.path(".VolumeIcon.icns"), new byte[5 << 20]);
        assertThat(volume.update("-helper", image).expect(70).err()).contains("helper.img: no space left");
        assertThat(Io.read(image)).isEqualTo(before);

        Io.delete(volume.path(".VolumeIcon.icns"));
        DiskFixture.markCrashed(image, 0);
        before = Io.read(image);
        assertThat(volume.update("-helper", image).err()).contains("helper.img", "not cleanly unmounted");
        assertThat(Io.read(image)).isEqualTo(before);
        volume.update("-helper", image, "-crashed").expect(0);
    }

    @Test
    void aNumberIsAPartitionOfTheSameDiskWhichIsServedOnlyOnceItIsNamed() {
        Path disk = DiskFixture.of(volume.root())
                .withHelper(4 << 20, new EmptyVolume())
                .save(folder.resolve("mac.img"));
        Function<Path, Boolean> isServed = image -> DiskFixture.read(
                image,
                2,
                hfs -> hfs.root().locate("/com.apple.boot.S/mach_kernel").isFile());
        kextctl("wait", disk).expect(0);
        assertThat(isServed.apply(disk)).as("plain HFS+ has no helper").isFalse();
        Run.command("kextcache", "-z", "-u", disk, "-helper", 2).expect(0);
        assertThat(isServed.apply(disk)).isTrue();
        String config = DiskFixture.read(
                disk,
                2,
                hfs -> new String(
                        hfs.root()
                                .locate("/com.apple.boot.S/" + VolumeFixture.BOOT_CONFIG)
                                .read(4096)
                                .copy(),
                        StandardCharsets.UTF_8));
        assertThat(config).contains("<string>" + DiskFixture.read(disk, 1, HfsVolume::uuid) + "</string>");

        Path copy = Io.copy(disk, folder.resolve("copy.img"));
        for (String verb : List.of("wait", "status", "verify")) {
            kextctl(verb, copy).expect(0);
        }
        assertThat(copy).hasSameBinaryContentAs(disk);
        DiskFixture.edit(
                copy,
                2,
                DiskFixture.CLOCK,
                hfs -> Stream.of("/com.apple.boot.S", "/System")
                        .forEach(path -> SafeWriter.deleteTree(hfs.root().locate(path))));
        kextctl("status", copy).expect(1);
        kextctl("wait", copy).expect(0);
        assertThat(isServed.apply(copy)).as("after being wiped").isTrue();
        DiskJudges.assumeInstalled();
        DiskJudges.assertSound(copy, 2);
    }

    @ParameterizedTest
    @CsvSource({"1, it is a system volume", "7, no such partition", "mac.img, the volume's own disk", "text, no HFS+"})
    void whatIsNoHelperIsRefusedByName(String name, String cause) {
        Path disk = DiskFixture.of(volume.root()).gpt().save(folder.resolve("mac.img"));
        Io.write(folder.resolve("text"), "not a disk");
        Object helper = name.length() == 1 ? name : folder.resolve(name);
        assertThat(Run.command("kextcache", "-z", "-u", disk, "-helper", helper)
                        .expect(70)
                        .err())
                .contains(cause);
    }
}
