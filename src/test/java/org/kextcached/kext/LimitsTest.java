package org.kextcached.kext;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.MachO;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.macho.Fat;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;
import org.kextcached.plist.StandardPlists;
import org.kextcached.release.Release;

/** The rows of the manual's table of limits, but for those of archives. */
class LimitsTest {
    private final Shelf shelf = new Shelf(Release.MAVERICKS);

    private static String flags(int count) {
        return "<array>" + "<true/>".repeat(count) + "</array>";
    }

    private static Document read(String xml) {
        return Document.read(Slice.of(xml.getBytes(UTF_8)));
    }

    /** An executable with one field of a load command changed. */
    private static Function<Cpu, byte[]> patched(int command, int field, int value) {
        return cpu -> {
            byte[] code = new Code().build(cpu);
            int at = new MachFile(Slice.of(code)).command(command).orElseThrow().offset();
            return ByteBuffer.wrap(code)
                    .order(cpu.order)
                    .putInt(at + field, value)
                    .array();
        };
    }

    private String linkFailure(Function<Cpu, byte[]> code) {
        return shelf.add("K.kext", Shelf.library("K"), code)
                .link(shelf.examiner())
                .rejected()
                .get(0)
                .explanation();
    }

    @Test
    void theSizeOfAPropertyListAndOfAnExecutable(@TempDir Path folder) throws IOException {
        VolumeFixture volume = VolumeFixture.create(folder, Release.MAVERICKS);
        try (RandomAccessFile plist = new RandomAccessFile(
                        volume.infoPlist(VolumeFixture.AUDIO).toFile(), "rw");
                RandomAccessFile code = new RandomAccessFile(
                        volume.executable(VolumeFixture.DISK).toFile(), "rw")) {
            plist.setLength((16 << 20) + 1);
            code.setLength((256 << 20) + 1);
        }
        assertThat(volume.update("-allow-loss").expect(0).errors())
                .anyMatch(line -> line.matches("left out AudioDriver.*16777217, over the limit of 16777216.*"))
                .anyMatch(line -> line.matches("left out .*DiskDriver.*268435457, over the limit of 268435456.*"));
    }

    @Test
    void theSizeOfAKernel(@TempDir Path folder) throws IOException {
        VolumeFixture volume = VolumeFixture.create(folder, Release.MAVERICKS);
        try (RandomAccessFile kernel = new RandomAccessFile(volume.kernel().toFile(), "rw")) {
            kernel.setLength((256 << 20) + 1);
        }
        Run run = volume.update();
        assertThat(run.status()).isNotZero();
        assertThat(run.err()).contains(volume.kernel().toString(), "over the limit of 268435456");
    }

    @Test
    void theObjectsAndLevelsOfAPropertyList() {
        assertThat(read(flags(999_999)).objects()).isEqualTo(1_000_000);
        assertThatThrownBy(() -> read(flags(1_000_000))).hasMessageContaining("over the limit of 1000000");
        String shared =
                "<array><array ID=\"1\">" + "<true/>".repeat(1000) + "</array>" + "<array IDREF=\"1\"/>".repeat(1000);
        assertThatThrownBy(() -> read(shared + "</array>")).hasMessageContaining("over the limit of 1000000");
        assertThat(read("<array>".repeat(200) + "<true/>" + "</array>".repeat(200))
                        .objects())
                .isEqualTo(201);
        assertThatThrownBy(() -> read("<array>".repeat(201) + "<true/>" + "</array>".repeat(201)))
                .hasMessageContaining("depth is 201, over the limit of 200");
    }

    @ParameterizedTest
    @CsvSource({
        "MOUNTAIN_LION, 140000, loads",
        "MAVERICKS, 65000, loads",
        "MAVERICKS, 65535, can have only 65535",
        "MOJAVE, 65535, can have only 65535",
        "CATALINA, 130000, loads",
        "CATALINA, 131071, can have only 131071"
    })
    void theObjectsThatAKernelParses(Release release, int count, String verdict) {
        Shelf one = new Shelf(release).add("K.kext", new KextFixture("K").xml("Many", flags(count)));
        assertThat(one.verdict("K")).contains(verdict);
        assertThat(one.prelink().kexts()).hasSize(verdict.equals("loads") ? 3 : 2);
    }

    @Test
    void kextsThatAreTooLargeOnlyTogetherAreNamed() {
        shelf.add("A.kext", new KextFixture("A").xml("Many", flags(30_000)));
        shelf.add("B.kext", new KextFixture("B").xml("Many", flags(40_000)));
        assertThatThrownBy(shelf::prelink)
                .hasMessageContaining(
                        "limit of 65535 for 10.9; the largest kexts are org.example.B (40006), org.example.A");
    }

    @Test
    void aPropertyListThatGrowsTooLargeAsXml() {
        Dict info =
                read(new KextFixture("K").plist()).dict().put("Firmware", new Plist.Data(Slice.of(new byte[13 << 20])));
        assertThat(shelf.put("/K.kext/Info.plist", StandardPlists.binary(info).copy())
                        .verdict("K"))
                .contains("takes 18.1 MB as XML");
    }

    @Test
    void anExecutableThatNoPowerPcBooterCouldLoad() {
        byte[] noise = new byte[15 << 20];
        new Random(1).nextBytes(noise);
        Function<Cpu, byte[]> code = cpu -> cpu != Cpu.PPC
                ? new Code().build(cpu)
                : new Sink(true)
                        .bytes(new Code().build(cpu))
                        .bytes(noise)
                        .zeros(2 << 20)
                        .slice()
                        .copy();
        assertThat(new Shelf(Release.LEOPARD)
                        .add("K.kext", Shelf.library("K"), code)
                        .verdict("K"))
                .contains("the booter loads only 16.7 MB");
    }

