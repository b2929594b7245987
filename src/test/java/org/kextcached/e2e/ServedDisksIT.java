package org.kextcached.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;

/** The packaged daemon with disks and drop folders. */
class ServedDisksIT {
    private static final String DROPPED = "/System/Library/Extensions/Dropped.kext";

    @TempDir
    Path folder;

    private final Deque<Runnable> undo = new ArrayDeque<>();
    private VolumeFixture volume;
    private Path drop;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        drop = Io.chmod(Io.folder(folder.resolve("drop")), "rwxr-xr-x");
    }

    @AfterEach
    void stopEverything() {
        undo.forEach(Runnable::run);
    }

    private DaemonProcess start(Object... arguments) {
        DaemonProcess daemon = new DaemonProcess(
                folder,
                Stream.concat(Stream.of("--settle", 0.1), Stream.of(arguments)).toArray());
        undo.push(daemon::close);
        return daemon;
    }

    private Path convert(Path image, String from, String to, String name) {
        assumeTrue(Run.system("qemu-nbd", "--version").status() == 0, "needs QEMU's tools");
        Run.system("qemu-img", "convert", "-f", from, "-O", to, image, folder.resolve(name))
                .expect(0);
        return folder.resolve(name);
    }

    private Path drop() {
        return Io.move(
                KextFixture.driver("Dropped").writeTo(folder, Cpu.of(volume.release())), drop.resolve("Dropped.kext"));
    }

    /** Whether the kext is on the volume, which must agree with its cache. */
    private boolean holdsDropped(Path raw, int partition) {
        return DiskFixture.read(raw, partition, hfs -> {
            Slice cache = hfs.root()
                    .locate("/" + volume.root().relativize(volume.cache()))
                    .read(1 << 24);
            boolean installed = hfs.root().locate(DROPPED).exists();
            assertThat(VolumeFixture.kextsIn(Io.write(folder.resolve("cache"), cache.copy()))
                            .contains("Dropped"))
                    .isEqualTo(installed);
            return installed;
        });
    }

    private void awaitQueue(String state) {
        DaemonProcess.patiently()
                .untilAsserted(() -> assertThat(new Rig(folder.resolve("state"), HostFolder::root)
                                .wiring
                                .controlClient()
                                .status()
                                .orElseThrow()
                                .volumes())
                        .isNotEmpty()
                        .allMatch(served -> served.queue().equals(state)));
    }

    /** It holds the image as a paused machine does, until it is destroyed. */
    private Process machine(Path disk, String format) {
        Process machine =
                Io.get(new ProcessBuilder("qemu-io", "-f", format, disk.toString()).redirectErrorStream(true)::start);
        undo.push(machine::destroyForcibly);
        assertThat(new String(Io.get(() -> machine.getInputStream().readNBytes(8)), StandardCharsets.UTF_8))
                .isEqualTo("qemu-io>");
        return machine;
    }

    @Test
    void aKextDroppedWhileAMachineRunsIsInstalledOnceItStopsAndLeavesWhenTakenOut() {
        Path disk =
                convert(DiskFixture.of(volume.root()).gpt().save(folder.resolve("raw")), "raw", "qcow2", "mac.qcow2");
        DaemonProcess daemon = start("--volume", disk, "--drop", drop);
        daemon.awaitLines(DaemonProcess.UPDATED, 1);
        awaitQueue("idle");
        assertThat(ProcessHandle.of(daemon.pid()).orElseThrow().children()).isEmpty();

        Process machine = machine(disk, "qcow2");
        byte[] before = Io.read(disk);
        Path kext = drop();
        daemon.awaitLines("waiting: ", 1);
        awaitQueue("waiting");
        assertThat(Run.kextctl(folder, "status").expect(1).out()).contains("queue: waiting");
        assertThat(Run.kextctl(folder, "wait", disk).expect(1).err()).contains("in use");
        assertThat(Io.read(disk)).isEqualTo(before);
        machine.destroy();
        daemon.awaitLines(DaemonProcess.UPDATED, 2);
        awaitQueue("idle");
        assertThat(holdsDropped(convert(disk, "qcow2", "raw", "raw"), 1)).isTrue();

        Io.delete(kext);
        daemon.awaitLines(DaemonProcess.UPDATED, 3);
        awaitQueue("idle");
        assertThat(holdsDropped(convert(disk, "qcow2", "raw", "raw"), 1)).isFalse();
        DiskJudges.assertSound(folder.resolve("raw"), 1);
        assertThat(daemon.lines("in use")).hasSize(1);
    }

    @Test
    void aCrashedDiskIsUntouchedUntilTheCommandInTheLogIsPasted() {
        Path disk = DiskFixture.of(volume.root()).gpt().crashed().save(folder.resolve("it's a.img"));
        byte[] before = Io.read(disk);
        drop();
        DaemonProcess daemon = start("--volume", disk, "--drop", drop);
        daemon.awaitLines("kextctl --crashed wait", 1);
        awaitQueue("waiting");
        assertThat(Arrays.equals(Io.read(disk), before)).isTrue();
        String command = daemon.lines("--crashed wait").get(0).replaceFirst(".*run as [^:]*: ", "");
        Run.system("sh", "-c", command).expect(0);
        assertThat(holdsDropped(disk, 1)).isTrue();
        awaitQueue("idle");
        DiskJudges.assertSound(disk, 1);
    }

    @Test
    void aDiskThatAppearsLaterHasEachOfItsSystemsServed() {
        Path disk = folder.resolve("mac.img");
        drop();
        DaemonProcess daemon =
                start("--volume", disk, "--partition", 1, "--volume", disk, "--partition", 2, "--drop", drop);
        daemon.awaitLines("does not exist; waiting for it to appear", 2);
        Io.move(DiskFixture.of(volume.root()).withSecondSystem(volume.root()).save(folder.resolve("staged")), disk);
        daemon.awaitLines(DaemonProcess.UPDATED, 2);
        awaitQueue("idle");
        assertThat(List.of(holdsDropped(disk, 1), holdsDropped(disk, 2))).containsExactly(false, true);
    }

    @ParameterizedTest
    @CsvSource({"vdi,false", "vmdk,true", "vhdx,true", "parallels,true", "qcow2,false"})
    void aJobThatIsKilledOrLosesItsServerIsFinishedByTheNext(String format, boolean killsServer) {
        Path disk = convert(DiskFixture.of(volume.root()).gpt().save(folder.resolve("raw")), "raw", format, "disk");
        Instant untouched = Io.modified(disk);
        Process job = Io.get(Run.launcher("kextcache", "-u", disk)::start);
        undo.push(job::destroyForcibly);
        while (job.isAlive() && Io.modified(disk).equals(untouched)) {
            Thread.onSpinWait();
        }
        (killsServer ? job.descendants() : Stream.of(job.toHandle())).forEach(ProcessHandle::destroyForcibly);
        Io.get(job::waitFor);
        Run.command("kextcache", "-u", disk).expect(0);
        Run.kextctl(folder, "verify", disk).expect(0);
        Run.system("qemu-img", "check", "-f", format, disk).expect(0);
        DiskJudges.assertSound(convert(disk, format, "raw", "raw"), 1);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "--drop d --volume a | --drop must follow",
                "--volume a --partition 0 | --partition takes one number",
                "--volume a --drop d --drop e | takes one --drop",
                "--volume a --partition 2 --volume a | needs a different --partition"
            })
    void optionsThatBelongToNoVolumeAreRefused(String arguments, String message) {
        assertThat(Run.command("kextcached", (Object[]) arguments.split(" ", -1))
                        .expect(64)
                        .err())
                .contains(message);
    }
}
