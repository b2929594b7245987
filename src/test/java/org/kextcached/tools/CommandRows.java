package org.kextcached.tools;

import static org.kextcached.tools.BenchmarkTable.NO_TARGET;
import static org.kextcached.tools.BenchmarkTable.gzip;
import static org.kextcached.tools.BenchmarkTable.median;
import static org.kextcached.tools.BenchmarkVolume.CACHES;
import static org.kextcached.tools.BenchmarkVolume.arguments;
import static org.kextcached.tools.BenchmarkVolume.update;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.compress.Codec;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.Io;
import org.kextcached.macho.Fat;

/** The commands, each in a new JVM, on a folder and on disks. The cases take turns, so that all meet the same load. */
final class CommandRows {
    private static final int ROUNDS = 7;
    private static final double MIB = 1 << 20;

    private enum Case {
        FOLDER,
        FOLDER_CURRENT,
        RAW,
        RAW_CURRENT,
        QCOW2,
        QCOW2_CURRENT,
        LARGE,
        LARGE_CURRENT,
        INSTALL
    }

    private final BenchmarkVolume volume;
    private final BenchmarkTable table;
    private final Path scratch;
    private final Map<Case, List<Cost>> costs = new EnumMap<>(Case.class);

    CommandRows(BenchmarkVolume volume, BenchmarkTable table) {
        this.volume = volume;
        this.table = table;
        this.scratch = volume.scratch();
    }

    void measure() {
        volume.deleteCaches();
        BenchmarkDisk small = BenchmarkDisk.of(DiskFixture.of(volume.root()), scratch.resolve("small.img"));
        BenchmarkDisk large = BenchmarkDisk.of(
                DiskFixture.of(volume.root()).size(500_000_000_000L & -4096).withOtherFiles(500_000),
                scratch.resolve("large.img"));
        Contents.Member driver = volume.drivers().get(0);
        BenchmarkDisk lacking = new BenchmarkDisk(small.convertedTo("raw", scratch.resolve("lacking.img")));
        lacking.delete(driver.path());
        update(lacking.file());
        for (int i = 0; i < ROUNDS; i++) {
            table.sampleG();
            volume.deleteCaches();
            updateTwice(volume.root(), Case.FOLDER, Case.FOLDER_CURRENT);
            small.delete(CACHES);
            updateTwice(small.convertedTo("qcow2", scratch.resolve("small.qcow2")), Case.QCOW2, Case.QCOW2_CURRENT);
            updateTwice(small.file(), Case.RAW, Case.RAW_CURRENT);
            large.delete(CACHES);
            updateTwice(large.file(), Case.LARGE, Case.LARGE_CURRENT);
            Path target = lacking.convertedTo("raw", scratch.resolve("target.img"));
            record(
                    Case.INSTALL,
                    Cost.of(
                            "kextctl",
                            arguments(
                                    "--state-dir",
                                    scratch.resolve("state"),
                                    "install",
                                    target,
                                    volume.bundle(driver))));
        }
        addRows();
        table.add("Bytes written by an update of the raw disk, beyond its new files", excess(small), " MiB", 2);
        table.add("The same on the 500 GB disk", excess(large), " MiB", 2);
        compression();
    }

    private void updateTwice(Path target, Case cold, Case current) {
        record(cold, update(target));
        record(current, update(target));
    }

    private void record(Case name, Cost cost) {
        costs.computeIfAbsent(name, any -> new ArrayList<>()).add(cost);
    }

    private double time(Case name) {
        return Cost.median(costs.get(name), Cost::seconds);
    }

    private double peak(Case name) {
        return Cost.median(costs.get(name), Cost::peakMib);
    }

    private void addRows() {
        table.addInG("Cold `kextcache -u` on a folder, no caches", time(Case.FOLDER), 1.0);
        table.add("The same on a journaled raw disk, over the folder's", time(Case.RAW) / time(Case.FOLDER), " x", 1.2);
        table.add("The same on qcow2, over the folder's", time(Case.QCOW2) / time(Case.FOLDER), " x", 1.5);
        table.addInG("`kextcache -u` with nothing stale: folder", time(Case.FOLDER_CURRENT), 0.35);
        table.addInG("The same on the raw disk", time(Case.RAW_CURRENT), 0.35);
        table.addInG("The same on qcow2", time(Case.QCOW2_CURRENT), 0.35);
        table.addInG("`kextctl install` on the raw disk, caches included", time(Case.INSTALL), 1.4);
        table.add("Peak memory of a cold update: folder", peak(Case.FOLDER), " MiB", 220);
        table.add("The same on the raw disk", peak(Case.RAW), " MiB", 220);
        table.add(
                "500 GB disk with 500,000 other files: nothing stale, over the small disk's",
                time(Case.LARGE_CURRENT) / time(Case.RAW_CURRENT),
                " x",
                1.3);
        table.addInG("500 GB disk: a cold update, beyond the small disk's", time(Case.LARGE) - time(Case.RAW), 2);
        table.add("500 GB disk: peak memory, beyond the small disk's", peak(Case.LARGE) - peak(Case.RAW), " MiB", 100);
    }

    /** Each of these updates replaces the boot cache, and keeps the old one as the last good copy. */
    private double excess(BenchmarkDisk disk) {
        List<Double> excesses = new ArrayList<>();
        for (Contents.Member driver : volume.drivers().subList(0, 3)) {
            disk.delete(driver.path());
            Map<Long, Long> before = disk.fileSizes("/System");
            long written = update(disk.file()).bytesWritten();
            Map<Long, Long> added = disk.fileSizes("/System");
            added.keySet().removeAll(before.keySet());
            excesses.add(
                    (written - added.values().stream().mapToLong(size -> size).sum()) / MIB);
        }
        return median(excesses);
    }

    private void compression() {
        Slice raw = Fat.members(Slice.of(Io.read(volume.image()))).get(0).bytes();
        double ratio = (double) Codec.LZSS.compress(raw, Workers.onAllCores()).length() / raw.length();
        // How small an image gets depends on its code, so that target says nothing of made-up code.
        table.add("LZSS output over image", ratio, "", volume.isGenerated() ? NO_TARGET : 0.317);

        Path mkext = scratch.resolve("all.mkext");
        Object[] archive = arguments("-q", "-a", "x86_64", "-mkext2", mkext, volume.extensions());
        Cost.of("kextcache", archive);
        Sink executables = new Sink(true);
        CacheReader.read(Slice.of(Io.read(mkext))).get(0).kexts().stream()
                .filter(kext -> kext.executable() != null)
                .forEach(kext -> executables.bytes(kext.executable().get()));
        Path all = Io.write(scratch.resolve("executables"), executables.slice().copy());
        double mkextRatio = median(IntStream.range(0, 3)
                .mapToObj(i -> Cost.of("kextcache", archive).seconds() / gzip(all))
                .toList());
        table.add("Format 2 mkext of the whole folder, over `gzip -6` of its executables", mkextRatio, "", 1);
    }
}
