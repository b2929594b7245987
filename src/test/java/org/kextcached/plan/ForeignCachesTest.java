package org.kextcached.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;

/** A Mac's own cache holds the kexts that it had loaded: here, the audio driver. */
class ForeignCachesTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;
    private byte[] macs;

    private void create(Release release) {
        volume = VolumeFixture.create(folder.resolve("v"), release);
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(2000));
        Io.setModified(volume.kernel(), Instant.ofEpochSecond(1000));
        buildAsTheMacDoes();
    }

    /** Uncompressed, so that no update could give the same bytes. */
    private void buildAsTheMacDoes() {
        Path list = Io.write(folder.resolve("loaded"), KextFixture.id(VolumeFixture.AUDIO));
        Run.command(
                        "kextcache",
                        "-z",
                        "-volume-root",
                        volume.root(),
                        "-system-prelinked-kernel",
                        "-system-caches",
                        "-uncompressed",
                        "-loaded-kexts",
                        list)
                .expect(0);
        macs = Io.read(volume.cache());
        // File times advance in ticks, and what follows must count as later.
        Path probe = folder.resolve("probe");
        await().pollInterval(Duration.ofMillis(5))
                .until(() -> Io.modified(Io.write(probe, "tick"))
                        .isAfter(HostFolder.locate(volume.cache())
                                .requireStatus()
                                .changed()));
    }

    @ParameterizedTest
    @EnumSource(names = {"LION", "MAVERICKS", "YOSEMITE", "MOJAVE"})
    void itIsLeftAloneUntilSomethingChangesAndItsKextsStayForGood(Release release) {
        create(release);
        volume.update().expect(0);
        assertThat(volume.cache()).hasBinaryContent(macs);
        Run.kextctl(folder, "-z", "status", volume.root()).expect(0);
        Run.kextctl(folder, "-z", "verify", volume.root()).expect(0);

        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        assertThat(volume.cached()).contains("New", VolumeFixture.AUDIO);
        Io.delete(volume.path("System/Library/Caches"));
        Io.delete(volume.cache());
        volume.update().expect(0);
        assertThat(volume.cached()).contains(VolumeFixture.AUDIO);

        assertThat(Run.kextctl(folder, "--json", "forget", volume.root())
                        .expect(0)
                        .out())
                .contains(KextFixture.id(VolumeFixture.AUDIO));
        volume.update().expect(0);
        assertThat(volume.cached()).doesNotContain(VolumeFixture.AUDIO);
    }

    @ParameterizedTest
    @CsvSource({
        "edit, AudioDriver changed after",
        "old edit, AudioDriver changed after",
        "kernel, the kernel is newer",
        "hidden, it lacks org.example.Hidden",
        "touch, out of date"
    })
    void anythingThatItMissesRebuildsIt(String change, String reason) {
        create(Release.MAVERICKS);
        Path code = volume.executable(VolumeFixture.AUDIO);
        switch (change) {
            case "edit" -> Io.write(code, Io.read(code));
            case "old edit" -> Io.setModified(Io.write(code, Io.read(code)), Instant.ofEpochSecond(5));
            case "kernel" ->
                Io.setModified(Io.write(volume.kernel(), Io.read(volume.kernel())), Instant.ofEpochSecond(1000));
            case "hidden" ->
                KextFixture.driver("Hidden")
                        .writeTo(volume.kext(VolumeFixture.DISK).resolve("Contents/PlugIns"), List.of(Cpu.X86_64));
            default -> Io.touch(volume.extensions());
        }
        assertThat(volume.update("-v").expect(0).err()).contains("written by another program", reason);
        assertThat(Io.read(volume.cache())).isNotEqualTo(macs);
        assertThat(volume.cached()).contains(VolumeFixture.AUDIO);
    }

    @Test
    void oneThatAGuestWroteOverOursIsNoReasonToWrite() {
        create(Release.MAVERICKS);
        volume.update("-f").expect(0);
        buildAsTheMacDoes();
        Object before = Io.statuses(volume.root());
        volume.update().expect(0);
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
    }

    @Test
    void oneThatOnlyTheBooterRefusesKeepsItsBytesAndGetsATimeForBoth() {
        create(Release.MAVERICKS);
        Io.setModified(Io.folder(volume.path("Library/Extensions")), Instant.ofEpochSecond(3000));
        Io.setModified(volume.cache(), Instant.ofEpochSecond(3001));
        volume.update().expect(0);
        assertThat(volume.cache()).hasBinaryContent(macs);
        assertThat(Io.modified(volume.extensions())).isEqualTo(Instant.ofEpochSecond(3000));
    }

    @Test
    void ourOwnCachePassesNothingOnOnceOurStateIsLost() {
        volume = VolumeFixture.create(folder.resolve("v"), Release.MOJAVE);
        volume.update().expect(0);
        Io.delete(volume.path("System/Library/Caches"));
        volume.update("-f").expect(0);
        assertThat(volume.path("private")).doesNotExist();
    }
}
