package org.kextcached.tools;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.LargeVolume;
import org.kextcached.fixture.Run;
import org.kextcached.kext.Keys;
import org.kextcached.macho.Fat;
import org.kextcached.macho.MachFile;
import org.kextcached.state.VolumeSettings;

/** The benchmark's own copy of a volume, with current caches, in a scratch folder. */
final class BenchmarkVolume implements AutoCloseable {
    static final String CACHES = "System/Library/Caches";

    private final Path scratch =
            Io.get(() -> Files.createTempDirectory("kextcached-benchmark-").toRealPath());
    private final Path root = scratch.resolve("volume");
    private final boolean isGenerated;
    private final Path cache;
    private final Path image;

    /** Without a source it generates one. */
    BenchmarkVolume(String source) {
        isGenerated = source.isEmpty();
        if (isGenerated) {
            LargeVolume.addOptionalDrivers(LargeVolume.create(root, 180, 7_000_000), 170);
        } else {
            Io.copy(Path.of(source), root);
        }
        cache = root.resolve(VolumeSettings.of(root)
                .withAuthentication(false)
                .open()
                .primary()
                .bootPath()
                .substring(1));
        update(root);
        image = Io.copy(cache, scratch.resolve("image"));
        Run.packaged("kextcache", "-c", image, "-uncompressed").expect(0);
    }

    /** Kexts are authenticated, unless the copy of them cannot be root's. */
    static Object[] arguments(Object... given) {
        return Io.isRoot()
                ? given
                : Stream.concat(Stream.of("-z"), Stream.of(given)).toArray();
    }

    static Cost update(Path volume) {
        return Cost.of("kextcache", arguments("-u", volume));
    }

    Path scratch() {
        return scratch;
    }

    Path root() {
        return root;
    }

    Path extensions() {
        return root.resolve("System/Library/Extensions");
    }

    /** The prelinked kernel, uncompressed. */
    Path image() {
        return image;
    }

    boolean isGenerated() {
        return isGenerated;
    }

    void deleteCaches() {
        Io.delete(cache);
        Io.delete(root.resolve(CACHES));
    }

    /** In the order of the link. */
    List<Contents.Member> bootKextsWithCode() {
        return CacheReader.read(Slice.of(Io.read(image))).get(0).kexts().stream()
                .filter(kext -> kext.info().integer("_PrelinkKmodInfo", 0) != 0)
                .toList();
    }

    /** Those of them that nothing needs. Taking the first out moves nearly every other. */
    List<Contents.Member> drivers() {
        return bootKextsWithCode().stream()
                .filter(kext -> !kext.info().has(Keys.COMPATIBLE_VERSION)
                        && !kext.path().contains(".kext/"))
                .toList();
    }

    Path bundle(Contents.Member kext) {
        return root.resolve(kext.path().substring(1));
    }

    /** Replaces an executable as a patch or a small fix does: other code and a new UUID, at the same size. */
    void patch(Contents.Member kext) {
        Path executable = bundle(kext).resolve(kext.info().string("_PrelinkExecutableRelativePath", ""));
        Slice file = Slice.of(Io.read(executable));
        for (Fat.Member member : Fat.members(file)) {
            MachFile code = new MachFile(member.bytes());
            code.uuid().orElseThrow().put32(0, System.nanoTime());
            Slice text = code.data(code.section("__TEXT", "__text").orElseThrow());
            text.array()[text.start()]++;
        }
        // A rename makes it one change, which matters when nothing settles.
        Path copy = Io.write(scratch.resolve("executable"), file.array());
        Io.get(() -> Files.move(copy, executable, StandardCopyOption.ATOMIC_MOVE));
    }

    @Override
    public void close() {
        Io.delete(scratch);
    }
}
