package org.kextcached.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Pieces;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.compress.Codec;
import org.kextcached.compress.Gzip;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

class CacheComparisonTest {
    @TempDir
    Path folder;

    private Slice build(VolumeFixture volume, String kind, String compression) {
        Path file = folder.resolve("cache");
        Run.command("kextcache", "-z", "-volume-root", volume.root(), kind, file, compression, volume.extensions())
                .expect(0);
        return Slice.of(Io.read(file));
    }

    @ParameterizedTest
    @CsvSource({"LEOPARD, -m", "SNOW_LEOPARD, -m", "SNOW_LEOPARD, -c", "LION, -c", "SIERRA, -c"})
    void compressionDoesNotCountButOtherCodeDoes(Release release, String kind) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), release);
        volume.add(KextFixture.driver("K").code(new Code().filler(64, 1)));
        Slice packed = build(volume, kind, "-compressed");
        Slice plain = build(volume, kind, "-uncompressed");
        assertThat(packed.length()).isLessThan(plain.length());
        assertThat(CacheReader.holdSame(packed, plain)).isTrue();
        assertThat(CacheReader.holdSame(packed.slice(0, packed.length() - 1, "less"), plain))
                .isFalse();

        volume.add(KextFixture.driver("K").code(new Code().filler(64, 2)));
        assertThat(CacheReader.holdSame(packed, build(volume, kind, "-uncompressed")))
                .isFalse();
    }

    @Test
    void anInfoCacheIsComparedWithoutItsGzipHeader() {
        Slice first = Gzip.compress(KernelXml.compact(Plist.Array.ofStrings(List.of("a"))));
        Slice later = Slice.of(first.copy());
        later.put32(4, 1_000_000);
        assertThat(CacheReader.holdSame(first, later)).isTrue();
        assertThat(CacheReader.holdSame(first, Gzip.compress(KernelXml.compact(Plist.Array.of(List.of())))))
                .isFalse();
        assertThat(CacheReader.holdSame(first, Slice.of(new byte[0]))).isFalse();
    }

    @Test
    void whatTheHeaderTellsABooterCounts() {
        Slice image = Slice.of(new byte[4096]);
        Slice lzss = wrap(image, Codec.LZSS, true, MachineName.UNKNOWN);
        MachineName mac = MachineName.of("MacPro1,1", Slice.of(new byte[] {'k'}));
        assertThat(Stream.of(
                                wrap(image, Codec.LZVN, true, MachineName.UNKNOWN),
                                wrap(image, Codec.LZSS, false, MachineName.UNKNOWN),
                                wrap(image, Codec.LZSS, true, mac))
                        .map(other -> CacheReader.holdSame(lzss, other)))
                .containsExactly(true, false, false);
    }

    private static Slice wrap(Slice image, Codec codec, boolean slides, MachineName machine) {
        Pieces stream = Pieces.of(codec.compress(image, Workers.onAllCores()));
        return KernelContainer.wrap(Pieces.of(image), stream, image.adler32(), codec, slides, machine)
                .join();
    }
}
