package org.kextcached.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.ThisProcess;
import org.kextcached.release.Release;

/**
 * Makes 2,000 random changes to 20 volumes under the packaged daemon, killing and restarting it in the first half.
 * Every cache and helper must end equal to a clean build, and the last daemon must not grow. It needs Linux, for /proc.
 */
public final class Soak {
    private static final int VOLUMES = 20;
    private static final int CHANGES = 2000;

    private record Footprint(long threads, long descriptors, long heapKib) {}

    private final Random random = new Random(1);
    private final Path scratch =
            Io.get(() -> Files.createTempDirectory("kextcached-soak-").toRealPath());
    private final List<VolumeFixture> volumes = new ArrayList<>();
    private final List<Object> arguments = new ArrayList<>(List.of("-z", "--settle", 0.1));
    private DaemonProcess daemon;

    private Soak() {}

    public static void main(String[] arguments) {
        Soak soak = new Soak();
        try {
            soak.run();
        } finally {
            soak.daemon.close();
        }
        Io.delete(soak.scratch);
    }

    private Path helperOf(VolumeFixture volume) {
        return scratch.resolve("helper-" + volume.root().getFileName());
    }

    private void run() {
        for (int i = 0; i < VOLUMES; i++) {
            VolumeFixture volume =
                    VolumeFixture.create(scratch.resolve("v" + i), Release.values()[i % Release.values().length]);
            volumes.add(volume);
            arguments.addAll(List.of("--volume", volume.root(), "--helper", Io.folder(helperOf(volume))));
        }
        daemon = new DaemonProcess(scratch, arguments.toArray());
        Footprint early = null;
        for (int change = 1; change <= CHANGES; change++) {
            change(volumes.get(random.nextInt(VOLUMES)), change);
            ThisProcess.pause(Duration.ofMillis(random.nextInt(80)));
            if (change <= CHANGES / 2 && change % 100 == 0) {
                restart(change % 300 == 0);
            } else if (change == CHANGES * 6 / 10) {
                early = footprintAtRest();
            }
        }
        Footprint late = footprintAtRest();
        for (VolumeFixture volume : volumes) {
            assertThat(volume.caches())
                    .as("the caches of %s", volume.root())
                    .isEqualTo(volume.cleanBuild(scratch.resolve("clean")));
            Run.command("kextctl", "-z", "--state-dir", scratch.resolve("state"), "verify", volume.root())
                    .expect(0);
        }
        System.out.println(daemon.lines(DaemonProcess.UPDATED).size()
                + " updates are in the last log; every cache and helper equals a clean build");
        System.out.println("after 1,200 changes: " + early + "\nafter 2,000 changes: " + late);
        assertThat(daemon.log()).doesNotContain("internal error");
        assertThat(late.threads).isLessThanOrEqualTo(early.threads);
        assertThat(late.descriptors).isLessThanOrEqualTo(early.descriptors);
        assertThat(late.heapKib).isLessThanOrEqualTo(early.heapKib + 1024);
    }

    private void restart(boolean gently) {
        if (gently) {
            daemon.terminate();
        }
        daemon.close();
        daemon = new DaemonProcess(scratch, arguments.toArray());
    }

    /** No change leaves a boot kext broken, which would rightly hold its volume for good. */
    private void change(VolumeFixture volume, int serial) {
        String name = "Driver" + random.nextInt(6);
        KextFixture driver = KextFixture.driver(name)
                .code(new Code().definesClass(name, "IOService").filler(2000, serial));
        switch (random.nextInt(9)) {
            case 0, 1 -> volume.add(driver.version("1." + serial % 100));
            case 2 -> Io.delete(volume.kext(name));
            case 3 -> Io.touch(volume.extensions());
            case 4 ->
                volume.add(KextFixture.driver("Needy")
                        .library("org.example.Absent", "1.0")
                        .version("1." + serial % 100));
            case 5 -> volume.writeKernel(Cpu.of(volume.release()), 16 * random.nextInt(100));
            case 6 -> Io.write(volume.path(VolumeFixture.BOOTER), "booter " + serial);
            case 7 -> Io.write(volume.cache(), "damaged " + serial);
            default -> Io.write(helperOf(volume).resolve(VolumeFixture.BOOTER), "damaged " + serial);
        }
    }

    /** Waits until the daemon has caught up by itself. */
    private Footprint footprintAtRest() {
        DaemonProcess.patiently()
                .pollInterval(Duration.ofSeconds(2))
                .untilAsserted(
                        () -> assertThat(Run.command("kextctl", "--state-dir", scratch.resolve("state"), "status")
                                        .expect(0)
                                        .out()
                                        .lines()
                                        .filter(line -> line.endsWith("queue: idle")))
                                .hasSize(VOLUMES));
        ThisProcess.pause(Duration.ofSeconds(25));
        String histogram = Run.system(System.getProperty("java.home") + "/bin/jcmd", daemon.pid(), "GC.class_histogram")
                .expect(0)
                .out()
                .strip();
        long heap = Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
        return new Footprint(
                daemon.status("Threads"),
                Io.names(Path.of("/proc/" + daemon.pid() + "/fd")).size(),
                heap / 1024);
    }
}
