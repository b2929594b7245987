package org.kextcached.plan;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.BootCachesFixture;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

class HoldTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Path helper;

    private void createCurrent(Release release) {
        volume = VolumeFixture.create(folder.resolve("v"), release);
        helper = Io.folder(folder.resolve("helper"));
        volume.update("-helper", helper).expect(0);
    }

    private Run kextctl(String verb) {
        return Run.kextctl(folder, "-z", verb, volume.root());
    }

    private void assertHeld(String... words) {
        List<Object> before = List.of(volume.caches(), Io.statuses(helper));
        assertThat(volume.update("-helper", helper).expect(70).errors())
                .singleElement()
                .asString()
                .startsWith("update held")
                .contains(words)
                .contains("-allow-loss");
        assertThat(List.<Object>of(volume.caches(), Io.statuses(helper))).isEqualTo(before);
        assertThat(kextctl("status").expect(1).out()).contains("held").contains(words);
    }

    @ParameterizedTest
    @CsvSource({
        "LEOPARD, code",
        "SNOW_LEOPARD, code",
        "MAVERICKS, code",
        "LEOPARD, plist",
        "SNOW_LEOPARD, plist",
        "MAVERICKS, symbol",
        "SNOW_LEOPARD, slice"
    })
    void breakingABootKextHoldsTheUpdateUntilItIsMendedOrAllowed(Release release, String damage) {
        createCurrent(release);
        switch (damage) {
            case "code" -> Io.write(volume.executable(VolumeFixture.DISK), "not code");
            case "plist" -> Io.write(volume.infoPlist(VolumeFixture.DISK), "<dict>");
            case "symbol" -> volume.add(KextFixture.driver(VolumeFixture.DISK).code(new Code().calls("_absent")));
            default -> volume.add(KextFixture.driver(VolumeFixture.DISK).onlyFor(Cpu.X86_64));
        }
        assertHeld("would lose org.example.DiskDriver", "DiskDriver.kext");
        volume.update("-helper", helper, "-allow-loss").expect(0);
        assertThat(volume.cached()).containsExactly(VolumeFixture.FAMILY);
        assertThat(kextctl("status").expect(0).out()).doesNotContain("held");
    }

    @ParameterizedTest
    @EnumSource(names = {"LEOPARD", "SNOW_LEOPARD", "CATALINA"})
    void removingALibraryThatABootKextNeedsHoldsButRemovingBothDoesNot(Release release) {
        createCurrent(release);
        Io.delete(volume.kext(VolumeFixture.FAMILY));
        assertHeld("needs the library org.example.StorageFamily");
        Io.delete(volume.kext(VolumeFixture.DISK));
        assertThat(volume.update("-v").expect(0).err())
                .contains("removed org.example.DiskDriver 1.0, org.example.StorageFamily 1.0");
    }

    @ParameterizedTest
    @EnumSource(names = {"LEOPARD", "SNOW_LEOPARD", "CATALINA"})
    void deletingTheCachesDoesNotLiftAHold(Release release) {
        createCurrent(release);
        Io.write(volume.executable(VolumeFixture.DISK), "not code");
        volume.caches().keySet().forEach(path -> Io.delete(volume.path(path)));
        assertHeld("would lose org.example.DiskDriver");
    }

    @ParameterizedTest
    @CsvSource({"com.apple.driver.Disk, 1, 70", "org.example.Old, 3, 0", "org.example.Old, 4, 70"})
    void withNothingToCompareOneBootKextOfApplesOrFourOthersHold(String name, int count, int status) {
        volume = VolumeFixture.create(folder.resolve("v"), Release.LION);
        for (int i = 0; i < count; i++) {
            volume.add(KextFixture.driver("Unlinkable" + i)
                    .string("CFBundleIdentifier", name + i)
                    .code(new Code().calls("_absent")));
        }
        assertThat(volume.update().expect(status).err()).contains(name + 0);
        assertThat(Files.exists(volume.cache())).isEqualTo(status == 0);
    }

    @Test
    void neitherALosingCopyNorAKextForAnotherArchitectureHoldsAFirstBuild() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        volume.add(KextFixture.driver("Winner")
                .string("CFBundleIdentifier", "com.apple.driver.A")
                .version("2.0"));
        volume.add(KextFixture.driver("Loser")
                .string("CFBundleIdentifier", "com.apple.driver.A")
                .library("absent", "1.0"));
        volume.add(KextFixture.driver("Old")
                .string("CFBundleIdentifier", "com.apple.driver.B")
                .onlyFor(Cpu.I386));
        assertThat(volume.update().expect(0).err()).doesNotContain("held");
    }

    @Test
    void removingTheCopyThatABootRequiredIsNoLossButEditingItIs() {
        createCurrent(Release.MAVERICKS);
        KextFixture patched = KextFixture.driver("Patched")
                .string("CFBundleIdentifier", KextFixture.id(VolumeFixture.AUDIO))
                .version("2.0");
        volume.add(patched);
        volume.update().expect(0);
        volume.add(patched.required(null));
        assertHeld("no longer required at boot");
        Io.delete(volume.kext("Patched"));
        volume.update().expect(0);
        assertThat(volume.cached()).doesNotContain(VolumeFixture.AUDIO);
    }

    @Test
    void anotherKextDoesNotPassForSystemKext() {
        createCurrent(Release.MAVERICKS);
        Io.delete(volume.kext("System"));
        volume.add(new KextFixture("Pretender").required("Root").xml("OSKernelResource", "<true/>"));
        assertHeld("System.kext is gone");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aKextThatCouldNeverLoadFromAnOldMkextIsNoLoss(boolean keepsState) {
        volume = VolumeFixture.create(folder.resolve("v"), Release.LEOPARD);
        Io.write(
                volume.kext("System").resolve("Contents/PlugIns/IOKit.kext/Contents/MacOS/IOKit"),
                KernelFixture.symbolSet(Cpu.I386));
        volume.add(KextFixture.driver("WantsNewer").library(KextFixture.id(VolumeFixture.FAMILY), "9.0"));
        volume.update().expect(0);
        if (!keepsState) {
            Io.delete(volume.path(VolumeFixture.STATE));
        }
        assertThat(volume.update("-f").expect(0).err()).doesNotContain("held");
    }

    @Test
    void removingSystemKextGivesOneMessage() {
        createCurrent(Release.SNOW_LEOPARD);
        Io.delete(volume.kext("System"));
        assertHeld("System.kext is gone");
    }

    @Test
    void aCacheThatAnotherToolWroteIsProtectedToo() {
        createCurrent(Release.SNOW_LEOPARD);
        Io.delete(volume.path(VolumeFixture.STATE));
        Io.write(volume.infoPlist(VolumeFixture.DISK), "<dict>");
        assertHeld("org.example.DiskDriver");
    }

    @Test
    void aFolderWhereTheCacheBelongsIsAStoredError() {
        createCurrent(Release.SNOW_LEOPARD);
        Io.delete(volume.cache());
        Io.folder(volume.cache());
        String message = volume.cache() + ": a folder stands where this file belongs";
        assertThat(volume.update().expect(70).err()).contains(message);
        assertThat(kextctl("status").expect(1).out()).contains(message, "failed");
        assertThat(kextctl("wait").expect(1).err()).contains(message);
        Io.delete(volume.cache());
        kextctl("wait").expect(0);
        assertThat(volume.path(VolumeFixture.STATE + "/problem.plist")).doesNotExist();
    }

    @ParameterizedTest
    @EnumSource(names = {"SNOW_LEOPARD", "CATALINA"})
    void aRollbackRestoresCachesAndHelpersAndLastsUntilAnInputChanges(Release release) {
        createCurrent(release);
        assertThat(kextctl("rollback").expect(1).err()).contains("nothing to roll back to");
        Object good = volume.caches();
        volume.add(KextFixture.driver("Panics"));
        volume.update("-helper", helper).expect(0);
        Io.write(volume.cache(), "damage must not displace the last good copy");
        volume.update("-helper", helper).expect(0);

        kextctl("rollback").expect(0);
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(4_000_000_000L));
        volume.update("-helper", helper).expect(0);
        assertThat(volume.caches()).isEqualTo(good);
        assertThat(Io.modified(volume.cache()).getEpochSecond()).isEqualTo(4_000_000_001L);
        assertThat(helper.resolve("com.apple.boot.P" + BootCachesFixture.cachePath(release)))
                .hasSameBinaryContentAs(volume.cache());
        assertThat(kextctl("status").expect(0).out()).contains("a rollback");

        volume.add(KextFixture.driver("Panics").version("1.1"));
        volume.update().expect(0);
        assertThat(volume.cached()).contains("Panics");
    }

    @Test
    void aDamagedLastGoodCopyIsNotPutBack() {
        createCurrent(Release.MAVERICKS);
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        Io.write(volume.path(VolumeFixture.STATE + "/last-good/1/0-kernelcache"), "damaged");
        assertThat(kextctl("rollback").expect(1).err()).contains("last good copy is damaged");
        assertThat(volume.cached()).contains("New");
    }
}
