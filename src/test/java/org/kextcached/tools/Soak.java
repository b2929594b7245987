package org.kextcached.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.host.ThisProcess;
import org.kextcached.release.Release;

/**
 * Makes 2,000 random changes to 20 volumes, folders and disks, under the packaged daemon, killing and restarting it in
 * the first half. Every cache and helper must end equal to a clean build, as must builds that reuse earlier work, and
 * the last daemon must not grow. It needs Linux, qemu and the judges of disks.
 */
public final class Soak {
    private static final int VOLUMES = 20;
    private static final int DISKS = 6;
    private static final int CHANGES = 2000;
    private static final int CHANGES_IN_A_ROW = 8;
    private static final String REUSED = "reused ";

    private record Footprint(long threads, long descriptors, long heapKib) {}

    private final Random random = new Random(1);
    private final Path scratch =
            Io.get(() -> Files.createTempDirectory("kextcached-soak-").toRealPath());
    private final List<SoakedVolume> volumes = new ArrayList<>();
    private final List<Object> arguments = new ArrayList<>(List.of("-z", "-v", 2, "--settle", 0.1));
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

    private void run() {
        for (int i = 0; i < VOLUMES; i++) {
            Path place = scratch.resolve("v" + i);
            Release release = Release.values()[i * 5 % Release.values().length];
            volumes.add(
                    i < DISKS
                            ? SoakedDisk.create(place, release, SoakedDisk.Kind.values()[i % 3])
                            : SoakedFolder.create(place, release));
            arguments.addAll(volumes.get(i).arguments());
        }
        daemon = new DaemonProcess(scratch, arguments.toArray());
        Footprint early = null;
        for (int change = 1; change <= CHANGES; change++) {
            volumes.get(random.nextInt(VOLUMES)).change(random, change);
            ThisProcess.pause(Duration.ofMillis(random.nextInt(80)));
            if (change <= CHANGES / 2 && change % 100 == 0) {
                restart(change % 300 == 0);
            } else if (change == CHANGES * 6 / 10) {
                early = footprintAtRest();
            }
        }
        Footprint late = footprintAtRest();
        volumes.forEach(this::check);
        int reusing = volumes.stream().mapToInt(this::changeInARow).sum();
        System.out.println("Every cache and helper equals a clean build, and did after each of "
                + VOLUMES * CHANGES_IN_A_ROW + " more changes, of which " + reusing + " were built with earlier work");
        assertThat(reusing).isGreaterThan(VOLUMES);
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

    private void check(SoakedVolume volume) {
        volume.assertEqualsCleanBuild(scratch);
        Run.kextctl(scratch, "-z", "verify", volume.path()).expect(0);
    }

    /** Checks after every change, while the daemon still has the build before it. Returns how many drew on that. */
    private int changeInARow(SoakedVolume volume) {
        int reusing = 0;
        for (int i = 0; i < CHANGES_IN_A_ROW; i++) {
            int before = daemon.lines(REUSED).size();
            volume.change(random, CHANGES + i);
            Run.kextctl(scratch, "wait", volume.path()).expect(0);
            check(volume);
            reusing += daemon.lines(REUSED).size() > before ? 1 : 0;
        }
        return reusing;
    }

    /** Waits until the daemon has caught up by itself. Damage that came during a job needs its periodic check. */
    private Footprint footprintAtRest() {
        DaemonProcess.patiently()
                .atMost(Duration.ofMinutes(11))
                .pollInterval(Duration.ofSeconds(2))
                .untilAsserted(
                        () -> assertThat(Run.command("kextctl", "--state-dir", scratch.resolve("state"), "status")
                                        .expect(0)
                                        .out()
                                        .lines()
                                        .filter(line -> line.endsWith("queue: idle")))
                                .hasSize(VOLUMES));
        ThisProcess.pause(Duration.ofSeconds(25));
        awaitNoReapers();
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

    /** Java waits for each child on a thread that it keeps for a minute more. One that stays means a leaked child. */
    private void awaitNoReapers() {
        Path threads = Path.of("/proc/" + daemon.pid() + "/task");
        DaemonProcess.patiently()
                .pollInterval(Duration.ofSeconds(2))
                .untilAsserted(() -> assertThat(Io.names(threads))
                        .map(id -> Io.text(threads.resolve(id).resolve("comm")).strip())
                        .doesNotContain("process reaper"));
    }
}
