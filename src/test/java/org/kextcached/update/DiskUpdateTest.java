package org.kextcached.update;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Status;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.UdifFixture;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;

/** The commands on a disk image, with no mount and with authentication on. */
class DiskUpdateTest {
    private static final String CACHE = "/" + VolumeFixture.STARTUP + "/kernelcache";

    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Path image;

    private DiskFixture disk(Release release) {
        volume = VolumeFixture.create(folder.resolve("v"), release);
        image = folder.resolve("mac.img");
        return DiskFixture.of(volume.root());
    }

    private Run update(Object... options) {
        return Run.command(
                "kextcache",
                Stream.concat(Stream.of("-u", image), Stream.of(options)).toArray());
    }

    private Run kextctl(Object... words) {
        return Run.kextctl(folder, words);
    }

    private Slice read(int partition, String path) {
        return DiskFixture.read(image, partition, hfs -> hfs.root().locate(path).read(Limits.FILE_BYTES));
    }

    private List<String> cached(int partition) {
        return VolumeFixture.kextsIn(
                Io.write(folder.resolve("cache"), read(partition, CACHE).copy()));
    }

    private void add(KextFixture kext) {
        Path bundle = kext.writeTo(folder.resolve("extra"), Cpu.of(volume.release()));
        DiskFixture.edit(
                image,
                0,
                DiskFixture.CLOCK,
                hfs -> DiskFixture.copy(
                        HostFolder.locate(bundle),
                        hfs.root()
                                .locate(Release.EXTENSIONS)
                                .child(bundle.getFileName().toString())));
    }

    private void assertUnchangedBy(Runnable commands) {
        byte[] before = Io.read(image);
        commands.run();
        assertThat(Arrays.mismatch(Io.read(image), before))
                .as("the first byte that changed")
                .isEqualTo(-1);
    }

    @ParameterizedTest
    @CsvSource({"LEOPARD, true", "SNOW_LEOPARD, false", "MAVERICKS, true", "SIERRA, true"})
    void aDiskGetsTheCachesOfTheFolderAndThenNoMoreWrites(Release release, boolean journaled) {
        disk(release)
                .format(journaled ? new EmptyVolume() : new EmptyVolume().withoutJournal())
                .gpt()
                .save(image);
        assertThat(kextctl("status", image).expect(1).out()).contains("stale");
        update().expect(0);
        volume.update().expect(0);

        assertThat(volume.caches()).isNotEmpty().allSatisfy((path, content) -> {
            assertThat(ByteBuffer.wrap(read(1, path).copy())).isEqualTo(content);
            Status status =
                    DiskFixture.read(image, 1, hfs -> hfs.root().locate(path).requireStatus());
            assertThat(status.ownership()).isEqualTo("owner 0:0 and mode 0644");
            assertThat(status.modified().getEpochSecond())
                    .isEqualTo(Io.modified(volume.path(path)).getEpochSecond());
        });
        assertUnchangedBy(() -> {
            update().expect(0);
            update("-dry-run").expect(0);
            Stream.of("status", "verify", "wait", "repair", "forget")
                    .forEach(verb -> kextctl(verb, image).expect(0));
        });
        DiskJudges.assertSound(image, 1);
    }

    @Test
    void aHeldUpdateChangesNoByteAndNamesThePathInTheDisk() {
        disk(Release.MAVERICKS).save(image);
        update().expect(0);
        DiskFixture.edit(
                image,
                0,
                DiskFixture.CLOCK,
                hfs -> hfs.setPermissions(
                        hfs.root().locate(Release.EXTENSIONS + "/StorageFamily.kext/Contents/Info.plist"), 0666));
        assertUnchangedBy(() -> {
            assertThat(update().expect(70).err())
                    .contains("update held", "mac.img:/System/Library/Extensions/StorageFamily.kext")
                    .doesNotContain("wrote");
            update("-i", image).expect(70);
        });
        assertThat(kextctl("repair", image).expect(0).out()).contains("Mended 1 file");
        update().expect(0);
        kextctl("verify", image).expect(0);
    }

