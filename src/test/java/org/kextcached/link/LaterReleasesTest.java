package org.kextcached.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HexFormat;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.MachO;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Segment;
import org.kextcached.release.Release;

class LaterReleasesTest {
    private static final String OLD_NAME = "__ZN15OSMetaClassBase25_RESERVEDOSMetaClassBase3Ev";
    private static final String NEW_NAME = "__ZN15OSMetaClassBase8DispatchE5IORPC";
    private static final long SECOND = LinkRig.LOAD_64 + 0x10000;

    private static byte[] kext(Cpu cpu, BiConsumer<MachO, MachO.Sec> more) {
        MachO file = MachO.kext(cpu);
        file.section("__TEXT", "__text", 0x10);
        MachO.Sec data = file.section("__DATA", "__data", 0x100);
        data.define("_kmod_info", 0);
        more.accept(file, data);
        return file.build();
    }

    private static LinkRig withLibrary(Release release, Code library) {
        LinkRig rig = new LinkRig(Cpu.X86_64, release);
        rig.link(library.build(Cpu.X86_64));
        rig.keepAsLibrary();
        return rig;
    }

    @ParameterizedTest
    @CsvSource({OLD_NAME + "," + NEW_NAME, NEW_NAME + "," + OLD_NAME})
    void on1015TheRenamedSymbolIsOneSymbol(String wanted, String offered) {
        byte[] user = kext(Cpu.X86_64, (file, data) -> data.pointTo(0xf0, file.imported(wanted)));
        assertThat(withLibrary(Release.CATALINA, new Code().exports(offered))
                        .link(user, SECOND)
                        .i64(0x10f0))
                .isEqualTo(LinkRig.LOAD_64 + 0x880);
        assertThatThrownBy(() ->
                        withLibrary(Release.MOJAVE, new Code().exports(offered)).link(user, SECOND))
                .hasMessageContaining("do not provide OSMetaClassBase::");
    }

    @Test
    void underItsOldNameItIsNoSpareSlotOfASuperclass() {
        Code child = new Code().definesClass("Raid", "Disk");
        child.slots().add(NEW_NAME);
        LinkRig rig = withLibrary(Release.CATALINA, new Code().exports(OLD_NAME));
        Code parent = new Code().definesClass("Disk", "IOService");
        parent.slots().add(OLD_NAME);
        rig.link(parent.build(Cpu.X86_64), SECOND);
        rig.keepAsLibrary();
        assertThat(rig.link(child.build(Cpu.X86_64), SECOND + 0x10000).i64(0x1000 + 8 * 8))
                .isEqualTo(LinkRig.LOAD_64 + 0x880);
    }

    @Test
    void from1014AReferenceToADisplacedSpareSlotOnlyWarns() {
        Code library = new Code().exports(KernelFixture.SPARE_SLOT_0);
        byte[] user = new Code()
                .definesClass("Disk", "IOService")
                .calls(KernelFixture.SPARE_SLOT_0)
                .build(Cpu.X86_64);
        assertThatThrownBy(() -> withLibrary(Release.HIGH_SIERRA, library).link(user, SECOND))
                .hasMessageContaining("a spare slot that is now in use");
        LinkRig rig = withLibrary(Release.MOJAVE, library);
        rig.link(user, SECOND);
        assertThat(rig.warnings()).singleElement().asString().contains("a spare slot that is now in use");
    }

    @Test
    void from108ARegularSectionOfThatNameHoldsNoPointers() {
        byte[] code = kext(
                Cpu.X86_64,
                (file, data) ->
                        file.section("__DATA", "__nl_symbol_ptr", 8).data.putLong(0, 7));
        assertThatThrownBy(() -> new LinkRig(Cpu.X86_64, Release.LION).link(code))
                .hasMessageContaining("wrong section type");
        assertThat(new LinkRig(Cpu.X86_64, Release.MOUNTAIN_LION).link(code).i64(0x1100))
                .isEqualTo(7);
    }

    @Test
    void from108ObjectsAreForI386Only() {
        byte[] code = kext(Cpu.PPC, (file, data) -> {});
        assertThat(new LinkRig(Cpu.PPC, Release.LION).link(code).length()).isEqualTo(0x3000);
        assertThatThrownBy(() -> new LinkRig(Cpu.PPC, Release.MOUNTAIN_LION).link(code))
                .hasMessageContaining("file type, 1, is wrong for ppc");
    }

    @ParameterizedTest
    @CsvSource({"YOSEMITE, 0x1000", "EL_CAPITAN, 0x3000"})
    void from1011ASegmentKeepsItsSize(Release release, long size) {
        Slice code = Slice.of(kext(Cpu.X86_64, (file, data) -> {})).ordered(false);
        code.put32(new MachFile(code).segment("__DATA").orElseThrow().header() + 32L, 0x3000);
        MachFile linked = new MachFile(new LinkRig(Cpu.X86_64, release).link(code.copy()));
        assertThat(linked.segment("__DATA").orElseThrow().size()).isEqualTo(size);
        assertThat(linked.segment("__LINKEDIT").orElseThrow().address()).isEqualTo(LinkRig.LOAD_64 + 0x1000 + size);
    }

    @Test
    void aBuildVersionBecomesAMinimumVersion() {
        Slice code = Slice.of(kext(Cpu.X86_64, (file, data) -> file.command(0x32, 24)))
                .ordered(false);
        code.put(
                new MachFile(code).command(0x32).orElseThrow().offset() + 8L,
                new Sink(false).u32(1).u32(0xa0d00).slice());
        MachFile linked = new MachFile(new LinkRig(Cpu.X86_64, Release.HIGH_SIERRA).link(code.copy()));
        assertThat(linked.command(0x32)).isEmpty();
        assertThat(HexFormat.of()
                        .formatHex(linked.command(0x24).orElseThrow().bytes().copy()))
                .isEqualTo("24000000" + "10000000" + "000d0a00" + "00000000");
    }

    @Test
    void strippingKeepsOnlyWhatASlideNeedsAndSparesTheSymbolFile() {
        byte[] code = kext(Cpu.X86_64, (file, data) -> data.pointTo(0xf0, file.imported("_IOLog")));
        Slice fixed = new LinkRig(Cpu.X86_64, Release.LION, Linker.SymbolTables.STRIPPED).link(code);
        assertThat(new MachFile(fixed).segments()).extracting(Segment::name).containsExactly("__TEXT", "__DATA");
        assertThat(fixed.i64(0x1000 + 164)).as("kmod_info.size").isEqualTo(0x2000);

        LinkRig rig = new LinkRig(Cpu.X86_64, Release.MAVERICKS, Linker.SymbolTables.STRIPPED);
        Slice sliding = rig.link(code);
        assertThat(new MachFile(sliding).symbols().count()).isZero();
        Slice command = new MachFile(sliding)
                .command(LoadCommand.DYSYMTAB)
                .orElseThrow()
                .bytes();
        assertThat(sliding.i64(command.u32(72))).isEqualTo(0x06000001_000010f0L);
        assertThat(new MachFile(rig.symbolFile()).symbols().name(0)).hasToString("_kmod_info");
    }
}
