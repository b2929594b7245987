package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.fixture.KextFixture.driver;
import static org.kextcached.fixture.VolumeFixture.AUDIO;
import static org.kextcached.fixture.VolumeFixture.DISK;
import static org.kextcached.fixture.VolumeFixture.FAMILY;
import static org.kextcached.install.Bench.SLE;
import static org.kextcached.install.Bench.rows;
import static org.kextcached.install.Bench.text;

import com.google.gson.JsonObject;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

class JudgingTest {
    @TempDir
    Path folder;

    private Bench bench;
    private VolumeFixture volume;

    @BeforeEach
    void prepare() {
        bench = new Bench(folder);
        volume = bench.volume;
    }

    private static KextFixture alias(String name, String identifier) {
        return driver(name).string("CFBundleIdentifier", identifier);
    }

    private static KextFixture incompatibleFamily() {
        return KextFixture.family(FAMILY).version("2.0").string("OSBundleCompatibleVersion", "2.0");
    }

    @Test
    void theReplacedBundleIsKeptOutsideTheCachesAndTheAdviceCanBePasted() {
        Object old = Io.contents(volume.kext(DISK));
        Path kext = bench.bundle(driver(DISK, FAMILY).version("2.0"));
        Io.chmod(kext.resolve("Contents/Info.plist"), "rw-rw-rw-");
        JsonObject report = bench.json("install", kext);
        assertThat(rows(report, "installed", "identifier", "version", "path"))
                .containsExactly("org.example.DiskDriver 2.0 " + SLE + "/DiskDriver.kext");
        Path kept = Path.of(rows(report, "installed", "kept").get(0));
        assertThat(kept).startsWith(volume.path(Bench.OWN));
        assertThat(Io.contents(kept)).isEqualTo(old);
        assertThat(Io.contents(volume.kext(DISK))).isEqualTo(Io.contents(kext));
        assertThat(Io.get(() -> Files.getPosixFilePermissions(volume.infoPlist(DISK))))
                .isEqualTo(PosixFilePermissions.fromString("rw-r--r--"));
        assertThat(bench.run("install", kext).expect(0).out())
                .endsWith("run: kextctl --state-dir " + bench.folder + "/state -z wait '" + volume.root() + "'\n");
    }

    @Test
    void theFoldersTimeMovesOnEvenFromTheFuture() {
        Instant future = Instant.parse("2037-01-01T00:00:00Z");
        Io.setModified(volume.extensions(), future);
        bench.install(driver("New"));
        assertThat(Io.modified(volume.extensions())).isEqualTo(future.plusSeconds(1));
    }

    @Test
    void aDryRunChangesNothing() {
        Path kext = bench.bundle(driver(DISK, FAMILY).version("2.0"));
        Object before = Io.statuses(volume.root());
        assertThat(bench.run("install", kext, "--dry-run").expect(0).out())
                .contains("would install org.example.DiskDriver 2.0", "in place of org.example.DiskDriver 1.0");
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
    }

    @Test
    void whatWouldNotLoadOrWouldBreakABootKextIsRefused() {
        assertThat(bench.refusal("install", bench.bundle(Bench.unlinkable("Bad").required(null))))
                .contains("nothing was installed", "_absent", "--force");
        assertThat(bench.refusal("install", bench.bundle(driver("Foreign").onlyFor(Cpu.PPC))))
                .contains("has code for ppc");
        assertThat(bench.refusal("install", bench.bundle(incompatibleFamily())))
                .contains("A boot needs org.example.DiskDriver");
        assertThat(bench.refusal(
                        "install",
                        Io.folder(folder.resolve("Empty.kext/Contents")).getParent()))
                .contains("Info.plist");
    }

    @Test
    void forceInstallsWhatWouldNotLinkButNeverCausesAHold() {
        assertThat(text(bench.install(Bench.unlinkable("Bad"), "--force"), "warnings"))
                .contains("_absent");
        assertThat(volume.kext("Bad")).isDirectory();
        assertThat(bench.refusal("install", bench.bundle(incompatibleFamily()), "--force"))
                .contains("would be held");
        assertThat(bench.refusal("install", bench.bundle(Bench.unlinkable(DISK)), "--force"))
                .contains("would be held");
    }