    @Test
    void theSizeOfALinkedKext() {
        assertThat(linkFailure(patched(LoadCommand.SEGMENT_64, 72 + 40, (256 << 20) + 1)))
                .contains("the size of the linked image is 268435457, over the limit of 268435456");
    }

    @Test
    void theExpandedSizeOfACache() {
        Slice file = new Sink(true)
                .latin1("complzvn")
                .u32(0)
                .u32((512 << 20) + 1)
                .u32(4 << 20)
                .zeros(5 << 20)
                .slice();
        assertThatThrownBy(() -> CacheReader.read(file)).hasMessageContaining("536870913, over the limit of 536870912");
    }

    @Test
    void theKextsInAFolder() {
        IntStream.range(0, 19_998).forEach(i -> shelf.put("/" + i + ".kext", ""));
        assertThat(shelf.scan().bundles()).hasSize(20_000);
        assertThatThrownBy(shelf.put("/Last.kext", "")::scan).hasMessage("/E: it holds over 20000 kexts. Remove some.");
    }

    @Test
    void theKextsInACache() {
        Slice mkext = new Sink(true)
                .latin1("MKXTMOSX")
                .u32(32)
                .u32(0)
                .u32(0x01008000)
                .u32(20_001)
                .zeros(8)
                .slice();
        mkext.put32(12, mkext.from(16, "the rest").adler32());
        assertThatThrownBy(() -> CacheReader.read(mkext))
                .hasMessageContaining("kexts is 20001, over the limit of 20000");
    }

    @Test
    void theFilesInABundle() {
        shelf.add("K.kext", new KextFixture("K"));
        IntStream.range(0, 49_997).forEach(i -> shelf.put("/K.kext/" + i, ""));
        assertThat(shelf.verdict("K")).isEqualTo("loads");
        assertThat(shelf.put("/K.kext/last", "").verdict("K")).contains("it holds over 50000 files");
    }

    @ParameterizedTest
    @CsvSource({"63, loads", "64, nest over 64 deep"})
    void theDepthOfABundle(int folders, String verdict) {
        assertThat(shelf.add("K.kext", new KextFixture("K"))
                        .put("/K.kext" + "/f".repeat(folders + 1), "")
                        .verdict("K"))
                .contains(verdict);
    }

    @Test
    void theSymbolsOfAFile() {
        assertThat(shelf.add("K.kext", Shelf.library("K"), patched(LoadCommand.SYMTAB, 12, 1_000_001))
                        .verdict("K"))
                .contains("symbols is 1000001, over the limit of 1000000");
    }

    @Test
    void theNamesOfAFile() {
        Function<Cpu, byte[]> sharingOneName = cpu -> {
            Sink file = new Sink(false).bytes(new Code().build(cpu));
            int command = new MachFile(file.slice())
                    .command(LoadCommand.SYMTAB)
                    .orElseThrow()
                    .offset();
            int table = file.size();
            IntStream.range(0, 65).forEach(i -> file.u32(1).zeros(12));
            Slice fields = new Sink(false)
                    .u32(table)
                    .u32(65)
                    .u32(file.size())
                    .u32((1 << 20) + 2)
                    .slice();
            Slice whole = file.u8(0).latin1("x".repeat(1 << 20)).u8(0).slice();
            whole.put(command + 8L, fields);
            return whole.copy();
        };
        assertThat(shelf.add("K.kext", Shelf.library("K"), sharingOneName).verdict("K"))
                .contains("all symbol names is 68157440, over the limit of 67108864");
    }

    @Test
    void theRelocationsOfAFile() {
        assertThat(linkFailure(patched(LoadCommand.DYSYMTAB, 68, 2_000_001)))
                .contains("relocations is 2000001, over the limit of 2000000");
    }

    @Test
    void aChainOfLibraries() {
        shelf.add("L1.kext", Shelf.library("L1"));
        IntStream.rangeClosed(2, 256).forEach(i -> shelf.add("L" + i + ".kext", Shelf.library("L" + i, "L" + (i - 1))));
        assertThat(shelf.verdict("L255")).isEqualTo("loads");
        assertThat(shelf.verdict("L256")).contains("nest over 255 deep");
    }

    @Test
    void aChainOfSuperclasses() {
        assertThat(linkFailure(cpu -> {
                    MachO file = MachO.kext(cpu);
                    file.section("__TEXT", "__text", 16);
                    MachO.Sec data = file.section("__DATA", "__data", 0x1000);
                    data.define("_kmod_info", 0);
                    for (int i = 100; i <= 356; i++) {
                        data.define("__ZN4C" + i + "10superClassE", 8 * i);
                        data.pointTo(8 * i, file.imported("__ZN4C" + (i + 1) + "10gMetaClassE"));
                    }
                    return file.build();
                }))
                .contains("C356 inherits from itself, or through too many classes");
    }

    @Test
    void theArchitecturesInAFatFile() {
        IntFunction<Slice> fat = count ->
                new Sink(true).u32(0xcafebabeL).u32(count).zeros(20 * count).slice();
        assertThat(Fat.members(fat.apply(64))).hasSize(64);
        assertThatThrownBy(() -> Fat.members(fat.apply(65))).hasMessageContaining("65, over the limit of 64");
    }
}
