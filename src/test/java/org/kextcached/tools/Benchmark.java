package org.kextcached.tools;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.compress.Codec;
import org.kextcached.daemon.Configuration;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.LargeVolume;
import org.kextcached.fixture.Run;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Keys;
import org.kextcached.macho.Fat;
import org.kextcached.macho.MachFile;
import org.kextcached.state.VolumeSettings;

/**
 * Times the packaged commands on a copy of a volume that boots from a prelinked kernel, and prints the results as
 * ratios. G is the time that {@code gzip -6} takes on the uncompressed image, measured between the other runs. It needs
 * Linux, for /proc.
 */
public final class Benchmark {
    private static final int RUNS = 7;

    private final Path scratch =
            Io.get(() -> Files.createTempDirectory("kextcached-benchmark-").toRealPath());
    private final Path volume = scratch.resolve("volume");
    private final Path extensions = volume.resolve("System/Library/Extensions");
    private final List<Double> gzipTimes = new ArrayList<>();
    private final List<Runnable> rows = new ArrayList<>();
    private Path cache;
    private Path image;

    private Benchmark() {}

    public static void main(String[] arguments) {
        Benchmark benchmark = new Benchmark();
        try {
            benchmark.run(System.getProperty("volume", ""));
        } finally {
            Io.delete(benchmark.scratch);
        }
    }

    private void run(String source) {
        if (source.isEmpty()) {
            LargeVolume.addOptionalDrivers(LargeVolume.create(volume, 180, 7_000_000), 170);
        } else {
            Io.copy(Path.of(source), volume);
        }
        cache = volume.resolve(VolumeSettings.of(volume)
                .withAuthentication(false)
                .open()
                .primary()
                .bootPath()
                .substring(1));
        update();
        image = Io.copy(cache, scratch.resolve("image"));
        Run.packaged("kextcache", "-c", image, "-uncompressed").expect(0);
        // How small an image gets depends on its code, so that target says nothing of made-up code.
        commands(source.isEmpty() ? Double.NaN : 0.317);
        daemon();
        scaling();
        System.out.printf(
                "G = %.3f s for an image of %d bytes, on %d cores%n%n",
                median(gzipTimes), image.toFile().length(), Runtime.getRuntime().availableProcessors());
        System.out.printf("| Case | Result | Target |%n|---|---|---|%n");
        rows.forEach(Runnable::run);
    }

    private void row(String name, Supplier<Double> value, String unit, double target) {
        rows.add(() -> System.out.printf(
                "| %s | %.3f%s | %s |%n",
                name,
                value.get(),
                unit,
                Double.isNaN(target) ? "none" : target + unit + (value.get() <= target ? "" : ", MISSED")));
    }

    private void rowInG(String name, List<Double> seconds, double target) {
        row(name, () -> median(seconds) / median(gzipTimes), " G", target);
    }

    private static double median(List<Double> values) {
        return values.stream().sorted().toList().get(values.size() / 2);
    }

    private static double seconds(Runnable work) {
        long start = System.nanoTime();
        work.run();
        return (System.nanoTime() - start) / 1e9;
    }

    private static double gzip(Path file) {
        return seconds(() -> Run.of(new ProcessBuilder("gzip", "-6", "-c", file.toString())
                        .redirectOutput(ProcessBuilder.Redirect.DISCARD))
                .expect(0));
    }

    /** Kexts are authenticated, unless the copy of them cannot be root's. */
    private static Object[] arguments(Object... given) {
        return Io.isRoot()
                ? given
                : Stream.concat(Stream.of("-z"), Stream.of(given)).toArray();
    }

    private void update() {
        Run.packaged("kextcache", arguments("-u", volume)).expect(0);
    }

    private void commands(double ratioTarget) {
        List<Double> cold = new ArrayList<>();
        List<Double> idle = new ArrayList<>();
        for (int i = 0; i < RUNS; i++) {
            gzipTimes.add(gzip(image));
            Io.delete(cache);
            Io.delete(volume.resolve("System/Library/Caches"));
            cold.add(seconds(this::update));
            idle.add(seconds(this::update));
        }
        rowInG("Cold `kextcache -u`, no caches", cold, 1.6);
        rowInG("`kextcache -u`, nothing stale", idle, 0.5);
        Slice raw = Fat.members(Slice.of(Io.read(image))).get(0).bytes();
        double ratio = (double) Codec.LZSS.compress(raw, Workers.onAllCores()).length() / raw.length();
        row("LZSS output over image", () -> ratio, "", ratioTarget);

        Path mkext = scratch.resolve("all.mkext");
        Runnable archive =
                () -> Run.packaged("kextcache", arguments("-q", "-a", "x86_64", "-mkext2", mkext, extensions))
                        .expect(0);
        archive.run();
        Sink executables = new Sink(true);
        CacheReader.read(Slice.of(Io.read(mkext))).get(0).kexts().stream()
                .filter(kext -> kext.executable() != null)
                .forEach(kext -> executables.bytes(kext.executable().get()));
        Path all = Io.write(scratch.resolve("executables"), executables.slice().copy());
        double mkextRatio = median(IntStream.range(0, 3)
                .mapToObj(i -> seconds(archive) / gzip(all))
                .toList());
        row("Format 2 mkext of the whole folder, over `gzip -6` of its executables", () -> mkextRatio, "", 1);
    }

