package org.kextcached.tools;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.DoubleSupplier;
import org.kextcached.fixture.Run;

/** The rows of a run. G is the time that {@code gzip -6} takes on the uncompressed image, between the other runs. */
final class BenchmarkTable {
    static final double NO_TARGET = Double.NaN;

    private record Row(String name, DoubleSupplier value, String unit, double target) {}

    private final Path image;
    private final List<Double> gzipTimes = new ArrayList<>();
    private final List<Row> rows = new ArrayList<>();

    BenchmarkTable(Path image) {
        this.image = image;
    }

    static double median(List<Double> values) {
        List<Double> sorted = values.stream().sorted().toList();
        return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
    }

    static double seconds(Runnable work) {
        long start = System.nanoTime();
        work.run();
        return (System.nanoTime() - start) / 1e9;
    }

    static double gzip(Path file) {
        return seconds(() -> Run.of(new ProcessBuilder("gzip", "-6", "-c", file.toString())
                        .redirectOutput(ProcessBuilder.Redirect.DISCARD))
                .expect(0));
    }

    void sampleG() {
        gzipTimes.add(gzip(image));
    }

    void add(String name, double value, String unit, double target) {
        rows.add(new Row(name, () -> value, unit, target));
    }

    void addInG(String name, double seconds, double target) {
        rows.add(new Row(name, () -> seconds / median(gzipTimes), " G", target));
    }

    void print() {
        sampleG();
        System.out.printf(
                "G = %.3f s (%.3f to %.3f) for an image of %d bytes, on %d cores%n%n",
                median(gzipTimes),
                Collections.min(gzipTimes),
                Collections.max(gzipTimes),
                image.toFile().length(),
                Runtime.getRuntime().availableProcessors());
        System.out.printf("| Case | Result | Target |%n|---|---|---|%n");
        for (Row row : rows) {
            double value = row.value.getAsDouble();
            String target = Double.isNaN(row.target) ? "none" : row.target + row.unit;
            System.out.printf(
                    "| %s | %.3f%s | %s%s |%n",
                    row.name, value, row.unit, target, value > row.target ? ", MISSED" : "");
        }
    }
}
