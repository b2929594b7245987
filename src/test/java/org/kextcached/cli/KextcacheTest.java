package org.kextcached.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.macho.Fat;
import org.kextcached.release.Release;

class KextcacheTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Path out;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        out = folder.resolve("out");
    }

    /** In the line, V stands for the volume, SLE for its kext folder, and OUT for a new file. */
    private Run run(String line) {
        return Run.command(
                "kextcache",
                Stream.of(("-z " + line).split(" "))
                        .map(word -> word.replaceFirst(
                                        "^SLE", volume.extensions().toString())
                                .replaceFirst("^V\\b", volume.root().toString())
                                .replaceFirst("^OUT", out.toString()))
                        .toArray());
    }

    private static List<Contents> read(Path file) {
        return CacheReader.check(Slice.of(Io.read(file)));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "SLE | AudioDriver Con DiskDriver Net Safe StorageFamily",
                "-l SLE | Con DiskDriver StorageFamily",
                "-n SLE | Con Net StorageFamily",
                "-s SLE | Con Safe StorageFamily",
                "-ns SLE | Con Net Safe StorageFamily",
                "-l SLE/Net.kext SLE | Con DiskDriver StorageFamily Net",
                "-L SLE/Net.kext SLE/DiskDriver.kext | DiskDriver",
                "-N SLE/Net.kext/ SLE/DiskDriver.kext | Net",
                "-S SLE | Con Safe StorageFamily",
                "-l -b org.example.Net SLE | Net",
                "-L -b org.example.Net -b org.example.Con SLE | Con"
            })
    void filtersSelectByOsBundleRequired(String line, String selected) {
        Map.of("Net", "Network-Root", "Safe", "Safe Boot", "Con", "Console")
                .forEach((name, value) -> volume.add(KextFixture.driver(name).required(value)));
        run("-m OUT " + line).expect(0);
        assertThat(VolumeFixture.kextsIn(out)).containsExactly(selected.split(" "));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "-m OUT | true | i386 mkext 2 zlib; x86_64 mkext 2 zlib",
                "-mkext1 OUT -a x86_64 -a x86_64 | true | x86_64 mkext 1 lzss",
                "-mkext1 x -mkext2 OUT -a i686 -uncompressed | true | i686 mkext 2 none",
                "-m OUT -a i386 -compressed -uncompressed | true | i386 mkext 2 zlib",
                "-m OUT -release 10.5 | false | any mkext 1 lzss",
                "-m OUT -release 10.5 -a i386 | true | i386 mkext 1 lzss",
                "-m OUT -release 10.4 -a i386 | false | i386 mkext 1 lzss",
                "-c OUT -K V/mach_kernel | false | i386 prelinked kernel, 10.6 layout lzss",
                "-c OUT -volume-root V -a x86_64 -uncompressed | false | x86_64 prelinked kernel, 10.6 layout none"
            })
    void optionsChooseFormatArchitecturesAndCompression(String line, boolean fat, String parts) {
        run(line + " SLE").expect(0);
        assertThat(Fat.isFat(Slice.of(Io.read(out)))).isEqualTo(fat);
        assertThat(read(out).stream()
                        .map(part -> part.arch() + " " + part.format() + " " + part.compression())
                        .collect(joining("; ")))
                .isEqualTo(parts);
    }

    @ParameterizedTest
    @EnumSource(names = {"LEOPARD", "LION", "CATALINA"})
    void aBareKernelDecidesTheLayout(Release release) {
        Io.write(
                folder.resolve("kernel"),
                KernelFixture.kernel(release == Release.LEOPARD ? Cpu.I386 : Cpu.X86_64, release, 0));
        run("-c OUT -K " + folder.resolve("kernel") + " SLE").expect(0);
        assertThat(read(out).get(0).format()).contains(release == Release.LEOPARD ? "10.4" : "10.7");
    }

    @Test
    void volumeRootIsTakenOffPathsAtAComponentBoundary() {
        Path neighbour = KextFixture.driver("Near").writeTo(folder.resolve("v2"), Cpu.of(volume.release()));
        run("-m OUT -volume-root V/ SLE/DiskDriver.kext " + neighbour).expect(0);
        assertThat(read(out).get(0).kexts())
                .extracting(Contents.Member::path)
                .containsExactly("/System/Library/Extensions/DiskDriver.kext", neighbour.toString());
    }

    @Test
    void cachesAreOneSecondNewerThanTheirSources() {
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(1000));
        Io.setModified(volume.kernel(), Instant.ofEpochSecond(2000));
        run("-volume-root V -m OUT -c OUT.kernel SLE").expect(0);
        assertThat(List.of(Io.modified(out), Io.modified(folder.resolve("out.kernel"))))
                .containsExactly(Instant.ofEpochSecond(1001), Instant.ofEpochSecond(2001));
    }

    @Test
    void theSystemOptionsWriteToTheVolumesOwnPlaces() {
        run("-volume-root V -el -system-caches -a i386").expect(0);
        assertThat(volume.cached()).containsExactly(VolumeFixture.DISK, VolumeFixture.FAMILY);
        assertThat(volume.caches()).hasSize(4);
        Path loaded = Io.write(folder.resolve("loaded"), KextFixture.id(VolumeFixture.AUDIO) + "\r\n");
        run("-volume-root V -l -system-prelinked-kernel -loaded-kexts " + loaded)
                .expect(0);
        assertThat(VolumeFixture.kextsIn(volume.prelinked(Cpu.X86_64))).containsExactly(VolumeFixture.AUDIO);
        run("-volume-root V -a i386 -lc").expect(0);
        assertThat(VolumeFixture.kextsIn(volume.prelinked(Cpu.I386)))
                .containsExactly(VolumeFixture.FAMILY, VolumeFixture.DISK);
        assertThat(run("-volume-root V -r -c OUT").expect(64).err()).contains("-loaded-kexts");
    }

    @Test
    void from107LoadedKextsAddToTheFiltersAndTheSystemMkextIsTheKernel() {
        volume = VolumeFixture.create(folder.resolve("lion"), Release.LION);
        run("-volume-root V -e -r -loaded-kexts "
                        + Io.write(folder.resolve("loaded"), KextFixture.id(VolumeFixture.AUDIO)))
                .expect(0);
        assertThat(volume.cached())
                .containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK, VolumeFixture.AUDIO);
    }

    @Test
    void theRepositoryCacheGoesWhereItsReleaseKeepsIt() {
        run("-k SLE").expect(0);
        assertThat(read(volume.path("System/Library/Extensions.kextcache"))
                        .get(0)
                        .kexts())
                .hasSize(5);
        volume = VolumeFixture.create(folder.resolve("leopard"), Release.LEOPARD);
        run("-k SLE").expect(0);
        assertThat(Io.modified(volume.extensions().resolve("Caches/com.apple.kext.info"))
                        .getEpochSecond())
                .isEqualTo(Io.modified(volume.extensions()).getEpochSecond() + 1);
    }

    @Test
    void aKernelIsExpandedInPlaceUnlessItIsDamaged() {
        run("-volume-root V -c OUT SLE").expect(0);
        run("-volume-root V -c OUT.plain -uncompressed SLE").expect(0);
        byte[] packed = Io.read(out);
        run("-c OUT -uncompressed").expect(0);
        assertThat(out).hasSameBinaryContentAs(folder.resolve("out.plain"));
        packed[8] ^= 1;
        Io.write(out, packed);
        assertThat(run("-c OUT -uncompressed").expect(71).err()).contains("checksum is wrong");
        assertThat(out).hasBinaryContent(packed);
    }

    @Test
    void personalitiesAndLinkStatesCanBeKeptOrLeftOut() {
        volume.add(KextFixture.driver("Net").required("Network-Root"));
        Function<String, String> image = options -> {
            run("-volume-root V -uncompressed -c OUT -l SLE SLE/AudioDriver.kext" + options)
                    .expect(0);
            return new String(Io.read(out), ISO_8859_1);
        };
        String audio = "<key>IOClass</key><string>AudioDriver</string>";
        assertThat(image.apply(""))
                .contains(
                        "_PrelinkLinkState",
                        "_PrelinkPersonalities</key><array><dict><key>CFBundleIdentifier</key><string>org.example.Net")
                .doesNotContain(audio);
        assertThat(image.apply(" -all-personalities -omit-link-state"))
                .contains(audio, "_PrelinkPersonalities</key><array></array>")
                .doesNotContain("_PrelinkLinkState");
    }

    @Test
    void symbolFilesAreWrittenForKextsWithCode() {
        assertThat(run("-volume-root V -l -c OUT -symbols OUT.d SLE").expect(71).err())
                .contains("does not exist");
        Path symbols = Io.folder(folder.resolve("out.d"));
        run("-volume-root V -l -c OUT -symbols OUT.d SLE").expect(0);
        assertThat(Io.names(symbols)).containsExactly("org.example.DiskDriver.sym", "org.example.StorageFamily.sym");
    }

    @Test
    void aLinkFailureIsFatalForANamed106KernelAndNamesItsSymbolsReadably() {
        volume.add(KextFixture.driver("Bad").required(null).code(new Code().calls("__ZN9IOService6missedEPS_j")));
        assertThat(run("-volume-root V -c OUT SLE").expect(71).err())
                .contains("IOService::missed(IOService*, unsigned int)");
        assertThat(out).doesNotExist();
        run("-volume-root V -release 10.7 -c OUT -no-link-failures SLE").expect(71);
        run("-volume-root V -release 10.7 -c OUT SLE").expect(0);
        run("-volume-root V -c").expect(0);
        assertThat(VolumeFixture.kextsIn(volume.prelinked(Cpu.I386)))
                .contains(VolumeFixture.AUDIO)
                .doesNotContain("Bad");
    }

    @Test
    void kextsThatARequestDoesNotInvolveAreNotComplainedOf() {
        volume.add(KextFixture.driver("Invalid").required(null).version("x"));
        assertThat(run("-l -m OUT SLE").expect(0).err()).isEmpty();
        Io.write(volume.infoPlist("Unreadable"), "junk");
        assertThat(run("-b org.example.DiskDriver -m OUT SLE").expect(0).err()).isEmpty();
        assertThat(run("-m OUT SLE").expect(0).errors()).hasSize(2);
    }

    @Test
    void diagnosticsShowEachStageWithItsCure() {
        Io.chmod(volume.add(KextFixture.driver("Bad").version("x").library("org.example.Absent", "1.0")), "rwxrwxrwx");
        assertThat(Run.command("kextcache", "-t", "-m", out, "-b", "org.example.Bad", volume.extensions())
                        .expect(70)
                        .err())
                .containsSubsequence(
                        "Bad.kext:",
                        "Validation Failures:",
                        "Write it like 1.2.3",
                        "Authentication Failures:",
                        "kextctl repair",
                        "Dependency Resolution Failures:",
                        "Install that library",
                        "Warnings:");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "-q -v 6 | | left out",
                "-v 0 | left out | cached but",
                "-l | cached but | wrote",
                "-v | wrote | archived",
                "-v 2 | archived 6 kexts | added to",
                "-v 3 | org.example.DiskDriver: added to the mkext | compressed",
                "-v 4 | checked the i386 archive by decompressing it | recorded as",
                "-v 5 | recorded as | valid for",
                "-v 6 | recorded as | valid for",
                "-v 0x1005 | valid for i386 | added to"
            })
    void eachLevelAddsItsOwnLines(String options, String shown, String hidden) {
        volume.add(KextFixture.driver("Invalid").version("x"));
        volume.add(KextFixture.driver("Needy").library("org.example.Absent", "1.0"));
        assertThat(run("-m OUT SLE " + options).expect(0).err())
                .contains(shown == null ? "" : shown)
                .doesNotContain(hidden);
    }

    @Test
    void linkerDetailsAndAKextsOwnLoggingKeys() {
        assertThat(run("-d -volume-root V -c OUT SLE").expect(0).err())
                .contains("IOService::suspend() replaces IOService::_RESERVEDIOService0()");
        volume.add(KextFixture.driver("Loud")
                .xml("OSBundleDebugLevel", "<integer>1</integer>")
                .xml("OSBundleEnableKextLogging_i386", "<true/>"));
        assertThat(run("-a i386 -m OUT SLE").expect(0).errors())
                .hasSize(2)
                .allMatch(line -> line.startsWith("org.example.Loud: "));
        assertThat(read(out).get(0).kexts())
                .filteredOn(kext -> kext.info().isTrue("OSBundleEnableKextLogging"))
                .hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "-m OUT V/absent | 71",
                "-m OUT SLE V/absent | 0",
                "-m OUT V/usr | 70",
                "-m OUT -L SLE/AudioDriver.kext | 70",
                "-m OUT/x/y SLE | 71",
                "-m V/usr SLE | 71",
                "-c OUT -K V/absent SLE | 71",
                "-c OUT -K V/usr/standalone/bootcaches.plist SLE | 71",
                "-c OUT -K V/mach_kernel -a ppc SLE | 71",
                "-c OUT -K V/mach_kernel -a i386 -a x86_64 SLE | 64",
                "-u V/absent | 71",
                "-u V/usr | 0"
            })
    void exitStatuses(String line, int status) {
        run(line).expect(status);
        assertThat(Files.exists(out)).isEqualTo(status == 0 && line.contains("OUT"));
    }

    @Test
    void invalidateTouchesAndUpdatesAndADryRunBuildsWithoutWriting() {
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(1000));
        run("-i V").expect(0);
        assertThat(Io.modified(volume.cache())).isAfter(Instant.ofEpochSecond(2000));
        assertThat(run("-dry-run -m OUT SLE").expect(0).out()).startsWith("would write " + out);
        assertThat(out).doesNotExist();
    }
}
