package org.kextcached.install;

import static org.kextcached.install.Bench.SLE;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.files.Location;
import org.kextcached.fixture.BootCachesFixture;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

/** The volume of a {@link Bench}, as a disk image. */
record DiskBench(Bench bench, Path image) {
    static DiskBench of(Bench bench) {
        return new DiskBench(bench, DiskFixture.of(bench.volume.root()).save(bench.folder.resolve("mac disk.img")));
    }

    Run run(String verb, Object... rest) {
        return Run.kextctl(
                bench.folder,
                Stream.concat(Stream.of(verb, image), Stream.of(rest)).toArray());
    }

    String bytes() {
        return Slice.of(Io.read(image)).digest();
    }

    /** The text of each Info.plist in the system's kext folder, by bundle name. */
    Map<String, String> kexts() {
        return DiskFixture.read(image, 0, volume -> {
            Map<String, String> plists = new TreeMap<>();
            for (Location bundle : volume.root().locate(SLE).list()) {
                plists.put(
                        bundle.name(),
                        new String(
                                bundle.locate("Contents/Info.plist")
                                        .read(1 << 20)
                                        .copy(),
                                StandardCharsets.UTF_8));
            }
            return plists;
        });
    }

    List<String> cached() {
        return DiskFixture.read(
                image,
                0,
                volume -> CacheReader.check(volume.root()
                                .locate(BootCachesFixture.cachePath(bench.volume.release()))
                                .read(1 << 24))
                        .get(0)
                        .kexts()
                        .stream()
                        .map(kext -> kext.identifier() + " " + kext.version())
                        .toList());
    }

    /** Changes the system's kext folder as its own system would. */
    void asGuest(Consumer<Location> change) {
        DiskFixture.edit(
                image,
                0,
                Clock.systemUTC(),
                volume -> change.accept(volume.root().locate(SLE)));
    }
}
