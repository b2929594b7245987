package org.kextcached.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.Host;

/** The packaged daemon on real mounts. These run only where the tests are root and may mount. */
class WatchedMountsIT {
    private static final FileTime LONG_AGO = FileTime.from(Instant.parse("2001-01-01T00:00:00Z"));

    @TempDir
    Path folder;

    private final Deque<Runnable> undo = new ArrayDeque<>();

    @BeforeEach
    void requireRoot() {
        assumeTrue(Io.isRoot() && !Host.runsOnDarwin(), "needs root on Linux");
    }

    @AfterEach
    void undoEverything() {
        undo.forEach(Runnable::run);
    }

    private Path mount(String name, Object... command) {
        Path point = Io.folder(folder.resolve(name));
        assumeTrue(
                Run.system(Stream.concat(Stream.of(command), Stream.of(point)).toArray())
                                .status()
                        == 0,
                "cannot mount");
        undo.push(() -> Run.system("umount", "-l", point));
        return point;
    }

    private VolumeFixture onTmpfs(String options) {
        return VolumeFixture.snowLeopard(mount("v", "mount", "-t", "tmpfs", "-o", "mode=755," + options, "none"));
    }

    private DaemonProcess start(Path volume, Object... more) {
        DaemonProcess daemon = new DaemonProcess(
                folder,
                Stream.concat(Stream.of("--volume", volume), Stream.of(more)).toArray());
        undo.push(daemon::close);
        return daemon;
    }

    @Test
    void anEditBehindAFuseMountIsFoundDeepInsideAKext() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("behind"));
        DaemonProcess daemon = start(mount("fuse", "bindfs", volume.root()), "--settle", 0.1);
        daemon.awaitLines(DaemonProcess.UPDATED, 1);
        Io.edit(volume.infoPlist(VolumeFixture.DISK), "1.0</string>", "2.0</string>");
        daemon.awaitLines("updated org.example.DiskDriver 2.0", 1);
        assertThat(daemon.log()).contains("/System/Library/Extensions/DiskDriver.kext changed");
    }

    @Test
    void aChangeThatMetAReadOnlyMountIsServedAfterARemount() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("behind"));
        Path view = mount("view", "mount", "--bind", volume.root());
        DaemonProcess daemon = start(view, "--settle", 0.1);
        daemon.awaitLines(DaemonProcess.UPDATED, 1);
        DaemonProcess.patiently()
                .untilAsserted(
                        () -> Run.system("mount", "-o", "remount,bind,ro", view).expect(0));
        volume.add(KextFixture.driver("New"));
        daemon.awaitLines("read-only", 1);
        Run.system("mount", "-o", "remount,bind,rw", view).expect(0);
        daemon.awaitLines("added org.example.New", 1);
    }

    @Test
    void watchingPollingAndJobsChangeNoAccessTime() {
        VolumeFixture volume = onTmpfs("strictatime");
        Path helper = Io.folder(volume.path("helper"));
        volume.update("-helper", helper).expect(0);
        Path spare = KextFixture.driver("New").writeTo(volume.path("spare"), Cpu.of(volume.release()));
        List<Path> entries = new ArrayList<>(Io.walk(volume.root()));
        entries.removeIf(path -> path.startsWith(volume.path(VolumeFixture.STATE))
                || path.startsWith(volume.path("System/Library/Caches/com.apple.kext.caches"))
                || path.startsWith(helper) && !Files.isDirectory(path)
                || path.toString().contains("bootstamps/") && !Files.isDirectory(path));
        entries.forEach(path -> Io.get(() -> Files.setAttribute(path, "lastAccessTime", LONG_AGO)));
        DaemonProcess daemon = start(volume.root(), "--helper", helper, "--settle", 0.1);
        daemon.awaitLines("up to date", 1);
        Io.move(spare, volume.kext("New"));
        daemon.awaitLines(DaemonProcess.UPDATED, 1);
        assertThat(daemon.terminate()).isZero();
        assertThat(entries.stream()
                        .map(path -> path.startsWith(spare) ? volume.kext("New").resolve(spare.relativize(path)) : path)
                        .filter(path -> Files.exists(path) && !path.startsWith(helper.resolve("com.apple.boot.S"))))
                .hasSizeGreaterThan(30)
                .allSatisfy(path -> assertThat(Files.getAttribute(path, "lastAccessTime"))
                        .as("%s", path)
                        .isEqualTo(LONG_AGO));
    }

    @Test
    void aVolumeThatIsUnmountedWithAJobQueuedIsCalledStale() {
        VolumeFixture volume = onTmpfs("size=4m");
        DaemonProcess daemon = start(volume.root(), "--settle", 3600, "-v", 2);
        daemon.awaitLines(DaemonProcess.UPDATED, 1);
        volume.add(KextFixture.driver("New"));
        daemon.awaitLines("waiting for quiet", 1);
        DaemonProcess.patiently()
                .untilAsserted(() -> Run.system("umount", volume.root()).expect(0));
        daemon.awaitLines("it left with a job queued, so its caches are stale", 1);
    }
}
