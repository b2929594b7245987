package org.kextcached.cache;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.Adler32;
import java.util.zip.GZIPInputStream;
import java.util.zip.InflaterInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.macho.Arch;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.SymbolTable;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** Reads the builders' output field by field, at the offsets that the formats give, without the product's readers. */
class FormatsTest {
    @TempDir
    Path folder;

    private ByteBuffer build(VolumeFixture volume, String kind, Object... options) {
        Path file = folder.resolve("cache");
        Run.command(
                        "kextcache",
                        Stream.concat(Stream.of("-z", "-volume-root", volume.root(), kind, file), Stream.of(options))
                                .toArray())
                .expect(0);
        return ByteBuffer.wrap(Io.read(file));
    }

    private static int adler(byte[] bytes, int from) {
        Adler32 sum = new Adler32();
        sum.update(bytes, from, bytes.length - from);
        return (int) sum.getValue();
    }

    private static List<Integer> words(ByteBuffer bytes, int offset, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> bytes.getInt(offset + 4 * i))
                .toList();
    }

    private static String gunzip(Path file) {
        return new String(Io.get(() -> new GZIPInputStream(Files.newInputStream(file)).readAllBytes()), UTF_8);
    }

    @Test
    void formatOneHoldsEachInfoPlistAndExecutableBackToBack() {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.TIGER);
        ByteBuffer file = build(volume, "-m", "-uncompressed", volume.kext(VolumeFixture.AUDIO));
        byte[] plist = Io.read(volume.infoPlist(VolumeFixture.AUDIO));
        byte[] code = Io.read(volume.executable(VolumeFixture.AUDIO));
        assertThat(words(file, 0, 16))
                .containsExactly(
                        0x4d4b5854,
                        0x4d4f5358,
                        64 + plist.length + code.length,
                        adler(file.array(), 16),
                        0x01008000,
                        1,
                        -1,
                        -1,
                        64,
                        0,
                        plist.length,
                        0,
                        64 + plist.length,
                        0,
                        code.length,
                        0);
        assertThat(file.slice(64, plist.length)).isEqualTo(ByteBuffer.wrap(plist));
        assertThat(file.slice(64 + plist.length, code.length)).isEqualTo(ByteBuffer.wrap(code));
    }

    @Test
    void formatTwoHoldsThinExecutablesInZlibAndThenOnePlist() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        ByteBuffer file = build(volume, "-m", "-a", "x86_64", volume.kext(VolumeFixture.AUDIO));
        assertThat(words(file, 0, 7)).containsExactly(0xcafebabe, 1, 0x01000007, 3, 28, file.limit() - 28, 0);
        ByteBuffer archive = file.slice(28, file.limit() - 28);
        byte[] code = new Code().definesClass(VolumeFixture.AUDIO, "IOService").build(Cpu.X86_64);
        assertThat(words(archive, 12, 6))
                .containsExactly(adler(file.array(), 28 + 16), 0x02002001, 1, 0x01000007, 3, 52 + archive.getInt(44));
        assertThat(archive.getInt(48)).isEqualTo(code.length);
        assertThat(archive.getShort(52)).isEqualTo((short) 0x789c);
        assertThat(inflate(file, 28 + 52)).isEqualTo(code);
        assertThat(new String(inflate(file, 28 + archive.getInt(32)), UTF_8))
                .hasSize(archive.getInt(40))
                .startsWith("<dict><key>_MKEXTInfoDictionaries</key><array><dict>")
                .endsWith("<key>_MKEXTBundlePath</key><string>/System/Library/Extensions/AudioDriver.kext</string>"
                        + "<key>_MKEXTExecutable</key><integer size=\"32\">0x2c</integer></dict></array></dict>\0");
    }

    private static byte[] inflate(ByteBuffer file, int offset) {
        return Io.get(
                () -> new InflaterInputStream(new ByteArrayInputStream(file.array(), offset, file.limit() - offset))
                        .readAllBytes());
    }

    /**
     * The fixture kernel's __TEXT ends at 0x…201000, and its __LINKEDIT within the page at 0x…202000, or 0x2000 in the
     * file.
     */
    @Test
    void a106KernelIsFollowedByKextsLinkStatesAndPlist() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        ByteBuffer image = build(volume, "-c", "-a", "x86_64", "-l", "-uncompressed", volume.extensions());
        MachFile file = new MachFile(Slice.of(image.array()));
        assertThat(file.sections().stream()
                        .filter(section -> section.segment().startsWith("__PRELINK"))
                        .map(Section::offset))
                .containsExactly(0x3000L, 0x7000L, 0x8000L, 0xb000L);
        assertThat(file.segment("__PRELINK_TEXT").orElseThrow().address()).isEqualTo(0xffffff8000203000L);
        assertThat(words(image.order(ByteOrder.LITTLE_ENDIAN), 0x7000, 5))
                .containsExactly(0xf00dd00d, 1, 0x01000007, 3, 0);
        assertThat(image.limit()).isEqualTo(0xc000);
        assertThat(new String(image.array(), 0xb000, 0x1000, UTF_8))
                .contains(
                        "<key>_PrelinkExecutableLoadAddr</key><integer size=\"64\">0xffffff7f80201000</integer>",
                        "<key>_PrelinkExecutableSourceAddr</key><integer size=\"64\">0xffffff8000205000</integer>",
                        "<key>_PrelinkKmodInfo</key><integer size=\"64\">0xffffff7f80202100</integer>",
                        "<key>_PrelinkLinkState</key><integer size=\"64\">0xffffff8000208000</integer>",
                        "<key>_PrelinkPersonalities</key><array></array></dict>\0");

        ByteBuffer packed = build(volume, "-c", "-a", "x86_64", "-l", volume.extensions());
        assertThat(words(packed, 0, 6))
                .containsExactly(0x636f6d70, 0x6c7a7373, adler(image.array(), 0), 0xc000, packed.limit() - 384, 0);
    }

    @Test
    void a105KernelGrowsInPlaceAndItsSymbolTableMovesUp() {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.LEOPARD);
        MachFile file =
                new MachFile(Slice.of(build(volume, "-c", "-a", "ppc", "-l", "-uncompressed", volume.extensions())
                        .array()));
        assertThat(file.segment("__PRELINK").orElseThrow().sections())
                .extracting(Section::address)
                .containsExactly(0x102000L, 0x106000L, 0x107000L);
        assertThat(file.segment("__LINKEDIT").orElseThrow().address()).isEqualTo(0x108000L);
        assertThat(file.symbols().find("_IOLog", SymbolTable.IN_SECTION)).isNotNegative();
        List<Dict> kexts = Dict.dictsOf(((Plist.Array) Document.read(
                                file.data(file.section("__PRELINK", "__info").orElseThrow()))
                        .root())
                .items());
        assertThat(kexts.get(0).integer("OSBundlePrelinkSymbols", -1)).isZero();
        assertThat(words(
                        ByteBuffer.wrap(((Plist.Data) kexts.get(2).get("OSBundlePrelink"))
                                .bytes()
                                .copy()),
                        0,
                        6))
                .containsExactly(0x105190, 0, 16, 24, 1, 2);
        assertThat(kexts.get(2).dict("IOKitPersonalities").dict("Main").string("CFBundleIdentifier"))
                .contains("org.example.DiskDriver");
        assertThat(kexts.get(3).isTrue("OSBundleDefer")).isTrue();
    }

    @ParameterizedTest
    @CsvSource({
        "LION, 0, lzss, false",
        "MOUNTAIN_LION, 1, lzss, false",
        "YOSEMITE, 1, lzvn, false",
        "SIERRA, 1, lzvn, true"
    })
    void laterKernelsAreFatAndEmbedTheirSymbolSets(
            Release release, int prelinkVersion, String compression, boolean hasIdentity) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), release);
        ByteBuffer file = build(volume, "-c", "-a", "x86_64", volume.extensions());
        assertThat(new String(file.array(), 28, 8, US_ASCII)).isEqualTo("comp" + compression);
        assertThat(file.getInt(28 + 20)).isEqualTo(prelinkVersion);
        ByteBuffer image = build(volume, "-c", "-a", "x86_64", "-uncompressed", volume.extensions());
        byte[] symbolSet = KernelFixture.symbolSet(Cpu.X86_64);
        assertThat(image.slice(28 + 0x3000, symbolSet.length)).isEqualTo(ByteBuffer.wrap(symbolSet));
        String text = new String(image.array(), ISO_8859_1);
        assertThat(text)
                .contains("<key>_PrelinkExecutableRelativePath</key><string>Contents/MacOS/DiskDriver</string>")
                .doesNotContain("_PrelinkLinkState");
        assertThat(text.contains("_PrelinkKCID")).isEqualTo(hasIdentity);
    }

    @Test
    void aKernelsNameHoldsTheChecksumOfItsMachine() {
        MachineName mac = MachineName.of("MacPro1,1", Slice.of("\\mach_kernel".getBytes(US_ASCII)));
        assertThat(mac.kernelPath(Release.SNOW_LEOPARD, Arch.I386)).endsWith("/Startup/kernelcache_i386.A607B035");
        assertThat(mac.kernelPath(Release.LEOPARD, Arch.PPC)).endsWith("/com.apple.kernelcaches/kernelcache.35B007A6");
        assertThat(MachineName.UNKNOWN.kernelPath(Release.SNOW_LEOPARD, Arch.X86_64))
                .endsWith("/kernelcache_x86_64.01004001");
    }

    @Test
    void theInfoCachesOf106() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder);
        volume.update().expect(0);
        Path caches = volume.path("System/Library/Caches/com.apple.kext.caches/Directories/System/Library/Extensions");
        assertThat(Io.names(caches)).hasSize(5);
        assertThat(gunzip(caches.resolve("KextIdentifiers.plist.gz")).replaceAll("\\s*\n\\s*", ""))
                .startsWith("<?xml")
                .contains(
                        "<key>OSKextIdentifierCacheVersion</key><integer>1</integer>",
                        "<string>System.kext/Contents/PlugIns/IOKit.kext</string>");
        assertThat(gunzip(caches.resolve("IOKitPersonalities_i386.ioplist.gz")))
                .startsWith("<array><dict><key>CFBundleIdentifier</key><string>org.example.AudioDriver</string>"
                        + "<key>IOClass</key>")
                .endsWith("</array>\0");
        assertThat(gunzip(caches.resolve("KextPropertyValues_OSBundleHelper_x86_64.plist.gz")))
                .startsWith("bplist00")
                .contains("audiod", "/System/Library/Extensions/AudioDriver.kext");
    }

    @Test
    void theRepositoryCachesOf104And105() {
        VolumeFixture tiger = VolumeFixture.create(folder.resolve("tiger"), Release.TIGER);
        VolumeFixture leopard = VolumeFixture.create(folder.resolve("leopard"), Release.LEOPARD);
        tiger.update().expect(0);
        leopard.update().expect(0);
        assertThat(gunzip(tiger.path("System/Library/Extensions.kextcache")).replaceAll("\\s*\n\\s*", ""))
                .contains(
                        "<key>KextCacheVersion</key><integer>1</integer>",
                        "<key>RepositoryPath</key><string>/System/Library/Extensions</string>")
                .contains("<key>IOKitPersonalities</key><true/>", "<key>plugins</key>")
                .doesNotContain("CFBundlePackageType");
        assertThat(gunzip(leopard.extensions().resolve("Caches/com.apple.kext.info")))
                .startsWith("bplist00")
                .contains("bundlePathInRepository")
                .doesNotContain("RepositoryPath");
    }
}
