package org.kextcached.kext;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Workers;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.MachO;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

class ExaminerTest {
    private VolumeFixture volume;

    @BeforeEach
    void createVolume(@TempDir Path folder) {
        volume = VolumeFixture.snowLeopard(folder);
    }

    private Examiner examiner(Arch arch, Release release) {
        Workers workers = Workers.onAllCores();
        return new Examiner(
                new Catalog(
                        Repository.scan(HostFolder.locate(volume.extensions()), "/E", workers)
                                .bundles(),
                        release,
                        workers),
                arch,
                false);
    }

    private String verdict(String name, Arch arch) {
        Examiner examiner = examiner(arch, Release.SNOW_LEOPARD);
        Kext kext = examiner.catalog().kexts().stream()
                .filter(one -> one.bundle().path().endsWith("/" + name + ".kext"))
                .findFirst()
                .orElseThrow();
        return examiner.rejection(kext).map(Rejection::explanation).orElse("loads");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "CFBundleIdentifier |"
                        + " <string>a2345678901234567890123456789012"
                        + "34567890123456789012345678901234</string> | 1 to 63 bytes",
                "CFBundleVersion | <string>v1</string> | is not a version",
                "OSBundleCompatibleVersion | <string>1.1</string> | is above CFBundleVersion",
                "OSKernelResource | <string>yes</string> | must be <true/> or <false/>",
                "OSKernelResource | <true/> | cannot have OSBundleLibraries",
                "OSBundleLibraries | <dict/> | no OSBundleLibraries",
                "OSBundleLibraries | <dict><key>x</key><true/></dict> | OSBundleLibraries->x is not a version",
                "OSBundleRequired | <true/> | unknown value",
                "CFBundleExecutable | <string>Other</string> | its executable Other is missing",
                "CFBundleExecutable | <string>../../../../mach_kernel</string> | plain name",
                "IOKitPersonalities | <dict><key>P</key><dict/></dict> | IOKitPersonalities->P->IOClass"
                        + " must name a class",
                "IOKitPersonalities | <dict><key>P</key><dict><key>r</key><real>1</real></dict></dict> |"
                        + " <real> or a <date>",
                "OSBundleRequired | <string>Sometimes</string> | loads",
                "CFBundlePackageType | <string>BNDL</string> | loads",
                "Built | <date>2009-01-01T00:00:00Z</date> | loads"
            })
    void validates(String key, String value, String expected) {
        volume.add(KextFixture.driver("New").xml(key, value));
        assertThat(verdict("New", Arch.I386)).contains(expected);
    }

    @Test
    void anExecutableNeedsKmodInfoAndTheArchitecture() {
        volume.add(KextFixture.driver("Bare").executable(cpu -> {
            MachO file = MachO.kext(cpu);
            file.section("__TEXT", "__text", 16);
            return file.build();
        }));
        volume.add(KextFixture.driver("Narrow").onlyFor(Cpu.I386));
        assertThat(verdict("Bare", Arch.I386)).contains("does not define _kmod_info");
        assertThat(verdict("Narrow", Arch.X86_64)).contains("has code for i386 but not for x86_64");
    }

    @Test
    void anArchitectureKeyReplacesThePlainOneForItsWholeFamily() {
        volume.add(KextFixture.driver("New")
                .xml("OSBundleLibraries_i386", "<dict><key>absent</key><string>1</string></dict>"));
        assertThat(verdict("New", Arch.named("i686").orElseThrow())).contains("needs the library absent");
        assertThat(verdict("New", Arch.X86_64)).isEqualTo("loads");
    }

    @Test
    void theHighestVersionInRangeServesAndTheReleaseBreaksTies() {
        String id = KextFixture.id("Lib");
        Map.of("A", "1.5", "B", "1.5", "C", "1.2")
                .forEach((name, version) -> volume.add(KextFixture.family(name)
                        .string("CFBundleIdentifier", id)
                        .version(version)));
        volume.add(KextFixture.family("D")
                .string("CFBundleIdentifier", id)
                .version("3.0")
                .string("OSBundleCompatibleVersion", "2.0"));
        volume.add(KextFixture.driver("User").library(id, "1.1"));
        Map.of(Release.SNOW_LEOPARD, "/E/B.kext", Release.LEOPARD, "/E/A.kext").forEach((release, chosen) -> {
            Examiner examiner = examiner(Arch.I386, release);
            assertThat(examiner.libraries(examiner.catalog()
                                    .newest(KextFixture.id("User"))
                                    .orElseThrow())
                            .direct())
                    .extracting(kext -> kext.bundle().path())
                    .contains(chosen);
        });
    }

    @Test
    void aCycleFailsItsMembersAndWhoeverReachesIt() {
        volume.add(KextFixture.family("A").library(KextFixture.id("B"), "1.0"));
        volume.add(KextFixture.family("B").library(KextFixture.id("A"), "1.0"));
        volume.add(KextFixture.driver("C").library(KextFixture.id("A"), "1.0"));
        assertThat(Stream.of("A", "B", "C").map(name -> verdict(name, Arch.I386)))
                .allMatch(text -> text.contains("need each other: org.example.A, org.example.B"));
    }

    @Test
    void aVeryLongChainIsRefused() {
        for (int i = 0; i < 300; i++) {
            volume.add(new KextFixture("L" + i)
                    .string("OSBundleCompatibleVersion", "1.0")
                    .library(i == 0 ? KextFixture.KPI : KextFixture.id("L" + (i - 1)), i == 0 ? "8.0" : "1.0"));
        }
        assertThat(verdict("L200", Arch.I386)).isEqualTo("loads");
        assertThat(verdict("L299", Arch.I386)).contains("nest over 255 deep");
    }

    @Test
    void theKernelsOldLibrariesAreFor32BitsAndItsPrivateOneForApple() {
        volume.add(KextFixture.driver("Old").library("com.apple.kernel", "8.0"));
        volume.add(KextFixture.driver("Nosy").library("com.apple.kpi.private", "8.0"));
        assertThat(verdict("Old", Arch.I386)).isEqualTo("loads");
        assertThat(verdict("Old", Arch.X86_64)).contains("a 64-bit kext cannot use com.apple.kernel");
        assertThat(verdict("Nosy", Arch.I386)).contains("only for com.apple. kexts");
    }

    @ParameterizedTest
    @CsvSource({
        "Info.plist, New, PlugIns",
        "Info.plist, MacOS/New, Plug-ins",
        "Resources/Info.plist, New, PlugIns",
        "contents/info.plist, contents/macos/new, contents/Plugins",
        "Contents/Info-macos.plist, Contents/Mac OS X/New, Contents/PlugIns",
        "Support Files/Info.plist, Support Files/Executables/New, Support Files/PlugIns"
    })
    void findsEveryBundleLayoutInAnyLetterCase(String plist, String executable, String plugIns) {
        Io.write(volume.kext("New").resolve(plist), KextFixture.driver("New").plist());
        Io.write(volume.kext("New").resolve(executable), new Code().build(Cpu.I386));
        Path inner = new KextFixture("Inner").writeTo(volume.kext("New").resolve(plugIns), List.of());
        new KextFixture("TooDeep").writeTo(inner.resolve("Contents/PlugIns"), List.of());
        assertThat(verdict("New", Arch.I386)).isEqualTo("loads");
        assertThat(examiner(Arch.I386, Release.SNOW_LEOPARD).catalog().kexts())
                .extracting(Kext::identifier)
                .contains(KextFixture.id("Inner"))
                .doesNotContain(KextFixture.id("TooDeep"));
    }
}
