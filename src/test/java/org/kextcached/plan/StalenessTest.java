package org.kextcached.plan;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.files.Location;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.LargeVolume;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Outcome;
import org.kextcached.update.Updater;

class StalenessTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void createCurrentVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        volume.update().expect(0);
    }

    private void assertCurrent() {
        assertThat(volume.caches()).isEqualTo(volume.cleanBuild(folder.resolve("clean")));
    }

    @Test
    void aBareTouchOnlyRestampsWithTheExactTimes() {
        Object inode = Io.get(() -> Files.getAttribute(volume.cache(), "unix:ino"));
        Instant touched = Instant.ofEpochSecond(4_000_000_000L, 123_456_789);
        Io.setModified(volume.extensions(), touched);
        assertThat(volume.update("-v").expect(0).err()).contains("restamped").doesNotContain("wrote");
        assertThat(Io.get(() -> Files.getAttribute(volume.cache(), "unix:ino"))).isEqualTo(inode);
        volume.caches()
                .keySet()
                .forEach(path -> assertThat(Io.modified(volume.path(path)))
                        .isEqualTo(Instant.ofEpochSecond(4_000_000_001L, path.endsWith(".gz") ? 0 : 123_456_000)));
    }

    @Test
    void aKernelOneSecondNewerThanTheFolderSettlesAtOnce() {
        Io.setModified(volume.kernel(), Io.modified(volume.extensions()).plusSeconds(1));
        volume.update().expect(0);
        assertThat(Io.modified(volume.prelinked(Cpu.I386)).getEpochSecond())
                .isEqualTo(Io.modified(volume.kernel()).getEpochSecond() + 1);
        assertThat(volume.update("-dry-run").expect(0).out()).contains("is up to date");
    }

    @Test
    void anEditInsideABundleIsNoticedEvenWithItsTimeRestored() {
        Instant time = Io.modified(volume.infoPlist(VolumeFixture.DISK));
        Io.edit(volume.infoPlist(VolumeFixture.DISK), "IOPCIDevice", "IOUSBDevice");
        Io.setModified(volume.infoPlist(VolumeFixture.DISK), time);
        assertThat(volume.update("-v").expect(0).err())
                .contains("stale (kexts changed)", "updated org.example.DiskDriver 1.0");
        assertCurrent();
    }

    @Test
    void twoChangesWithinOneSecondBothArrive() {
        Instant second = Io.modified(volume.extensions());
        for (String name : List.of("First", "Second")) {
            volume.add(KextFixture.driver(name));
            Io.setModified(volume.extensions(), second);
            assertThat(volume.update("-v").expect(0).err()).contains("added org.example." + name);
        }
        assertThat(volume.cached()).contains("First", "Second");
    }

    @Test
    void aChangedListOfArchitecturesOrAnOlderKernelIsNoticed() {
        Io.edit(volume.bootCaches(), "<string>i386</string>", "");
        volume.update().expect(0);
        assertThat(CacheReader.read(Slice.of(Io.read(volume.cache()))))
                .extracting(Contents::arch)
                .containsExactly(Arch.X86_64);
        byte[] before = Io.read(volume.prelinked(Cpu.X86_64));
        volume.writeKernel(List.of(Cpu.X86_64), 5000);
        Io.setModified(volume.kernel(), Instant.ofEpochSecond(1_000_000_000));
        volume.update().expect(0);
        assertThat(Io.read(volume.prelinked(Cpu.X86_64))).isNotEqualTo(before);
    }

    @ParameterizedTest
    @ValueSource(strings = {"truncated", "one bit", "mode"})
    void aDamagedCacheWithTheRightTimeFailsVerifyAndIsMended(String damage) {
        Instant time = Io.modified(volume.cache());
        byte[] bytes = Io.read(volume.cache());
        bytes[100] ^= damage.equals("one bit") ? 1 : 0;
        Io.chmod(
                Io.write(volume.cache(), Arrays.copyOf(bytes, damage.equals("truncated") ? 50 : bytes.length)),
                damage.equals("mode") ? "rw-rw-rw-" : "rw-r--r--");
        Io.setModified(volume.cache(), time);
        Run.command("kextctl", "--state-dir", folder, damage.equals("mode") ? "status" : "verify", volume.root())
                .expect(1);
        volume.update().expect(0);
        Run.command("kextctl", "--state-dir", folder, "verify", volume.root()).expect(0);
        assertThat(Io.get(() -> Files.getPosixFilePermissions(volume.cache())))
                .isEqualTo(PosixFilePermissions.fromString("rw-r--r--"));
    }

    @Test
    void aBuildDuringWhichAKextChangedIsNotPublishedAndAnotherFollows() {
        volume.add(KextFixture.driver("First"));
        AtomicBoolean changed = new AtomicBoolean();
        Rig rig = new Rig(folder, HostFolder::root) {
            @Override
            public void advance(String step, int done, int total) {
                if (!changed.getAndSet(true)) {
                    volume.add(KextFixture.driver("Second"));
                }
            }
        };
        assertThat(rig.update(volume.settings()).result()).isEqualTo(Outcome.Result.SUPERSEDED);
        assertThat(volume.cached()).doesNotContain("First");
        assertThat(rig.update(volume.settings()).result()).isEqualTo(Outcome.Result.UPDATED);
        assertThat(volume.cached()).contains("First", "Second");
    }

    @Test
    void aDraftIsPublishedOnlyIfNothingChangedSinceItWasMade() {
        Rig rig = new Rig(folder, HostFolder::root);
        Updater updater = rig.wiring.updater();
        assertThat(updater.prepare(volume.settings(), rig.job(), HeadStart.NONE).draft())
                .isNull();
        for (boolean overtaken : List.of(false, true)) {
            volume.add(KextFixture.driver("Early" + overtaken));
            Object before = Io.statuses(volume.root());
            rig.lines.clear();
            HeadStart headStart = updater.prepare(volume.settings(), rig.job(), HeadStart.NONE);
            assertThat(headStart.draft()).isNotNull();
            assertThat(Io.statuses(volume.root())).isEqualTo(before);
            assertThat(rig.lines).isEmpty();
            if (overtaken) {
                volume.add(KextFixture.driver("Late"));
            }
            updater.update(volume.settings(), rig.job(), headStart);
            assertThat(rig.lines)
                    .filteredOn(line -> line.startsWith("added org.example.Early"))
                    .hasSize(1);
            assertCurrent();
        }
    }

    @Test
    void aScanThatReusesListingsStillSeesEveryChange() {
        Location extensions = HostFolder.locate(volume.extensions());
        List<Runnable> changes = List.of(
                () -> {},
                () -> Io.edit(volume.infoPlist(VolumeFixture.DISK), "1.0", "2.0"),
                () -> Io.write(volume.kext(VolumeFixture.DISK).resolve("Contents/MacOS/Extra"), ""),
                () -> Io.link(volume.kext(VolumeFixture.DISK).resolve("Contents/Link"), Path.of("MacOS")),
                () -> Io.delete(volume.executable(VolumeFixture.DISK)));
        for (Runnable change : changes) {
            Repository before = Repository.scan(extensions, "/E", Workers.onAllCores());
            Repository trusted = new Repository("/E", extensions, before.status(), before.bundles(), Instant.MAX);
            change.run();
            assertThat(Repository.scan(extensions, "/E", Workers.onAllCores(), List.of(trusted))
                            .bundles())
                    .extracting(Bundle::top)
                    .isEqualTo(Repository.scan(extensions, "/E", Workers.onAllCores()).bundles().stream()
                            .map(Bundle::top)
                            .toList());
        }
    }

    @Test
    void onAFileSystemOfWholeSecondsReadingWaitsUntilTheSecondHasPassed() {
        Survey now = Survey.of(volume.settings(), Workers.onAllCores());
        Instant change = Instant.ofEpochSecond(1000);
        Survey coarse = new Survey(
                now.volume(),
                now.settings(),
                now.repositories(),
                now.state(),
                now.lists(),
                now.outputs(),
                now.inputs(),
                change,
                null);
        assertThat(coarse.timeUntilTrusted(change.plusMillis(300))).isEqualTo(Duration.ofMillis(1700));
        assertThat(coarse.timeUntilTrusted(change.plusSeconds(5))).isZero();
        assertThat(coarse.timeUntilTrusted(change.minusSeconds(500)))
                .as("a time in the future")
                .isZero();
    }

    @Test
    void forceRewritesEverythingAndADryRunNothing() {
        assertThat(volume.update("-f", "-v").expect(0).errors())
                .filteredOn(line -> line.startsWith("wrote"))
                .hasSize(10);
        volume.add(KextFixture.driver("New"));
        Object before = Io.statuses(volume.root());
        assertThat(volume.update("-dry-run").expect(0).out()).contains("stale (kexts changed): Extensions.mkext");
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
    }

    @Test
    void theBytesDoNotDependOnTheNumberOfThreads() {
        VolumeFixture large = LargeVolume.create(folder.resolve("large"), 12, 300_000);
        List<String> digests = Stream.of(1, 5)
                .map(threads -> new Workers(threads, () -> {}))
                .map(workers -> new Build(Requests.of(Survey.of(large.settings(), workers)), workers, Log.SILENT)
                        .all()
                        .get(0)
                        .content()
                        .orElseThrow()
                        .digest())
                .toList();
        assertThat(digests.get(1)).isEqualTo(digests.get(0));
    }
}
