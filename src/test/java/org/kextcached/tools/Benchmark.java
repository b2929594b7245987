package org.kextcached.tools;

import java.util.List;

/**
 * Times the packaged commands on a copy of a volume that boots from a prelinked kernel, and prints the results as
 * ratios. It needs Linux, GNU time and qemu-img. Arguments, if any, name the groups of rows to run.
 */
public final class Benchmark {
    private Benchmark() {}

    public static void main(String[] arguments) {
        List<String> groups = arguments.length > 0 ? List.of(arguments) : List.of("commands", "daemon", "scaling");
        try (BenchmarkVolume volume = new BenchmarkVolume(System.getProperty("volume", ""))) {
            BenchmarkTable table = new BenchmarkTable(volume.image());
            for (String group : groups) {
                switch (group) {
                    case "commands" -> new CommandRows(volume, table).measure();
                    case "daemon" -> new DaemonRows(volume, table).measure();
                    case "scaling" -> new ScalingRows(volume.scratch(), table).measure();
                    default -> throw new IllegalArgumentException("no group of rows is named " + group);
                }
            }
            table.print();
        }
    }
}
