package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.UdifFixture;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

class NetBootTest {
    @TempDir
    Path folder;

    private Path set(Release release, String... booterFolders) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), release);
        volume.add(KextFixture.driver("Ethernet").required("Network-Root"));
        Path set = folder.resolve("Lab.nbi");
        Io.write(
                set.resolve("NetBoot.dmg"),
                UdifFixture.of(Io.read(DiskFixture.of(volume.root()).gpt().save(folder.resolve("raw")))));
        Io.write(
                set.resolve("NBImageInfo.plist"),
                "<plist><dict><key>RootPath</key><string>NetBoot.dmg</string></dict></plist>");
        Stream.of(booterFolders).forEach(name -> Io.write(set.resolve(name + "/booter"), "A stand-in."));
        return set;
    }

    @ParameterizedTest
    @CsvSource({
        "LEOPARD, i386/mach.macosx.mkext ppc/mach.macosx.mkext i386/mach.macosx ppc/mach.macosx",
        "SNOW_LEOPARD, i386/mach.macosx.mkext i386/x86_64/mach.macosx.mkext",
        "LION, i386/kernelcache i386/x86_64/kernelcache",
        "EL_CAPITAN, i386/x86_64/kernelcache"
    })
    void theCachesLieBesideAReadOnlyImageAndHoldTheNetworkKexts(Release release, String names) {
        Path set = set(release, "i386", "ppc");
        byte[] image = Io.read(set.resolve("NetBoot.dmg"));
        Run.command("kextcache", "-u", set).expect(0);

        assertThat(Io.contents(set).keySet().stream()
                        .filter(path -> path.matches("(i386|ppc)/.*") && !path.endsWith("booter")))
                .containsExactlyInAnyOrder(names.split(" "));
        Path first = set.resolve(names.split(" ")[0]);
        assertThat(VolumeFixture.kextsIn(first))
                .containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK, "Ethernet");
        assertThat(CacheReader.read(Slice.of(Io.read(first)))).hasSize(1);
        assertThat(set.resolve("NetBoot.dmg")).hasBinaryContent(image);

        Object before = Io.statuses(set);
        Run.command("kextcache", "-u", set).expect(0);
        Run.kextctl(folder, "verify", set).expect(0);
        assertThat(Io.statuses(set)).isEqualTo(before);
        Io.delete(first);
        Run.kextctl(folder, "status", set).expect(1);
    }

    @Test
    void aSetWithoutABooterOrWithAnImageElsewhereIsRefused() {
        Path set = set(Release.MAVERICKS);
        assertThat(Run.command("kextcache", "-u", set).expect(70).err()).contains("no i386/booter");
        Io.edit(set.resolve("NBImageInfo.plist"), "NetBoot.dmg", "../raw");
        assertThat(Run.command("kextcache", "-u", set).expect(70).err()).contains("names no image in this folder");
    }
}