    @Test
    void aHeldVolumeCanBeMendedOneKextAtATime() {
        volume.add(driver("Second"));
        volume.update().expect(0);
        volume.add(Bench.unlinkable("Second"));
        volume.add(Bench.unlinkable(DISK));
        assertThat(text(bench.install(driver("Second")), "warnings")).contains("still held");
        assertThat(text(bench.install(driver(DISK, FAMILY)), "warnings")).isEmpty();
    }

    @Test
    void harmToAKextThatNoBootNeedsIsAWarningAndAnOldFaultIsNoNews() {
        volume.add(KextFixture.family("Lib"));
        volume.add(driver("User", "Lib").required(null));
        volume.add(Bench.unlinkable("Broken").library(KextFixture.id("Lib"), "1.0"));
        assertThat(text(
                        bench.install(
                                KextFixture.family("Lib").version("2.0").string("OSBundleCompatibleVersion", "2.0")),
                        "warnings"))
                .contains("no longer load", "org.example.User");
    }

    @Test
    void aFaultyPlugInIsAWarningUnlessSomethingNeedsIt() {
        Path kext = bench.bundle(driver("Main"));
        Bench.unlinkable("Extra")
                .string("OSBundleCompatibleVersion", "1.0")
                .writeTo(kext.resolve("Contents/PlugIns"), Cpu.of(volume.release()));
        assertThat(text(bench.json("install", kext), "warnings")).contains("plug-in org.example.Extra", "_absent");
        driver("Main").library(KextFixture.id("Extra"), "1.0").writeTo(kext.getParent(), Cpu.of(volume.release()));
        assertThat(bench.refusal("install", kext)).contains("could not load org.example.Main", "org.example.Extra");
    }

    @Test
    void aThirdPartysOlderCopyIsMovedAsideAndUndoBringsItBack() {
        volume.add(alias("OldName", "org.example.New"));
        Object before = bench.kexts();
        assertThat(rows(bench.install(driver("New").version("2.0")), "removed", "path"))
                .containsExactly(SLE + "/OldName.kext");
        assertThat(volume.kext("OldName")).doesNotExist();
        bench.json("undo");
        assertThat(bench.kexts()).isEqualTo(before);
    }

    @Test
    void applesCopyAndANewerOneStayAndTheWinnerIsNamed() {
        volume.add(alias("Apples", "com.apple.driver.X"));
        assertThat(text(bench.install(alias("Patched", "com.apple.driver.X").version("9.0")), "notes"))
                .contains("Apples.kext", "it is Apple's");
        volume.add(alias("Newer", "org.example.A").version("3.0"));
        assertThat(text(bench.install(driver("A")), "warnings"))
                .contains("Newer.kext is org.example.A 3.0, and will be used in place of");
        assertThat(List.of(volume.kext("Apples"), volume.kext("Newer"), volume.kext("A")))
                .allMatch(Files::isDirectory);
    }

    @Test
    void aDowngradeAnotherIdentifierAndLostPlugInsAreNamed() {
        assertThat(text(bench.install(driver(AUDIO).version("0.9")), "warnings"))
                .contains("down from version 1.0 to 0.9");
        driver("Sensor").writeTo(volume.kext(AUDIO).resolve("Contents/PlugIns"), Cpu.of(volume.release()));
        assertThat(text(bench.install(alias(AUDIO, "org.other")), "warnings"))
                .contains("was another kext, org.example.AudioDriver 0.9", "nothing new replaces: org.example.Sensor");
    }

    @Test
    void anInjectorMayLinkIntoTheKextFoldersAndWhatItLinksToStays() {
        Path injector = bench.bundle(alias("Injector", KextFixture.id(AUDIO)).version("9.0"));
        Path code = injector.resolve("Contents/MacOS/Injector");
        for (String elsewhere : List.of("/mach_kernel", SLE + "/Absent.kext/code", "../../../../../../mach_kernel")) {
            Io.delete(code);
            Io.link(code, Path.of(elsewhere));
            assertThat(bench.refusal("install", injector)).contains("leads out of the kext");
        }
        Io.delete(code);
        Io.link(code, Path.of(SLE + "/AudioDriver.kext/Contents/MacOS/AudioDriver"));
        assertThat(text(bench.json("install", injector), "notes")).contains("the new kext links to it");
        volume.update().expect(0);
        assertThat(volume.cached()).contains(AUDIO);
        assertThat(bench.refusal("remove", "AudioDriver.kext")).contains("A boot needs org.example.AudioDriver");
    }

