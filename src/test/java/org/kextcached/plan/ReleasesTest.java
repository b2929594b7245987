package org.kextcached.plan;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.fixture.BootCachesFixture;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.update.Outcome;

class ReleasesTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @EnumSource
    void eachReleaseIsServedOnceAndAlwaysAlike(Release release) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), release);
        Path helper = Io.folder(folder.resolve("helper"));
        Io.setModified(volume.kernel(), Instant.ofEpochSecond(1_200_000_000));
        assertThat(volume.update("-helper", helper).expect(0).errors())
                .singleElement()
                .asString()
                .contains("cannot bless");
        assertThat(volume.cached()).containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK);
        assertThat(Io.modified(volume.cache()).getEpochSecond())
                .isEqualTo(Io.modified(volume.extensions()).getEpochSecond() + 1);
        assertThat(helper.resolve("com.apple.boot.S" + BootCachesFixture.cachePath(release)))
                .hasSameBinaryContentAs(volume.cache());
        assertThat(volume.caches())
                .hasSize(
                        switch (release) {
                            case TIGER, LEOPARD -> 3;
                            case SNOW_LEOPARD -> 10;
                            case LION -> 6;
                            case YOSEMITE, EL_CAPITAN, CATALINA -> 5;
                            default -> 4;
                        });

        Object before = Io.statuses(folder);
        volume.update("-helper", helper).expect(0);
        assertThat(Io.statuses(folder)).as("a second update writes nothing").isEqualTo(before);
        assertThat(volume.cleanBuild(folder.resolve("elsewhere"))).isEqualTo(volume.caches());
    }

    @ParameterizedTest
    @EnumSource
    void withoutSystemVersionTheKeysOfBootCachesDecide(Release release) {
        VolumeFixture volume = VolumeFixture.create(folder, release);
        Io.delete(volume.path("System/Library/CoreServices/SystemVersion.plist"));
        assertThat(volume.settings().open().release().layout()).isEqualTo(release.layout());
        volume.update().expect(0);
        assertThat(volume.cached()).contains(VolumeFixture.DISK);
    }

    @Test
    void kextsComeFromEveryFolderAndEachKernelVariantGetsACache() {
        VolumeFixture volume = VolumeFixture.create(folder, Release.CATALINA);
        KextFixture.driver("ThirdParty").writeTo(volume.path("Library/Extensions"), List.of(Cpu.X86_64));
        Io.write(
                volume.path("System/Library/Kernels/kernel.debug"),
                KernelFixture.kernel(Cpu.X86_64, Release.CATALINA, 5000));
        Io.folder(volume.path("System/Library/Kernels/kernel.dSYM"));
        Io.setModified(volume.path("Library/Extensions"), Instant.ofEpochSecond(4_000_000_000L));
        volume.update().expect(0);
        assertThat(volume.cached()).contains("ThirdParty");
        assertThat(Io.modified(volume.cache()).getEpochSecond()).isEqualTo(4_000_000_001L);
        assertThat(Io.names(volume.cache().getParent())).containsExactly("prelinkedkernel", "prelinkedkernel.debug");
        assertThat(volume.path("Library/Apple/System/Library/PrelinkedKernels/prelinkedkernel"))
                .hasSameBinaryContentAs(volume.cache());
        assertThat(Io.read(volume.cache().resolveSibling("prelinkedkernel.debug")))
                .isNotEqualTo(Io.read(volume.cache()));
    }

    @Test
    void onlyTheVolumeThatPrefersLzvnGetsIt() {
        Map.of(Release.YOSEMITE, "complzvn", Release.MAVERICKS, "complzss").forEach((release, tag) -> {
            VolumeFixture volume = VolumeFixture.create(folder.resolve(release.name()), release);
            volume.update().expect(0);
            assertThat(new String(Io.read(volume.cache()), 28, 8, US_ASCII)).isEqualTo(tag);
        });
    }

    @ParameterizedTest
    @EnumSource(names = {"SNOW_LEOPARD", "LION"})
    void anArchitectureThatTheKernelLacksIsNamedOnceAndTheOtherIsBuilt(Release release) {
        VolumeFixture volume = VolumeFixture.create(folder, release);
        volume.writeKernel(List.of(Cpu.X86_64), 0);
        assertThat(volume.update().expect(0).errors())
                .singleElement()
                .asString()
                .contains("mach_kernel: it has no code for i386");
        assertThat(VolumeFixture.kextsIn(release == Release.LION ? volume.cache() : volume.prelinked(Cpu.X86_64)))
                .contains(VolumeFixture.DISK);
        assertThat(volume.update().expect(0).err()).isEmpty();
    }

    @Test
    void withoutAKernelAnMkextIsStillBuiltButAPrelinkedVolumeFails() {
        VolumeFixture old = VolumeFixture.snowLeopard(folder.resolve("old"));
        Io.delete(old.kernel());
        assertThat(old.update().expect(0).errors())
                .singleElement()
                .asString()
                .contains(old.kernel() + ": it does not exist");
        assertThat(old.cached()).contains(VolumeFixture.DISK);

        VolumeFixture recent = VolumeFixture.create(folder.resolve("recent"), Release.MAVERICKS);
        recent.update().expect(0);
        Object before = recent.caches();
        Io.delete(recent.kernel());
        assertThat(recent.update().expect(70).errors())
                .singleElement()
                .asString()
                .contains(recent.kernel() + ": it does not exist");
        assertThat(recent.caches()).isEqualTo(before);
    }

    @Test
    void installMediaAlsoGetTheirNetworkKexts() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder);
        volume.add(KextFixture.driver("Ethernet").required("Network-Root"));
        volume.update().expect(0);
        assertThat(volume.cached()).doesNotContain("Ethernet");
        Io.write(volume.path("etc/rc.cdrom"), "");
        volume.update().expect(0);
        assertThat(volume.cached()).contains("Ethernet");
    }

    @ParameterizedTest
    @CsvSource({
        "System/Library/CoreServices/SystemVersion.plist, 10.15.2, 11.4, Mac OS X 11.4",
        "System/Library/CoreServices/SystemVersion.plist, 10.15.2, 10.16, Mac OS X 10.16",
        "usr/standalone/bootcaches.plist, v1.5, v1.6, macOS 11 or later"
    })
    void laterSystemsAreDeclinedByNameAndUntouched(String file, String from, String to, String name) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.CATALINA);
        Io.edit(volume.path(file), from, to);
        Object before = Io.statuses(volume.root());
        Outcome outcome = new Rig(folder.resolve("state"), HostFolder::root).update(volume.settings());
        assertThat(outcome.result()).isEqualTo(Outcome.Result.REFUSED);
        assertThat(outcome.message()).contains(name + " is not supported");
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
    }

    @Test
    void aKernelThatAMacMadeKeepsItsNameItsMachineAndItsKextsAndGainsNewBootKexts() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Path own = Io.folder(volume.path(VolumeFixture.STARTUP)).resolve("kernelcache_i386.A607B035");
        Run.command(
                        "kextcache",
                        "-z",
                        "-a",
                        "i386",
                        "-b",
                        KextFixture.id(VolumeFixture.AUDIO),
                        "-volume-root",
                        volume.root(),
                        "-c",
                        own,
                        volume.extensions())
                .expect(0);
        ByteBuffer file = ByteBuffer.wrap(Io.read(own))
                .put(64, "MacPro1,1".getBytes(US_ASCII))
                .put(128, "\\mach_kernel".getBytes(US_ASCII));
        Io.write(own, file.array());
        volume.update().expect(0);

        Path aside = Io.move(volume.kext(VolumeFixture.AUDIO), folder.resolve("aside"));
        volume.update().expect(0);
        Io.move(aside, volume.kext(VolumeFixture.AUDIO));
        Io.edit(volume.infoPlist(VolumeFixture.AUDIO), "1.0", "2.0");
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        assertThat(VolumeFixture.kextsIn(own))
                .containsExactlyInAnyOrder(VolumeFixture.AUDIO, VolumeFixture.FAMILY, VolumeFixture.DISK, "New");
        assertThat(CacheReader.read(Slice.of(Io.read(own))).get(0).kexts())
                .extracting(Contents.Member::version)
                .contains("2.0");
        assertThat(ByteBuffer.wrap(Io.read(own), 64, 320)).isEqualTo(file.slice(64, 320));
    }
}
