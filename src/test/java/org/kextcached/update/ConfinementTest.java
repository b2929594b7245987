package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.files.Location;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;

class ConfinementTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Path outside;
    private Object outsideBefore;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        outside = Io.folder(folder.resolve("outside"));
        KextFixture.driver("Secret").writeTo(outside, Cpu.of(volume.release()));
        outsideBefore = Io.statuses(outside);
    }

    @AfterEach
    void nothingOutsideWasWritten() {
        assertThat(Io.statuses(outside)).isEqualTo(outsideBefore);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "System/Library/Caches",
                VolumeFixture.STARTUP,
                VolumeFixture.STATE,
                VolumeFixture.STARTUP + "/Extensions.mkext"
            })
    void anAbsoluteLinkLeadsToTheVolumesOwnTop(String path) {
        Io.link(volume.path(path), outside);
        volume.update().expect(0);
        assertThat(volume.path(outside.toString())).exists();
    }

    @Test
    void linksToKextsOffTheVolumeDangleButThoseOnItWork() {
        Io.link(volume.kext("Absolute"), outside.resolve("Secret.kext"));
        Io.link(volume.kext("Climbing"), Path.of("../../../../outside/Secret.kext"));
        KextFixture.driver("Linked").writeTo(volume.path("opt"), Cpu.of(volume.release()));
        Io.link(volume.kext("Linked"), Path.of("/opt/Linked.kext"));
        Io.link(volume.kext("Loop"), Path.of("Loop.kext"));
        assertThat(volume.update().expect(0).err()).contains("a link to nothing on this volume", "form a loop");
        assertThat(volume.cached()).contains("Linked").doesNotContain("Secret");
    }

    @Test
    void aPathInBootCachesMayNotClimb() {
        Io.edit(volume.bootCaches(), "/" + VolumeFixture.STARTUP, "/../outside");
        assertThat(volume.update().expect(70).err())
                .contains("bootcaches.plist: line", "must be a path down from the top of the volume");
    }

    @Test
    void aHelpersLinksStayOnTheHelper() {
        Path helper = Io.folder(folder.resolve("helper"));
        Stream.of("System", "com.apple.boot.R", "com.apple.boot.staging")
                .forEach(name -> Io.link(helper.resolve(name), outside));
        volume.update("-helper", helper).expect(0);
        assertThat(helper.resolve("com.apple.boot.S/mach_kernel")).isRegularFile();
    }

    @ParameterizedTest
    @ValueSource(strings = {"createFile", "setTimes", "rename"})
    void aFolderSwappedForALinkInMidUpdateStopsIt(String moment) {
        Rig rig = new Rig(folder, Rig.watchedFolders((operation, file) -> {
            if (operation.equals(moment) && file.name().startsWith(".Extensions.mkext")) {
                Io.move(HostFolder.pathOf(file.parent()), folder.resolve("moved"));
                Io.link(HostFolder.pathOf(file.parent()), outside);
            }
        }));
        assertThat(rig.update(volume.settings()).message()).contains("a file or a link stands where a folder should");
    }

    @Test
    void aFolderSwappedAfterItWasResolvedIsNotRead() {
        Location plist =
                HostFolder.root(volume.root()).locate("/System/Library/Extensions/DiskDriver.kext/Contents/Info.plist");
        Io.delete(volume.kext(VolumeFixture.DISK));
        Io.link(volume.kext(VolumeFixture.DISK), outside.resolve("Secret.kext"));
        assertThatThrownBy(() -> plist.read(1 << 20))
                .isInstanceOf(Fault.class)
                .hasMessageContaining("a link stands where a folder should");
    }

    @ParameterizedTest
    @CsvSource({
        "System/Library/Extensions/DiskDriver.kext/Contents/Info.plist, 0",
        "System/Library/Extensions/DiskDriver.kext/Contents/MacOS/DiskDriver, 0",
        "usr/standalone/bootcaches.plist, 70",
        "mach_kernel, 70",
        VolumeFixture.STARTUP + "/Extensions.mkext, 70",
        VolumeFixture.STATE + "/lock, 70"
    })
    void aFifoHangsNothing(String path, int status) {
        Io.delete(volume.path(path));
        Io.folder(volume.path(path).getParent());
        Run.system("mkfifo", volume.path(path)).expect(0);
        assertThat(volume.update().expect(status).err())
                .contains(volume.path(path).toString())
                .containsAnyOf("not a regular file", "a special file");
    }

    @Test
    void anIdentifierCannotSteerASymbolFile() {
        volume.add(KextFixture.driver("Sly").string("CFBundleIdentifier", "../outside/sly"));
        Path symbols = Io.folder(folder.resolve("symbols"));
        Run.command(
                        "kextcache",
                        "-z",
                        "-volume-root",
                        volume.root(),
                        "-symbols",
                        symbols,
                        "-c",
                        folder.resolve("kernel"),
                        volume.extensions())
                .expect(0);
        assertThat(Io.names(symbols)).contains(".._outside_sly.sym");
    }

    @Test
    void namesStayTextInTheLogAndInXml() {
        Path bundle = volume.add(KextFixture.driver("Odd").string("CFBundleIdentifier", "a\nERROR forged \u001b[2J"));
        Io.move(bundle, volume.kext("<b>&$(x)\n"));
        volume.update().expect(0);
        assertThat(CacheReader.read(Slice.of(Io.read(volume.cache()))).get(0).kexts())
                .extracting(Contents.Member::path)
                .contains("/System/Library/Extensions/<b>&$(x)\n.kext");
        Io.delete(volume.kext("<b>&$(x)\n"));
        assertThat(volume.update("-v").expect(0).errors()).contains("removed a\\x0aERROR forged \\x1b[2J 1.0");
    }
}
