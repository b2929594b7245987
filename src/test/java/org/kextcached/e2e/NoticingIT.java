package org.kextcached.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.update.Session;

/** The packaged daemon, with an empty environment, and the ways in which people change kexts. */
class NoticingIT {
    @TempDir
    Path folder;

    private VolumeFixture volume;
    private DaemonProcess daemon;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("Système HD"));
    }

    @AfterEach
    void stopDaemon() {
        daemon.close();
        assertThat(daemon.log()).doesNotContain("internal error");
    }

    private void start(double settle, Object... more) {
        int before = daemon == null ? 0 : daemon.lines("up to date").size();
        daemon = new DaemonProcess(
                folder,
                Stream.concat(Stream.of("-z", "--settle", settle, "--volume", volume.root()), Stream.of(more))
                        .toArray());
        daemon.awaitLines("up to date", before + 1);
    }

    /** Waits, without prompting the daemon, until the caches are what a clean build gives. */
    private void awaitCurrent() {
        // The copy fails if a job renames a file under it.
        Object wanted =
                DaemonProcess.patiently().until(() -> volume.cleanBuild(folder.resolve("clean")), built -> true);
        DaemonProcess.patiently().untilAsserted(() -> {
            assertThat(volume.caches()).as("%s", daemon.log()).isEqualTo(wanted);
            Run.kextctl(folder, "status").expect(0);
        });
    }

    private void overwriteExecutable(int seed) {
        Code code = new Code()
                .definesClass(VolumeFixture.DISK, VolumeFixture.FAMILY)
                .filler(100, seed);
        Io.write(volume.executable(VolumeFixture.DISK), Cpu.fat(Cpu.of(volume.release()), code::build));
    }

    @Test
    void anExecutableOverwrittenInPlaceWithTheDaemonRunningOrStopped() {
        start(0.1);
        overwriteExecutable(1);
        awaitCurrent();
        assertThat(daemon.terminate()).isZero();
        overwriteExecutable(2);
        start(0.1);
        awaitCurrent();
    }

    @Test
    void aKextThatIsCopiedSlowly() {
        start(0.1);
        Io.write(volume.infoPlist("Slow"), KextFixture.driver("Slow").plist());
        daemon.awaitLines("its executable Slow is missing", 1);
        volume.add(KextFixture.driver("Slow"));
        awaitCurrent();
        assertThat(volume.cached()).contains("Slow");
    }

    @Test
    void aThousandTouchesAreOneJob() {
        start(2);
        volume.add(KextFixture.driver("New"));
        IntStream.range(0, 1000).forEach(i -> Io.touch(volume.extensions()));
        awaitCurrent();
        daemon.awaitLines(DaemonProcess.UPDATED, 2);
        assertThat(daemon.lines(DaemonProcess.UPDATED)).hasSize(2);
    }

    @Test
    void touchesWithoutEndStillGetARebuild() {
        start(
                2,
                "--config",
                Io.write(
                        folder.resolve("settings.plist"),
                        "<dict><key>LongestWaitSeconds</key><integer>3</integer></dict>"));
        volume.add(KextFixture.driver("New"));
        DaemonProcess.patiently().untilAsserted(() -> {
            Io.touch(volume.extensions());
            assertThat(volume.cached()).contains("New");
        });
    }

    @Test
    void fiveThousandFilesAtOnceAndThenAnEditOfOne() {
        start(0.5);
        Path source = folder.resolve("source");
        for (int i = 0; i < 1000; i++) {
            Path bundle = new KextFixture("Bulk" + i).required("Root").writeTo(source, List.of());
            IntStream.range(0, 4).forEach(n -> Io.write(bundle.resolve("Contents/note" + n), ""));
        }
        Run.system("cp", "-R", source + "/.", volume.extensions()).expect(0);
        DaemonProcess.patiently()
                .untilAsserted(() -> assertThat(volume.cached()).hasSize(1002));
        Io.edit(volume.infoPlist("Bulk999"), "1.0</string>", "2.0</string>");
        daemon.awaitLines("updated org.example.Bulk999 2.0", 1);
    }

    @Test
    void aKextThatTakesThePlaceOfAnotherIsWatchedAndTheOtherIsLetGo() {
        start(0.1);
        assumeTrue(Files.exists(Path.of("/proc/self/fdinfo")));
        long watches = daemon.watches();
        Path kext = volume.kext("DiskDriver");
        for (int round = 1; round <= 2; round++) {
            Path next = Io.copy(kext, folder.resolve("next.kext"));
            Path previous = Io.move(kext, folder.resolve("previous" + round));
            Io.move(next, kext);
            if (round == 2) {
                Io.delete(previous);
            }
            daemon.awaitLines("updated org.example.DiskDriver", 3 * round - 2);
            overwriteExecutable(round);
            awaitCurrent();
            DaemonProcess.patiently().until(() -> daemon.watches() == watches);
            overwriteExecutable(10 + round);
            awaitCurrent();
        }
    }

    @Test
    void aReplacedFolderALinkedKextAndAnEditedBootCachesFile() {
        start(0.1);
        Path next = Io.copy(volume.extensions(), folder.resolve("next"));
        KextFixture.driver("Linked").writeTo(volume.path("opt"), Cpu.of(volume.release()));
        Io.link(next.resolve("Linked.kext"), Path.of("/opt/Linked.kext"));
        Io.move(volume.extensions(), folder.resolve("previous"));
        Io.move(next, volume.extensions());
        awaitCurrent();
        overwriteExecutable(1);
        awaitCurrent();
        Io.edit(volume.path("opt/Linked.kext/Contents/Info.plist"), "IOPCIDevice", "IOUSBDevice");
        awaitCurrent();
        Io.edit(volume.bootCaches(), "Extensions.mkext", "Other.mkext");
        DaemonProcess.patiently().until(() -> Files.exists(volume.cache().resolveSibling("Other.mkext")));
    }

    @Test
    void aBootCachesFileThatAppearsLaterAndACacheThatIsDeleted() {
        Path aside = Io.move(volume.path("usr"), folder.resolve("usr"));
        daemon = new DaemonProcess(folder, "-z", "--settle", 0.1, "--volume", volume.root());
        daemon.awaitLines("waiting for it to appear", 1);
        Io.move(aside, volume.path("usr"));
        awaitCurrent();
        daemon.awaitLines(DaemonProcess.UPDATED, 1);
        DaemonProcess.patiently()
                .until(() -> Run.kextctl(folder, "status").out().contains("queue: idle"));
        Io.delete(volume.cache());
        awaitCurrent();
    }

    @Test
    void aDamagedHelperAndLostBootstampsAreMendedUnasked() {
        Path helper = Io.folder(folder.resolve("helper"));
        start(0.1, "--helper", helper);
        for (Path lost : List.of(
                helper.resolve("com.apple.boot.S/mach_kernel"),
                volume.path("System/Library/Caches/com.apple.bootstamps"))) {
            // Damage in the instant between a job's last line and its end is left to the periodic survey.
            DaemonProcess.patiently()
                    .until(() -> Run.kextctl(folder, "status").out().contains("queue: idle"));
            Io.delete(lost);
            awaitCurrent();
        }
    }

    @Test
    void eachHelperBelongsToTheVolumeBeforeIt() {
        List<Object> arguments = new ArrayList<>(List.of("--helper", Io.folder(folder.resolve("first"))));
        for (String name : List.of("b", "c", "d")) {
            arguments.addAll(List.of(
                    "--volume", VolumeFixture.snowLeopard(folder.resolve(name)).root()));
            arguments.addAll(List.of("--helper", Io.folder(folder.resolve(name + "-helper"))));
        }
        start(0.1, arguments.toArray());
        daemon.awaitLines(DaemonProcess.UPDATED, 4);
        for (String name : List.of("b", "c", "d")) {
            assertThat(folder.resolve(name + "-helper/System/Library/CoreServices/.disk_label.contentDetails"))
                    .hasContent(name);
        }
        assertThat(Run.packaged("kextcached", "--helper", "h", "--volume", "a")
                        .expect(64)
                        .err())
                .contains("must follow");
        assertThat(Run.packaged("kextcached", "--volume", "a", "--helper", "h", "--volume", "b", "--helper", "h")
                        .expect(64)
                        .err())
                .contains("cannot share a helper");
    }

    @Test
    void a105VolumeThatIsLeftAloneGetsNoFurtherJob() {
        volume = VolumeFixture.create(folder.resolve("leopard"), Release.LEOPARD);
        start(0.1, "--helper", Io.folder(folder.resolve("helper")), "-v", 2);
        String log = daemon.log();
        await().during(Duration.ofSeconds(5))
                .atMost(Duration.ofMinutes(1))
                .until(() -> daemon.log().equals(log));
        Run.kextctl(folder, "status").expect(0);
    }

    @Test
    void aChangeThatIsStillSettlingAtSigtermIsFoundAtTheNextStart() {
        start(3600, "-v", 2);
        volume.add(KextFixture.driver("New"));
        daemon.awaitLines("waiting for quiet", 1);
        assertThat(Run.kextctl(folder, "status").expect(1).out()).contains("queue: settling");
        assertThat(daemon.terminate()).isZero();
        start(3600);
        assertThat(volume.cached()).contains("New");
    }

    @Test
    void theHundredthUpdateIsServedLikeTheFirst() {
        start(0);
        for (int i = 1; i <= 100; i++) {
            String name = "Kext" + i;
            Io.move(new KextFixture(name).required("Root").writeTo(folder, List.of()), volume.kext(name));
            DaemonProcess.patiently().until(() -> volume.cached().contains(name));
        }
        assertThat(volume.cached()).hasSize(102);
    }

    @Test
    void waitDoesNotWaitForQuietAndADeadDaemonsSocketIsHarmless() {
        start(3600);
        Path socket = folder.resolve("state/control.sock");
        assertThat(Io.get(() -> Files.getPosixFilePermissions(socket)))
                .isEqualTo(PosixFilePermissions.fromString("rw-------"));
        volume.add(KextFixture.driver("First"));
        Run.kextctl(folder, "wait", volume.root()).expect(0);
        assertThat(daemon.log()).contains("kextctl asked for an update", "added org.example.First");
        daemon.close();
        volume.add(KextFixture.driver("Second"));
        assertThat(socket).exists();
        Run.kextctl(folder, "wait", volume.root()).expect(0);
        assertThat(volume.cached()).contains("First", "Second");
        start(3600);
        assertThat(Run.kextctl(folder, "status").expect(0).out()).contains("running as pid " + daemon.pid());
    }

    @Test
    void aVolumeThatIsStuckOrFailingDelaysNoOtherAndItsErrorOutlivesARestart() {
        VolumeFixture stuck = VolumeFixture.snowLeopard(folder.resolve("stuck"));
        VolumeFixture failing = VolumeFixture.snowLeopard(folder.resolve("failing"));
        Io.folder(failing.cache());
        Rig rig = new Rig(folder, HostFolder::root);
        Session lock = rig.wiring.updater().open(stuck.settings(), rig.job());
        lock.beginChanges();
        start(0.1, "--volume", stuck.root(), "--volume", failing.root());
        daemon.awaitLines("which is held by a test", 1);
        daemon.awaitLines("trying again in 15 s", 1);
        assertThat(volume.cached()).contains(VolumeFixture.DISK);
        assertThat(daemon.terminate()).isZero();
        lock.close();
        start(0.1, "--volume", failing.root());
        assertThat(Run.kextctl(folder, "status").expect(1).out()).contains("a folder stands where this file belongs");
        assertThat(Run.kextctl(folder, "wait", failing.root()).expect(1).err())
                .contains("a folder stands where this file belongs");
    }

    @ParameterizedTest
    @ValueSource(strings = {"000", "277"})
    void itsOwnFilesHaveFixedModesUnderAnyUmask(String umask) {
        Path log = folder.resolve("logs/daemon.log");
        ProcessBuilder command = Run.launcher(
                "kextcached",
                "-z",
                "--volume",
                volume.root(),
                "--log",
                log,
                "--state-dir",
                folder.resolve("deep/state"));
        command.command().addAll(0, List.of("/bin/sh", "-c", "umask " + umask + " && exec \"$@\"", "sh"));
        daemon = new DaemonProcess(command, folder.resolve("daemon.out"));
        DaemonProcess.patiently().until(() -> Io.text(log).contains(DaemonProcess.UPDATED));
        assertThat(Stream.of(
                                "logs",
                                "logs/daemon.log",
                                "deep",
                                "deep/state",
                                "deep/state/daemon.lock",
                                "deep/state/control.sock")
                        .map(name -> PosixFilePermissions.toString(
                                Io.get(() -> Files.getPosixFilePermissions(folder.resolve(name))))))
                .containsExactly("rwxr-xr-x", "rw-r--r--", "rwxr-xr-x", "rwxr-xr-x", "rw-------", "rw-------");
    }

    @Test
    void aVolumeThatFillsTheHeapFailsAloneAndEveryThreadGoesOn() {
        VolumeFixture greedy = VolumeFixture.snowLeopard(folder.resolve("greedy"));
        String many = "<array>" + "<dict><key>a</key><integer>1</integer></dict>".repeat(100_000) + "</array>";
        IntStream.range(0, 8)
                .forEach(i ->
                        greedy.add(new KextFixture("Many" + i).required("Root").xml("A", many)));
        Path log = folder.resolve("daemon.log");
        ProcessBuilder command = Run.launcher(
                "kextcached",
                "-z",
                "--settle",
                0.1,
                "--volume",
                greedy.root(),
                "--volume",
                volume.root(),
                "--log",
                log,
                "--state-dir",
                folder.resolve("state"));
        command.environment().put("KEXTCACHED_JAVA_OPTS", "-Xmx48m");
        daemon = new DaemonProcess(command, log);
        DaemonProcess.patiently()
                .until(() -> daemon.lines("out of memory").stream().anyMatch(line -> line.contains("greedy")));
        IntStream.range(0, 8).forEach(i -> Io.delete(greedy.kext("Many" + i)));
        volume.add(KextFixture.driver("New"));
        awaitCurrent();
        assertThat(daemon.terminate()).isZero();
        assertThat(folder.resolve("daemon.out")).isEmptyFile();
    }

    @Test
    void a109VolumeWhoseKextFolderTheJobTouchesGetsNoFurtherJob() {
        volume = VolumeFixture.create(folder.resolve("mavericks"), Release.MAVERICKS);
        Io.setModified(volume.extensions(), Instant.parse("2015-01-01T00:00:00Z"));
        Io.setModified(volume.kernel(), Instant.parse("2015-01-01T00:00:00Z"));
        Io.setModified(Io.folder(volume.path("Library/Extensions")), Instant.parse("2016-01-01T00:00:00Z"));
        start(0.1, "-v", 2);
        assertThat(Io.modified(volume.extensions())).isAfter(Instant.parse("2015-06-01T00:00:00Z"));
        await().during(Duration.ofSeconds(4))
                .atMost(Duration.ofMinutes(1))
                .until(() -> daemon.lines("waiting for quiet").isEmpty());
    }

    @Test
    void aKextOnTheDataVolumeOf1015IsNoticed() {
        volume = VolumeFixture.create(folder.resolve("catalina"), Release.CATALINA);
        Io.write(
                volume.path("usr/share/firmlinks"),
                "/Library\tLibrary\n/private\tprivate\n/System/Library/Caches\tSystem/Library/Caches\n");
        Path kexts = Io.folder(folder.resolve("data/Library/Extensions"));
        Path settings = Io.write(
                folder.resolve("settings.plist"),
                "<dict><key>Volumes</key><array><dict><key>Path</key><string>" + volume.root()
                        + "</string><key>DataVolume</key><string>" + folder.resolve("data")
                        + "</string></dict></array></dict>");
        start(0.1, "--config", settings);
        Path kext = new KextFixture("Third").required("Root").writeTo(kexts, List.of());
        daemon.awaitLines("added org.example.Third", 1);
        Io.edit(kext.resolve("Contents/Info.plist"), "1.0</string>", "2.0</string>");
        daemon.awaitLines("updated org.example.Third 2.0", 1);
    }

    @Test
    void sighupRereadsTheConfigurationAndABadOneChangesNothing() {
        String head = "<dict><key>DiscoverVolumes</key><false/><key>Authenticate</key><false/>"
                + "<key>SettleSeconds</key><integer>0</integer>";
        Path settings = Io.write(folder.resolve("settings.plist"), head + "</dict>");
        daemon = new DaemonProcess(folder, "--config", settings);
        daemon.awaitLines("started", 1);
        DaemonProcess.patiently().until(() -> Files.exists(folder.resolve("state/control.sock")));
        Io.write(
                settings,
                head + "<key>Volumes</key><array><dict><key>Path</key><string>" + volume.root()
                        + "</string></dict></array></dict>");
        daemon.signal("HUP");
        awaitCurrent();
        Io.write(settings, "<dict><key>Volume</key><array/></dict>");
        daemon.signal("HUP");
        daemon.awaitLines("keeping the old configuration", 1);
        overwriteExecutable(1);
        awaitCurrent();
    }
}
