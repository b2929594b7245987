package org.kextcached.tools;

import java.nio.file.Path;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

/**
 * What one run of a packaged command took, as Linux counts it.
 *
 * @param peakMib its largest resident size
 * @param bytesWritten all that it and its children passed to write calls, on any descriptor
 */
record Cost(double seconds, double peakMib, long bytesWritten) {
    static Cost of(String command, Object... arguments) {
        ProcessBuilder builder = Run.launcher(command, arguments);
        builder.command().addAll(0, List.of("/usr/bin/time", "-f", "%M"));
        long written = bytesWrittenSoFar();
        long start = System.nanoTime();
        Run run = Run.of(builder);
        double seconds = (System.nanoTime() - start) / 1e9;
        written = bytesWrittenSoFar() - written;
        List<String> errors = run.expect(0).errors();
        return new Cost(seconds, Long.parseLong(errors.get(errors.size() - 1)) / 1024.0, written);
    }

    /** A process inherits the counts of the children that it has waited for. */
    private static long bytesWrittenSoFar() {
        return Io.text(Path.of("/proc/self/io"))
                .lines()
                .filter(line -> line.startsWith("wchar:"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
    }

    static double median(List<Cost> runs, ToDoubleFunction<Cost> measure) {
        return BenchmarkTable.median(runs.stream().map(measure::applyAsDouble).toList());
    }
}