    /** The first kext with code that nothing needs: taking it out moves nearly every other. */
    private Contents.Member victim() {
        List<Contents.Member> kexts =
                CacheReader.read(Slice.of(Io.read(cache))).get(0).kexts();
        return kexts.stream()
                .filter(kext -> kext.info().integer("_PrelinkKmodInfo", 0) != 0
                        && !kext.info().has(Keys.COMPATIBLE_VERSION)
                        && !kext.path().contains(".kext/"))
                .findFirst()
                .orElseThrow();
    }

    private void daemon() {
        Contents.Member victim = victim();
        Path bundle = volume.resolve(victim.path().substring(1));
        Path executable = bundle.resolve(victim.info().string("_PrelinkExecutableRelativePath", ""));
        Path aside = scratch.resolve("aside.kext");
        Map<String, Runnable> changes = new LinkedHashMap<>();
        changes.put("one kext removed", () -> Io.move(bundle, aside));
        changes.put("one kext added", () -> Io.move(aside, bundle));
        changes.put("one kext replaced", () -> giveNewUuid(executable));
        changes.put("a bare touch", () -> Io.touch(extensions));
        try (DaemonProcess daemon =
                new DaemonProcess(Io.folder(scratch.resolve("hasty")), arguments("--settle", 0, "--volume", volume))) {
            List<Double> all = latencies(daemon, Duration.ZERO, changes, 3).values().stream()
                    .limit(3)
                    .flatMap(List::stream)
                    .toList();
            rowInG("Daemon with `--settle 0`, which leaves no time to build ahead", all, Double.NaN);
        }
        try (DaemonProcess daemon = new DaemonProcess(scratch, arguments("--volume", volume))) {
            latencies(daemon, Configuration.DEFAULT.settle(), changes, 5)
                    .forEach((name, values) -> rowInG("Daemon: " + name, values, name.contains("touch") ? 0.1 : 0.4));
            ThisProcess.pause(Duration.ofSeconds(60));
            long resident = daemon.status("VmRSS");
            Duration before = cpuTime(daemon);
            ThisProcess.pause(Duration.ofSeconds(60));
            double share = cpuTime(daemon).minus(before).toMillis() / 600.0;
            row("Daemon a minute after a rebuild: resident", () -> resident / 1024.0, " MiB", 100);
            row("Daemon in the minute after that: CPU", () -> share, "%", 0.1);
        }
    }

    private Map<String, List<Double>> latencies(
            DaemonProcess daemon, Duration settle, Map<String, Runnable> changes, int rounds) {
        Map<String, List<Double>> times = new LinkedHashMap<>();
        daemon.awaitLines("up to date", 1);
        for (int i = 0; i < rounds; i++) {
            changes.forEach((name, change) ->
                    times.computeIfAbsent(name, key -> new ArrayList<>()).add(latency(daemon, settle, change)));
            gzipTimes.add(gzip(image));
        }
        return times;
    }

    private void giveNewUuid(Path executable) {
        Slice file = Slice.of(Io.read(executable));
        Fat.members(file)
                .forEach(slice ->
                        new MachFile(slice.bytes()).uuid().orElseThrow().put32(0, System.nanoTime()));
        // A rename makes it one change, which matters when nothing settles.
        Path copy = Io.write(scratch.resolve("executable"), file.array());
        Io.get(() -> Files.move(copy, executable, StandardCopyOption.ATOMIC_MOVE));
    }

    private static Duration cpuTime(DaemonProcess daemon) {
        return ProcessHandle.of(daemon.pid())
                .orElseThrow()
                .info()
                .totalCpuDuration()
                .orElseThrow();
    }

    /** From the end of settling, by this process's clock, to the time on the log's closing line. */
    private double latency(DaemonProcess daemon, Duration settle, Runnable change) {
        int before = daemon.lines(DaemonProcess.UPDATED).size();
        change.run();
        Instant settled = Instant.now().plus(settle);
        // The daemon's workers give way to everything, so this process keeps still for as long as they should need.
        ThisProcess.pause(settle.plusSeconds(2));
        daemon.awaitLines(DaemonProcess.UPDATED, before + 1);
        String stamp =
                daemon.lines(DaemonProcess.UPDATED).get(before).substring(0, 23).replace(' ', 'T');
        return Duration.between(settled, LocalDateTime.parse(stamp).atZone(ZoneId.systemDefault()))
                        .toMillis()
                / 1000.0;
    }

    private void scaling() {
        double[] few = serve(1, 100);
        double[] manyKexts = serve(1, 1000);
        double[] manyVolumes = serve(10, 100);
        row("Ten times the kexts: time", () -> manyKexts[0] / few[0], " x", 12);
        row("Ten times the kexts: peak memory", () -> manyKexts[1] / few[1], " x", 10);
        row("Ten times the volumes: time", () -> manyVolumes[0] / few[0], " x", 12);
        row("Ten times the volumes: peak memory", () -> manyVolumes[1] / few[1], " x", 10);
    }

    /** The seconds and the peak memory that a new daemon takes to build generated volumes. */
    private double[] serve(int volumes, int kexts) {
        Path folder = Io.folder(scratch.resolve(volumes + "x" + kexts));
        List<Object> options = new ArrayList<>();
        for (int i = 0; i < volumes; i++) {
            options.addAll(List.of(
                    "--volume",
                    LargeVolume.create(folder.resolve("v" + i), kexts, 1_000_000)
                            .root()));
        }
        try (DaemonProcess daemon = new DaemonProcess(folder, arguments(options.toArray()))) {
            return new double[] {
                seconds(() -> daemon.awaitLines(DaemonProcess.UPDATED, volumes)), daemon.status("VmHWM")
            };
        }
    }
}
