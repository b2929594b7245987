package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.MachO;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

class BadKextsTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
    }

    /** The one message of an update that succeeds, with the sound kexts in every boot cache and no other. */
    private String onlyMessage() {
        List<String> messages = volume.update().expect(0).errors();
        for (Path cache : List.of(volume.cache(), volume.prelinked(Cpu.I386), volume.prelinked(Cpu.X86_64))) {
            assertThat(VolumeFixture.kextsIn(cache))
                    .containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK);
        }
        assertThat(messages).hasSize(1);
        return messages.get(0);
    }

    @Test
    void anAbsentLibrary() {
        Path kext = volume.add(KextFixture.driver("Needy").library("org.example.Absent", "1.0"));
        assertThat(onlyMessage())
                .contains(kext.toString(), "needs the library org.example.Absent", "Install that library");
    }

    @Test
    void aLibraryWithoutACompatibleVersion() {
        volume.add(
                KextFixture.family("Lib").without("OSBundleCompatibleVersion").required(null));
        volume.add(KextFixture.driver("User", "Lib"));
        assertThat(onlyMessage())
                .contains("Lib.kext has no OSBundleCompatibleVersion")
                .doesNotContain("not there");
    }

    @Test
    void aLibraryThatIsTooOld() {
        Path library = volume.add(KextFixture.family("Lib").version("1.2").required(null));
        volume.add(KextFixture.driver("User").library(KextFixture.id("Lib"), "1.3"));
        assertThat(onlyMessage()).containsOnlyOnce("needs org.example.Lib 1.3, but " + library + " serves 1.0 to 1.2");
    }

    @Test
    void aVtableThatDoesNotFitTakesItsDependantsWithIt() {
        Code code = new Code().definesClass("Short", "IOService");
        code.slots().remove(5);
        volume.add(KextFixture.family("Short").code(code));
        volume.add(KextFixture.driver("Above", "Short"));
        assertThat(onlyMessage())
                .contains("org.example.Short (", "vtable for Short", "org.example.Above -> org.example.Short");
        Map<String, ByteBuffer> withFailures = volume.caches();
        Stream.of("Short", "Above").map(volume::kext).forEach(Io::delete);
        volume.update().expect(0);
        assertThat(ByteBuffer.wrap(Io.read(volume.prelinked(Cpu.I386))))
                .as("a kext that fails leaves no trace")
                .isEqualTo(withFailures.get(VolumeFixture.STARTUP + "/kernelcache_i386.01004001"));
    }

    @Test
    void aTruncatedExecutable() {
        volume.add(KextFixture.driver("Cut"));
        Io.write(volume.executable("Cut"), Arrays.copyOf(Io.read(volume.executable("Cut")), 3000));
        assertThat(onlyMessage()).contains(volume.executable("Cut") + ": truncated");
    }

    @Test
    void anUnreadableInfoPlist() {
        Io.write(volume.infoPlist("Broken"), "<dict>\n<key>a</key>\n<string>");
        assertThat(onlyMessage()).contains(volume.infoPlist("Broken") + ": line 3");
    }

    @Test
    void litterFromACopyMakesNoNoiseAndAnEmptyBundleOneLine() {
        Stream.of("._Foo.kext", ".DS_Store", "__MACOSX/Foo.kext/._Info.plist", "DiskDriver.kext/Contents/._Info.plist")
                .forEach(name -> Io.write(volume.extensions().resolve(name), "litter"));
        Io.move(volume.add(KextFixture.driver("Old")), volume.extensions().resolve("Old.kext.bak"));
        Io.folder(volume.kext("Empty"));
        assertThat(onlyMessage()).contains("Empty.kext", "no Info.plist");
    }

    @Test
    void aKextThatNoCacheNeedsIsReportedOnlyWhenItIsNew() {
        volume.add(KextFixture.driver("Idle").required(null).library("org.example.Absent", "1.0"));
        assertThat(volume.update().expect(0).err()).isEmpty();
        volume.add(KextFixture.driver("Fresh").required(null).library("org.example.Absent", "1.0"));
        assertThat(onlyMessage()).contains("Fresh.kext").doesNotContain("Idle");
    }

    @Test
    void aPlugInWithOnlyASymbolTableSatisfiesItsParent() {
        Path parent = volume.add(KextFixture.driver("Parent")
                .library(KextFixture.id("Names"), "1.0")
                .code(new Code().calls("_log")));
        KextFixture.family("Names")
                .executable(cpu -> {
                    MachO file = MachO.kext(cpu);
                    file.alias("_log", "_IOLog");
                    return file.build();
                })
                .writeTo(parent.resolve("Contents/PlugIns"), Cpu.of(volume.release()));
        assertThat(volume.update().expect(0).err()).isEmpty();
        assertThat(VolumeFixture.kextsIn(volume.prelinked(Cpu.X86_64))).containsSubsequence("Names", "Parent");
    }

    @Test
    void oneGroupWritableFileDeepInALibrary() {
        assumeTrue(Io.isRoot(), "only root can make an authentic kext");
        Path file = Io.chmod(
                Io.write(volume.add(KextFixture.family("Lib")).resolve("Contents/Resources/en.lproj/notes"), ""),
                "rw-rw-r--");
        volume.add(KextFixture.family("Middle").library(KextFixture.id("Lib"), "1.0"));
        volume.add(KextFixture.driver("Top", "Middle"));
        assertThat(Run.command("kextcache", "-u", volume.root()).expect(0).errors())
                .singleElement()
                .asString()
                .contains(
                        file + " has owner 0:0 and mode 0664, but must have owner 0:0",
                        "org.example.Top -> org.example.Middle -> org.example.Lib");
        assertThat(volume.cached()).containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "System/Library/Extensions"})
    void aTreeThatAUserUnpackedGetsOneMessageWithTheWaysOut(String part) {
        if (Io.isRoot()) {
            Run.system("chown", "-R", "501:20", volume.path(part)).expect(0);
        }
        assertThat(Run.command("kextcache", "-u", volume.root()).expect(70).errors())
                .singleElement()
                .asString()
                .contains("wrong ownership", "kextctl repair", "-z", "Authenticate");
        assertThat(volume.cache()).doesNotExist();
    }

    @Test
    void before106AnMkextKeepsAKextWhoseLibraryIsAbsent() {
        VolumeFixture leopard = VolumeFixture.create(folder.resolve("leopard"), Release.LEOPARD);
        leopard.add(KextFixture.driver("Needy").library("org.example.Absent", "1.0"));
        assertThat(leopard.update().expect(0).errors())
                .singleElement()
                .asString()
                .startsWith("cached but not loadable: org.example.Needy");
        assertThat(leopard.cached()).contains("Needy");
    }
}
