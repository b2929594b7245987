package org.kextcached.tools;

import java.nio.file.Path;
import java.time.Clock;
import java.util.HashMap;
import java.util.Map;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

/** A raw disk with a GPT and a journaled volume, which the benchmark changes between runs. */
record BenchmarkDisk(Path file) {
    private static final int PARTITION = 1;

    static BenchmarkDisk of(DiskFixture fixture, Path file) {
        return new BenchmarkDisk(flushed(fixture.gpt().save(file)));
    }

    /** Otherwise a command's first flush would be charged with writing what the benchmark left in memory. */
    private static Path flushed(Path file) {
        Run.system("sync", "-f", file).expect(0);
        return file;
    }

    void delete(String path) {
        DiskFixture.edit(
                file,
                PARTITION,
                Clock.systemUTC(),
                volume -> SafeWriter.deleteTree(volume.root().locate(path)));
        flushed(file);
    }

    Path convertedTo(String format, Path copy) {
        Io.delete(copy);
        Run.system("qemu-img", "convert", "-f", "raw", "-O", format, file, copy).expect(0);
        return flushed(copy);
    }

    /** The size of each file below a folder, by its number in the catalog, which a rename keeps. */
    Map<Long, Long> fileSizes(String folder) {
        return DiskFixture.read(file, PARTITION, volume -> {
            Map<Long, Long> sizes = new HashMap<>();
            addSizes(volume.root().locate(folder), sizes);
            return sizes;
        });
    }

    private static void addSizes(Location entry, Map<Long, Long> sizes) {
        entry.status().filter(Status::isFile).ifPresent(status -> sizes.put(status.inode(), status.size()));
        entry.listIfFolder().forEach(child -> addSizes(child, sizes));
    }
}
