package org.kextcached.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

/** Command lines of scripts for 10.7 to 10.15. */
class LaterOptionsTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void create() {
        volume = VolumeFixture.create(folder.resolve("v"), Release.MOJAVE);
    }

    private Run kextcache(String line) {
        return Run.command(
                "kextcache",
                Stream.of(("-z " + line).split(" "))
                        .map(word -> word.equals("V") ? volume.root() : word)
                        .toArray());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "-update-volume V -Installer",
                "-Boot -U V",
                "-u V -caches-only",
                "-u V -system-caches",
                "-invalidate V",
                "-prune-staging -u V"
            })
    void theyUpdateTheVolume(String line) {
        kextcache(line).expect(0);
        Run.kextctl(folder, "verify", volume.root()).expect(0);
    }

    @Test
    void cachesOnlyLeavesTheHelpersAndInstallerForgivesThem() {
        Path helper = Io.folder(folder.resolve("helper"));
        volume.update("-helper", helper, "-caches-only").expect(0);
        assertThat(helper).isEmptyDirectory();
        Path absent = folder.resolve("absent");
        volume.update("-helper", absent).expect(70);
        assertThat(volume.update("-helper", absent, "-Installer", "-v")
                        .expect(0)
                        .err())
                .contains("wrote /System/Library/PrelinkedKernels", absent.toString());
    }

    @Test
    void strippingSymbolsLeavesOutTheKextsNames() {
        Path cache = folder.resolve("cache");
        String line = "-volume-root V -uncompressed -c " + cache + " " + volume.extensions();
        kextcache(line).expect(0);
        assertThat(new String(Io.read(cache), US_ASCII)).contains("__ZTV10DiskDriver");
        kextcache("-strip-symbols " + line).expect(0);
        assertThat(new String(Io.read(cache), US_ASCII)).doesNotContain("__ZTV10DiskDriver");
        assertThat(VolumeFixture.kextsIn(cache)).contains(VolumeFixture.DISK);
    }

    @Test
    void theStagingAreaIsPrunedOfOrphansOrCleared() {
        Path area = volume.path("Library/StagedExtensions");
        Path kept = Io.write(area.resolve("System/Library/Extensions/DiskDriver.kext/Contents/Info.plist"), "");
        Path orphan = Io.folder(area.resolve("Library/Extensions/Gone.kext"));
        assertThat(kextcache("-volume-root V -prune-staging -dry-run").expect(0).out())
                .contains("Gone.kext");
        assertThat(orphan).exists();
        kextcache("-volume-root V -prune-staging").expect(0);
        assertThat(orphan).doesNotExist();
        assertThat(kept).exists();
        kextcache("-volume-root V -clear-staging").expect(0);
        assertThat(area).isEmptyDirectory();
    }

    @Test
    void aStagingAreaThatIsALinkIsNotEmptied() {
        Io.link(volume.path("Library/StagedExtensions"), Path.of("/System/Library/Extensions"));
        kextcache("-volume-root V -clear-staging").expect(0);
        assertThat(volume.kext("System")).exists();
    }

    @ParameterizedTest
    @ValueSource(strings = {"-immutable-kexts", "-immutable-kexts-all", "-build-immutable-kernel"})
    void theImmutableKernelIsDeclinedByName(String option) {
        assertThat(kextcache(option + " -u V").expect(64).errors().get(0)).contains(option, "signed by Apple");
    }

    @ParameterizedTest
    @CsvSource({"LEOPARD, mkext 1", "SNOW_LEOPARD, mkext 2"})
    void theVolumeOnWhichTheOutputLiesIsTheTarget(Release release, String format) {
        VolumeFixture target = VolumeFixture.create(folder.resolve("target"), release);
        Path kext = KextFixture.driver("Extra").writeTo(folder.resolve("kexts"), List.of(Cpu.I386));
        Path mkext = Io.folder(target.path("Extra")).resolve("Extensions.mkext");
        Run.command("kextcache", "-z", "-a", "i386", "-m", mkext, kext).expect(0);
        assertThat(CacheReader.read(Slice.of(Io.read(mkext))).get(0).format()).isEqualTo(format);
    }

    @Test
    void anOutputMayBeKeptOnASystemThatIsDeclined() {
        VolumeFixture later = VolumeFixture.create(folder.resolve("later"), Release.CATALINA);
        Io.edit(later.path("System/Library/CoreServices/SystemVersion.plist"), "10.15", "11.0");
        kextcache("-m " + later.path("kept.mkext") + " " + volume.extensions()).expect(0);
        assertThat(VolumeFixture.kextsIn(later.path("kept.mkext"))).contains(VolumeFixture.DISK);
    }

    @Test
    void aDirectBuildOfTheSystemsCacheIsWrittenUnderEveryNameAndCannotWalkRoundAHold() {
        volume = VolumeFixture.create(folder.resolve("yosemite"), Release.YOSEMITE);
        Io.folder(volume.cache().getParent());
        kextcache("-l -c " + volume.cache() + " " + volume.extensions()).expect(0);
        assertThat(volume.path("System/Library/PrelinkedKernels/prelinkedkernel"))
                .hasSameBinaryContentAs(volume.cache());
        Io.write(volume.executable(VolumeFixture.DISK), "not code");
        assertThat(kextcache("-volume-root V -system-prelinked-kernel")
                        .expect(70)
                        .err())
                .contains("would lose org.example.DiskDriver");
        assertThat(volume.cached()).contains(VolumeFixture.DISK);
        kextcache("-volume-root V -system-prelinked-kernel -allow-loss").expect(0);
    }
}
