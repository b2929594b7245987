package org.kextcached.tools;

import static org.kextcached.tools.BenchmarkTable.NO_TARGET;
import static org.kextcached.tools.BenchmarkTable.median;
import static org.kextcached.tools.BenchmarkVolume.arguments;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.kextcached.cache.Contents;
import org.kextcached.daemon.Configuration;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.host.ThisProcess;

/** How soon the daemon has served a change to a folder, and what it costs at rest. */
final class DaemonRows {
    private static final int PATCHED_KEXTS = 9;

    private final BenchmarkVolume volume;
    private final BenchmarkTable table;
    private final Contents.Member driver;
    private final Path aside;

    DaemonRows(BenchmarkVolume volume, BenchmarkTable table) {
        this.volume = volume;
        this.table = table;
        this.driver = volume.drivers().get(0);
        this.aside = volume.scratch().resolve("aside.kext");
    }

    void measure() {
        try (DaemonProcess daemon = start("hasty", "--settle", 0, "--volume", volume.root())) {
            wholeJobs(daemon);
        }
        try (DaemonProcess daemon = start("usual", "--volume", volume.root())) {
            afterSettling(daemon);
            atRest(daemon);
        }
    }

    private DaemonProcess start(String name, Object... options) {
        DaemonProcess daemon = new DaemonProcess(Io.folder(volume.scratch().resolve(name)), arguments(options));
        daemon.awaitLines("up to date", 1);
        return daemon;
    }

    private void removeDriver() {
        Io.move(volume.bundle(driver), aside);
    }

    private void addDriver() {
        Io.move(aside, volume.bundle(driver));
    }

    /** The patched kexts are evenly spread over the order of the link, from its first, and so include libraries. */
    private void wholeJobs(DaemonProcess daemon) {
        double first = latency(daemon, Duration.ZERO, () -> volume.patch(driver));
        List<Contents.Member> kexts = volume.bootKextsWithCode();
        List<Double> patched = new ArrayList<>();
        List<Double> moved = new ArrayList<>();
        for (int i = 0; i < PATCHED_KEXTS; i++) {
            Contents.Member kext = kexts.get(i * kexts.size() / PATCHED_KEXTS);
            patched.add(latency(daemon, Duration.ZERO, () -> volume.patch(kext)));
            if (i % 3 == 2) {
                moved.add(latency(daemon, Duration.ZERO, this::removeDriver));
                moved.add(latency(daemon, Duration.ZERO, this::addDriver));
                table.sampleG();
            }
        }
        table.addInG(
                "Daemon's whole job at `--settle 0`: one boot kext's code changed, at the same size",
                median(patched),
                0.3);
        table.addInG(
                "The same: an early kext removed or added, which moves nearly all others", median(moved), NO_TARGET);
        table.addInG("The same: a new daemon's first build (one run)", first, NO_TARGET);
    }

    private void afterSettling(DaemonProcess daemon) {
        Map<String, Runnable> changes = new LinkedHashMap<>();
        changes.put("one kext removed", this::removeDriver);
        changes.put("one kext added", this::addDriver);
        changes.put("a bare touch", () -> Io.touch(volume.extensions()));
        changes.put("one kext replaced", () -> volume.patch(driver));
        Map<String, List<Double>> times = new LinkedHashMap<>();
        for (int i = 0; i < 5; i++) {
            table.sampleG();
            changes.forEach((name, change) -> times.computeIfAbsent(name, key -> new ArrayList<>())
                    .add(latency(daemon, Configuration.DEFAULT.settle(), change)));
        }
        times.forEach((name, values) -> table.addInG(
                "Daemon after 5 s of settling: " + name, median(values), name.contains("touch") ? 0.1 : 0.4));
    }

    private void atRest(DaemonProcess daemon) {
        List<String> jobs = daemon.lines(DaemonProcess.UPDATED);
        ThisProcess.pause(Duration.between(
                Instant.now(), timeOf(jobs.get(jobs.size() - 1)).plusSeconds(60)));
        table.add("Daemon a minute after a rebuild: resident", daemon.status("VmRSS") / 1024.0, " MiB", 85);
        Duration before = cpuTime(daemon);
        ThisProcess.pause(Duration.ofSeconds(60));
        table.add(
                "Daemon in the minute after that: CPU",
                cpuTime(daemon).minus(before).toMillis() / 600.0,
                "%",
                0.1);
    }

    private static Duration cpuTime(DaemonProcess daemon) {
        return ProcessHandle.of(daemon.pid())
                .orElseThrow()
                .info()
                .totalCpuDuration()
                .orElseThrow();
    }

    /** From the end of settling, by this process's clock, to the time on the log's closing line. */
    private static double latency(DaemonProcess daemon, Duration settle, Runnable change) {
        int before = daemon.lines(DaemonProcess.UPDATED).size();
        change.run();
        Instant settled = Instant.now().plus(settle);
        // The daemon's workers give way to everything, so this process keeps still for as long as they should need.
        ThisProcess.pause(settle.plusSeconds(2));
        daemon.awaitLines(DaemonProcess.UPDATED, before + 1);
        return Duration.between(
                                settled,
                                timeOf(daemon.lines(DaemonProcess.UPDATED).get(before)))
                        .toMillis()
                / 1000.0;
    }

    private static Instant timeOf(String logLine) {
        return LocalDateTime.parse(logLine.substring(0, 23).replace(' ', 'T'))
                .atZone(ZoneId.systemDefault())
                .toInstant();
    }
}
