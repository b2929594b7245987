package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.disk.Bench.refused;

import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.plist.Dict;
import org.kextcached.plist.StandardPlists;

class SparseTest {
    @TempDir
    Path folder;

    private static byte[] blankVolume(int size) {
        return Maps.put(new byte[size], 1024, "H+");
    }

    private Path bundle(int size, int band) {
        Path bundle = folder.resolve("mac");
        Dict info = new Dict().put("size", size).put("band-size", band);
        Io.write(bundle.resolve("Info.plist"), StandardPlists.xml(info).copy());
        Io.write(bundle.resolve("token"), "");
        Io.write(bundle.resolve("bands/0"), blankVolume(1100));
        return bundle;
    }

    private static void write(Path image, long at, byte[] bytes) {
        try (Disk disk = Bench.open(image)) {
            disk.beginWriting(Log.SILENT);
            Bench.volume(disk).write(at, Slice.of(bytes));
            Bench.volume(disk).flush();
        }
    }

    @Test
    void anImageIsReadWhateverTheOrderOfItsBands() {
        byte[] file = Maps.sparseImage(Maps.gpt(512), 4096);
        assertThat(Bench.volumeBytes(Io.write(folder.resolve("a"), file))).isEqualTo(Maps.volume(32 * 512));
        refused(
                        Fault.Kind.DAMAGED,
                        () -> Bench.open(Io.write(folder.resolve("b"), Arrays.copyOf(file, file.length - 1))))
                .hasMessageContaining("truncated");
    }

    @Test
    void aNewBandReplacesWhatAKilledRunLeftAtTheEnd() {
        byte[] clean = Maps.sparseImage(blankVolume(65536), 4096);
        Path image = Io.write(folder.resolve("a"), Maps.put(Arrays.copyOf(clean, 9000), 8192, "left over"));
        write(image, 5 * 4096 + 100, new byte[] {7});
        byte[] wanted = Maps.put(Maps.put(Arrays.copyOf(clean, 3 * 4096), 71, "\6"), 8192 + 100, "\7");
        assertThat(Io.read(image)).isEqualTo(wanted);
    }

    @Test
    void aFullNodeGetsASuccessor() {
        byte[] full = Maps.put(new byte[1 << 20], 0, Maps.volume(1008 * 512));
        Path image = Io.write(folder.resolve("a"), Maps.sparseImage(Maps.put(Maps.put(full, 0, "x"), 512, "x"), 512));
        write(image, 2000 * 512, new byte[] {7});
        Slice file = Slice.of(Io.read(image));
        long second = 4096 + 1008 * 512;
        assertThat(file.i64(20)).isEqualTo(second);
        assertThat(file.latin1(second, 4)).isEqualTo("sprs");
        assertThat(file.u32(second + 56)).isEqualTo(2001);
        assertThat(file.u8(second + 4096)).isEqualTo(7);
        assertThat(Bench.volumeBytes(image)).isEqualTo(Maps.put(full, 2000 * 512, "\7"));
    }

    @Test
    void aSlotIsFilledOnlyAfterItsBandIsFlushed() {
        List<String> steps = new ArrayList<>();
        MemoryDevice bytes = new MemoryDevice("a", Slice.of(Maps.sparseImage(blankVolume(65536), 4096)));
        BlockDevice recorder = new Container() {
            @Override
            public long size() {
                return bytes.size();
            }

            @Override
            public void read(long offset, Slice into) {
                bytes.read(offset, into);
            }

            @Override
            public void write(long offset, Slice data) {
                steps.add(data.length() + " at " + offset);
            }

            @Override
            public void flush() {
                steps.add("flush");
            }
        };
        new SparseImage(recorder).write(4097, Slice.of(new byte[1]));
        assertThat(steps).containsExactly("4096 at 8192", "flush", "4 at 68", "1 at 8193");
    }

    @Test
    void aBundleGetsBandsNamedInHexAndShortOnesReadAsZeros() {
        Path bundle = bundle(1 << 20, 16384);
        assertThat(Disk.isDisk(bundle)).isTrue();
        String stamp = Disk.stamp(bundle);
        write(bundle, 27 * 16384 - 1, new byte[] {1, 2});
        assertThat(Io.names(bundle.resolve("bands"))).containsExactlyInAnyOrder("0", "1a", "1b");
        assertThat(Io.read(bundle.resolve("bands/1b"))).containsExactly(2);
        assertThat(Bench.volumeBytes(bundle)).isEqualTo(Maps.put(blankVolume(1 << 20), 27 * 16384 - 1, "\1\2"));
        assertThat(Disk.stamp(bundle)).isNotEqualTo(stamp);
        stamp = Disk.stamp(bundle);
        Io.setModified(bundle.resolve("bands/1a"), Instant.EPOCH);
        assertThat(Disk.stamp(bundle)).isNotEqualTo(stamp);
    }

    @Test
    void bothKindsFollowAModel() {
        Path image = Io.write(folder.resolve("a"), Maps.sparseImage(blankVolume(1 << 20), 16384));
        for (Path path : List.of(image, bundle(1 << 20, 16384))) {
            byte[] model = blankVolume(1 << 20);
            try (Disk disk = Bench.open(path)) {
                refused(Fault.Kind.READ_ONLY, () -> Bench.volume(disk).write(500_000, Slice.of(new byte[1])));
                disk.beginWriting(Log.SILENT);
                Bench.scribble(Bench.volume(disk), model, 40, 40_000);
            }
            assertThat(Bench.volumeBytes(path)).isEqualTo(model);
        }
    }

    @Test
    void aBandThatIsALinkIsNotFollowed() {
        Path bundle = bundle(1 << 20, 16384);
        Path outside = Io.write(folder.resolve("outside"), "mine");
        Io.link(bundle.resolve("bands/5"), outside);
        assertThatThrownBy(() -> write(bundle, 5 * 16384, new byte[4])).isInstanceOf(Fault.class);
        assertThat(outside).hasContent("mine");
    }

    @Test
    void aBundleWithATokenIsEncrypted() {
        Path bundle = bundle(1 << 20, 16384);
        Io.write(bundle.resolve("token"), "encrcdsa");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(bundle)).hasMessageContaining("encrypted");
    }

    @Test
    void aBundleIsInUseWhileABandIsOpen() {
        Bench.assumeLinux();
        Path bundle = bundle(1 << 20, 16384);
        Process user = Io.get(() -> new ProcessBuilder("sleep", "60")
                .redirectInput(bundle.resolve("bands/0").toFile())
                .start());
        try {
            assertThat(Disk.user(bundle, Bench.COMMANDS).orElse("")).contains("process " + user.pid());
        } finally {
            Bench.kill(user);
        }
    }
}
