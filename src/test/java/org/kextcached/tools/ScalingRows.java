package org.kextcached.tools;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.LargeVolume;

/** How a new daemon's time and memory grow with generated volumes. */
record ScalingRows(Path scratch, BenchmarkTable table) {
    private record Served(double seconds, double peak) {}

    void measure() {
        Served few = serve(1, 100);
        Served manyKexts = serve(1, 1000);
        Served manyVolumes = serve(10, 100);
        table.add("Ten times the kexts: time", manyKexts.seconds / few.seconds, " x", 12);
        table.add("Ten times the kexts: peak memory", manyKexts.peak / few.peak, " x", 10);
        table.add("Ten times the volumes: time", manyVolumes.seconds / few.seconds, " x", 12);
        table.add("Ten times the volumes: peak memory", manyVolumes.peak / few.peak, " x", 10);
    }

    private Served serve(int volumes, int kexts) {
        Path folder = Io.folder(scratch.resolve(volumes + "x" + kexts));
        List<Object> options = new ArrayList<>();
        for (int i = 0; i < volumes; i++) {
            options.addAll(List.of(
                    "--volume",
                    LargeVolume.create(folder.resolve("v" + i), kexts, 1_000_000)
                            .root()));
        }
        try (DaemonProcess daemon = new DaemonProcess(folder, BenchmarkVolume.arguments(options.toArray()))) {
            return new Served(
                    BenchmarkTable.seconds(() -> daemon.awaitLines(DaemonProcess.UPDATED, volumes)),
                    daemon.status("VmHWM"));
        }
    }
}