    @Test
    void onlyArchitecturesThatTheSystemHasAreJudged() {
        bench = new Bench(Io.folder(folder.resolve("leopard")), Release.LEOPARD);
        Io.write(
                bench.volume.kext("System").resolve("Contents/PlugIns/IOKit.kext/Contents/MacOS/IOKit"),
                Cpu.fat(List.of(Cpu.I386), KernelFixture::symbolSet));
        bench.volume.update("-allow-loss").expect(0);
        assertThat(text(bench.install(driver("Universal")), "warnings")).isEmpty();
        assertThat(bench.refusal("install", bench.bundle(driver("Foreign").onlyFor(Cpu.PPC))))
                .contains("has code for ppc");
    }

    @Test
    void fromYosemiteAKextWithoutASignatureGetsAWarning() {
        assertThat(text(bench.install(driver("A")), "warnings")).isEmpty();
        bench = new Bench(Io.folder(folder.resolve("yosemite")), Release.YOSEMITE);
        Path kext = bench.bundle(driver("A"));
        assertThat(text(bench.json("install", kext), "warnings")).contains("no _CodeSignature");
        Io.write(kext.resolve("Contents/_CodeSignature/CodeResources"), "");
        assertThat(text(bench.json("install", kext), "warnings")).isEmpty();
    }

    @Test
    void removeTakesAnIdentifierOrANameAndKeepsTheBundle() {
        Object audio = Io.contents(volume.kext(AUDIO));
        assertThat(Io.contents(Path.of(rows(bench.json("remove", KextFixture.id(AUDIO)), "removed", "kept")
                        .get(0))))
                .isEqualTo(audio);
        assertThat(bench.refusal("remove", FAMILY))
                .contains("nothing was removed", "A boot needs org.example.DiskDriver");
        assertThat(text(bench.json("remove", DISK), "warnings")).contains("is a boot kext");
        bench.json("remove", FAMILY + ".kext");
        assertThat(Io.names(volume.extensions())).containsExactly("System.kext");
        assertThat(bench.refusal("remove", "System", "--force")).contains("would be held");
    }

    @Test
    void removeSaysWhyANameWillNotDo() {
        volume.add(alias("Twin", KextFixture.id(AUDIO)));
        assertThat(bench.refusal("remove", KextFixture.id(AUDIO))).contains("several kexts", SLE + "/Twin.kext");
        assertThat(text(bench.json("remove", SLE + "/Twin.kext"), "notes"))
                .contains("AudioDriver.kext (1.0) is another copy");
        assertThat(bench.refusal("remove", KextFixture.KPI)).contains("is a plug-in of " + SLE + "/System.kext");
        assertThat(bench.refusal("remove", "AudioDrivr")).contains("The nearest is AudioDriver.kext");
        Io.write(volume.infoPlist(AUDIO), "damaged");
        bench.json("remove", AUDIO);
        assertThat(volume.kext(AUDIO)).doesNotExist();
    }

    @Test
    void listSaysWhatTheCachesMakeOfEachKext() {
        volume.add(alias("Old", KextFixture.id(DISK)).version("0.5"));
        volume.add(Bench.unlinkable("Bad"));
        volume.update().expect(0);
        volume.add(driver("New"));
        Object before = Io.statuses(volume.root());
        assertThat(rows(bench.json("list", "--third-party"), "kexts", "identifier", "version", "state", "reason"))
                .satisfiesExactly(
                        row -> assertThat(row).startsWith("org.example.AudioDriver 1.0 left out no boot needs it"),
                        row -> assertThat(row)
                                .startsWith("org.example.Bad 1.0 left out")
                                .contains("_absent"),
                        row -> assertThat(row).isEqualTo("org.example.DiskDriver 1.0 cached "),
                        row -> assertThat(row).isEqualTo("org.example.New 1.0 left out the next update caches it"),
                        row -> assertThat(row)
                                .startsWith("org.example.DiskDriver 0.5 shadowed " + SLE + "/DiskDriver.kext (1.0)"),
                        row -> assertThat(row).isEqualTo("org.example.StorageFamily 1.0 cached "));
        assertThat(rows(bench.json("list"), "kexts", "apple", "path"))
                .contains("true " + SLE + "/System.kext/Contents/PlugIns/IOKit.kext");
        assertThat(bench.run("list", "--third-party").expect(0).out())
                .endsWith("6 third-party kexts: 2 cached, 3 left out, 1 shadowed.\n");
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
    }
}