    @Test
    void theReplacedCacheIsMovedAsideAndCanBeRolledBackTo() {
        disk(Release.MAVERICKS).save(image);
        update().expect(0);
        long first = DiskFixture.read(
                image, 0, hfs -> hfs.root().locate(CACHE).requireStatus().inode());
        add(KextFixture.driver("Panics"));
        update().expect(0);
        assertThat(cached(0)).contains("Panics");
        long kept = DiskFixture.read(
                image,
                0,
                hfs -> hfs.root()
                        .locate(VolumeFixture.STATE + "/last-good/1/0-kernelcache")
                        .requireStatus()
                        .inode());
        assertThat(kept).isEqualTo(first);

        kextctl("rollback", image).expect(0);
        assertThat(cached(0)).doesNotContain("Panics");
        assertUnchangedBy(() -> update().expect(0));
        DiskJudges.assertSound(image, 0);
    }

    @Test
    void aVolumeThatWasNotUnmountedNeedsTheUsersWordAndStaysMarked() {
        disk(Release.MAVERICKS).crashed().save(image);
        assertUnchangedBy(() -> {
            assertThat(update().expect(70).err()).contains("-crashed");
            assertThat(kextctl("--json", "status", image).expect(1).out()).contains("\"state\": \"waiting\"");
        });
        update("-crashed").expect(0);
        assertThat(cached(0)).contains(VolumeFixture.DISK);
        assertThat(DiskFixture.read(image, 0, HfsVolume::wasUnmounted)).isFalse();
    }

    @Test
    void severalSystemsAreListedAndOneCanBeChosen() {
        disk(Release.MAVERICKS).withSecondSystem(volume.root()).save(image);
        assertUnchangedBy(() -> {
            assertThat(update().expect(70).err())
                    .contains("several systems", "partition 1", "partition 2", "-partition");
            assertThat(update("-partition", 7).expect(70).err()).contains("no partition 7");
            update("-partition", "x").expect(64);
        });
        update("-partition", 2).expect(0);
        kextctl("--partition", 2, "status", image).expect(0);
        kextctl("--partition", 1, "status", image).expect(1);
    }

    @Test
    void whatHoldsNoSystemIsNamedForWhatItIs() {
        image = Io.write(
                folder.resolve("apfs.img"),
                ByteBuffer.allocate(1 << 16).put(32, "NXSB".getBytes(US_ASCII)).array());
        assertUnchangedBy(() -> assertThat(update().expect(70).err()).contains("APFS"));
        image = Io.write(folder.resolve("notes.txt"), "Not a disk.".repeat(500));
        assertThat(update().expect(70).err()).contains("neither a folder nor a disk");
        image = DiskFixture.of(Io.folder(folder.resolve("empty"))).save(folder.resolve("data.img"));
        assertThat(update().expect(70).err()).contains("holds no system");
    }

    @Test
    void aFullDiskIsLeftAsItWas() {
        disk(Release.MAVERICKS).save(image);
        DiskFixture.edit(image, 0, DiskFixture.CLOCK, hfs -> {
            int files = 0;
            for (int size = 1 << 20; size >= 4096; ) {
                try {
                    hfs.createFile(hfs.root().top().child("filler" + files++), Slice.of(new byte[size]), 0644);
                } catch (Fault full) {
                    size /= 2;
                }
            }
        });
        assertUnchangedBy(() -> assertThat(update().expect(70).err()).contains("no space left", "bytes"));
    }

    @Test
    void aCompressedImageIsReadButNotUpdated() {
        disk(Release.MAVERICKS).save(image);
        image = Io.write(folder.resolve("mac.dmg"), UdifFixture.of(Io.read(image)));
        assertUnchangedBy(() -> {
            assertThat(update().expect(70).err()).containsIgnoringCase("convert");
            assertThat(kextctl("status", image).expect(1).out()).contains("stale");
            assertThat(kextctl("verify", image).expect(1).out()).contains("missing");
            Path mkext = folder.resolve("out.mkext");
            Run.command("kextcache", "-volume-root", image, "-l", "-m", mkext, image + ":" + Release.EXTENSIONS)
                    .expect(0);
            assertThat(VolumeFixture.kextsIn(mkext))
                    .containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK);
        });
    }

    @Test
    void aDirectBuildWritesTheSystemsCacheIntoTheDisk() {
        disk(Release.MAVERICKS).save(image);
        assertUnchangedBy(() -> Run.command("kextcache", "-volume-root", image, "-system-prelinked-kernel", "-dry-run")
                .expect(0));
        Run.command("kextcache", "-volume-root", image, "-system-prelinked-kernel", "-system-caches")
                .expect(0);
        assertThat(cached(0)).containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK);
        // They are as good as an update's, which therefore leaves them alone.
        assertUnchangedBy(() -> update().expect(0));
        DiskJudges.assertSound(image, 0);
    }
}
