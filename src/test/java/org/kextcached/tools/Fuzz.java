package org.kextcached.tools;

import static java.util.stream.Collectors.joining;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.kextcached.base.Workers;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

/**
 * Runs Jazzer on each {@link FuzzTarget}, one for each core at a time, with a 256 MiB heap. It works in target/fuzz.
 */
public final class Fuzz {
    private static FuzzTarget target;

    private Fuzz() {}

    /** The arguments are the seconds for each target and then, optionally, some of their names. */
    public static void main(String[] arguments) {
        List<FuzzTarget> targets = arguments.length == 1
                ? List.of(FuzzTarget.values())
                : Stream.of(arguments)
                        .skip(1)
                        .map(name -> FuzzTarget.valueOf(name.toUpperCase(Locale.ROOT)))
                        .toList();
        List<Boolean> clean = Workers.onAllCores().map(targets, one -> fuzz(one, arguments[0]));
        System.exit(clean.contains(false) ? 1 : 0);
    }

    private static boolean fuzz(FuzzTarget chosen, String seconds) {
        Path folder = Io.folder(
                Path.of("target/fuzz", chosen.name().toLowerCase(Locale.ROOT)).toAbsolutePath());
        List<byte[]> seeds = chosen.seeds(Io.folder(folder.resolve("scratch")));
        for (int i = 0; i < seeds.size(); i++) {
            Io.write(folder.resolve("corpus/seed-" + i), seeds.get(i));
        }
        Path log = folder.resolve("log");
        String classPath = Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
                .map(entry -> Path.of(entry).toAbsolutePath().toString())
                .collect(joining(File.pathSeparator));
        ProcessBuilder jazzer = new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java",
                "-Xmx256m",
                "-XX:+UseSerialGC",
                "-cp",
                classPath,
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + Fuzz.class.getName(),
                "--target_args=" + chosen,
                "--instrumentation_includes=org.kextcached.**:com.dd.plist.**:org.apache.commons.compress.**",
                "-max_total_time=" + seconds,
                "-timeout=25",
                "-print_final_stats=1",
                "corpus");
        int status = Run.of(jazzer.directory(folder.toFile())
                        .redirectErrorStream(true)
                        .redirectOutput(log.toFile()))
                .status();
        String runs = Io.text(log)
                .lines()
                .filter(line -> line.startsWith("Done "))
                .findFirst()
                .orElse("");
        System.out.println(chosen + ": " + (status == 0 ? "clean. " + runs : "FAILED; see " + log));
        return status == 0;
    }

    public static void fuzzerInitialize(String[] arguments) {
        target = FuzzTarget.valueOf(arguments[0]);
    }

    public static void fuzzerTestOneInput(byte[] data) {
        target.run(data);
    }
}
