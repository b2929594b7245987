package org.kextcached.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.MachO;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Segment;
import org.kextcached.release.Release;

class CodeKextTest {
    private static MachO minimal(Cpu cpu, BiConsumer<MachO, MachO.Sec> more) {
        MachO file = MachO.kext(cpu);
        file.section("__TEXT", "__text", 0x10);
        MachO.Sec data = file.section("__DATA", "__data", 0x100);
        data.define("_kmod_info", 0);
        more.accept(file, data);
        return file;
    }

    private static Slice link(Cpu cpu, Release release, BiConsumer<MachO, MachO.Sec> more) {
        return new LinkRig(cpu, release).link(minimal(cpu, more).build());
    }

    @Test
    void anObjectGetsAHeaderPageAndItsKmodInfoIsFilledIn() {
        Slice image = link(Cpu.PPC, Release.SNOW_LEOPARD, (file, data) -> {});
        assertThat(image.length()).isEqualTo(0x2000);
        assertThat(List.of(image.i32(0x1010 + 148), image.i32(0x1010 + 152), image.i32(0x1010 + 156)))
                .containsExactly(0x400000, 0x2000, 0x1000);
        assertThat(new MachFile(image).commands()).extracting(LoadCommand::type).containsExactly(0x1, 0x1b);
    }

    @Test
    void before106KmodInfoAlsoHasItsOwnAddressAndTheNames() {
        Slice image = link(Cpu.I386, Release.LEOPARD, (file, data) -> {});
        assertThat(image.i32(0x1010 + 8)).isEqualTo(0x401010);
        assertThat(List.of(image.name(0x1010 + 12, 64), image.name(0x1010 + 76, 64)))
                .containsExactly("org.example.Rig", "1.0");
    }

    @Test
    void forASlidingKernelABundleKeepsItsSymbolsAndListsItsPointers() {
        Slice image = link(Cpu.X86_64, Release.MAVERICKS, (file, data) -> data.pointTo(0xf0, file.imported("_printf")));
        MachFile linked = new MachFile(image);
        assertThat(List.of(image.i64(0x1000 + 156), image.i64(0x1000 + 164), image.i64(0x1000 + 172)))
                .containsExactly(LinkRig.LOAD_64, 0x3000L, 0L);
        assertThat(image.i64(0x10f0)).as("an alias of _IOLog").isEqualTo(0xffffff8000200800L);
        assertThat(linked.segments()).extracting(Segment::name).containsExactly("__TEXT", "__DATA", "__LINKEDIT");
        assertThat(linked.symbols().count()).isEqualTo(1);
        assertThat(linked.symbols().value(0)).isEqualTo(LinkRig.LOAD_64 + 0x1000);
        Slice command = linked.command(LoadCommand.DYSYMTAB).orElseThrow().bytes();
        assertThat(command.i32(76)).isEqualTo(1);
        assertThat(image.i64(command.u32(72))).isEqualTo(0x06000001_000010f0L);
    }

    @Test
    void commonSymbolsArePackedAtTheEndOfTheirSection() {
        Slice image = link(Cpu.I386, Release.SNOW_LEOPARD, (file, data) -> {
            file.section("__DATA", "__common", 12).flags = 1;
            data.pointTo(0xf0, file.symbol("_small", 1, 0, 0, 3));
            data.pointTo(0xf4, file.symbol("_aligned", 1, 0, 5 << 8, 20));
        });
        assertThat(List.of(image.i32(0x1100), image.i32(0x1104))).containsExactly(0x401130, 0x401140);
        assertThat(new MachFile(image)
                        .section("__DATA", "__common")
                        .orElseThrow()
                        .size())
                .isEqualTo(32 + 52);
        assertThatThrownBy(
                        () -> link(Cpu.X86_64, Release.SNOW_LEOPARD, (file, data) -> file.symbol("_small", 1, 0, 0, 3)))
                .hasMessageContaining("common symbol _small");
    }

    @Test
    void nonLazyPointersAreFilledFromTheIndirectTable() {
        Slice image = link(Cpu.X86_64, Release.SNOW_LEOPARD, (file, data) -> {
            MachO.Sec pointers = file.section("__DATA", "__nl_symbol_ptr", 24);
            pointers.flags = 6;
            pointers.data.putLong(8, 0x800).putLong(16, 7);
            List.of(file.imported("_IOLog"), 0x80000000, 0xc0000000).forEach(file::indirect);
        });
        assertThat(List.of(image.i64(0x1100), image.i64(0x1108), image.i64(0x1110)))
                .containsExactly(0xffffff8000200800L, LinkRig.LOAD_64 + 0x800, 7L);
    }

    @Test
    void aMissingWeakSymbolGetsTheValueThatTheKextTestsFor() {
        BiConsumer<MachO, MachO.Sec> weak = (file, data) -> data.pointTo(0xf0, file.symbol("_maybe", 1, 0, 0x40, 0));
        Slice image =
                link(Cpu.I386, Release.SNOW_LEOPARD, weak.andThen((file, data) -> file.imported("_gOSKextUnresolved")));
        assertThat(image.u32(0x1100)).isEqualTo(KernelFixture.addressOf(Cpu.I386, "_kext_weak_symbol_referenced"));
        assertThatThrownBy(() -> link(Cpu.I386, Release.SNOW_LEOPARD, weak)).hasMessageContaining("weak symbol _maybe");
    }

    @Test
    void aKextSeesOnlyWhatSymbolSetsPassOnAndMayNotRedefineIt() {
        assertThatThrownBy(() ->
                        link(Cpu.I386, Release.SNOW_LEOPARD, (file, data) -> file.imported("_private_to_the_kernel")))
                .hasMessage("its libraries do not provide _private_to_the_kernel");
        assertThatThrownBy(() -> link(Cpu.I386, Release.SNOW_LEOPARD, (file, data) -> data.define("_IOLog", 0)))
                .hasMessageContaining("_IOLog (here at 0x401010, there at 0x100800)");
    }

    @Test
    void anObsoleteSymbolLinksWithAWarning() {
        LinkRig rig = new LinkRig(Cpu.I386, Release.SNOW_LEOPARD);
        rig.link(minimal(Cpu.I386, (file, data) -> file.symbol("_old", 0x0f, data.number, 0x20, data.address))
                .build());
        rig.keepAsLibrary();
        rig.link(new Code().calls("_old").build(Cpu.I386), 0x500000);
        assertThat(rig.warnings()).containsExactly("org.example.Rig: it uses obsolete symbols: _old");
    }

    @ParameterizedTest
    @CsvSource({"0x1d, LION, MOUNTAIN_LION", "0x1e, MOUNTAIN_LION, MAVERICKS", "0x32, SIERRA, HIGH_SIERRA"})
    void laterReleasesAcceptMoreLoadCommands(int command, Release refusing, Release accepting) {
        assertThatThrownBy(() -> link(Cpu.X86_64, refusing, (file, data) -> file.command(command, 24)))
                .hasMessageContaining(refusing + " does not accept");
        assertThat(link(Cpu.X86_64, accepting, (file, data) -> file.command(command, 24))
                        .length())
                .isEqualTo(0x3000);
    }

    @Test
    void aSymbolFileHasTheLinkedAddressesAndOnlyTheKextsOwnSymbols() {
        LinkRig rig = new LinkRig(Cpu.I386, Release.SNOW_LEOPARD);
        rig.link(minimal(Cpu.I386, (file, data) -> data.pointTo(0xf0, file.imported("_IOLog")))
                .build());
        MachFile symbols = new MachFile(rig.symbolFile());
        assertThat(symbols.commands()).extracting(LoadCommand::type).containsExactly(0x1, 0x2, 0x1b);
        assertThat(List.of(
                        symbols.symbols().count(),
                        symbols.symbols().name(0).toString(),
                        symbols.symbols().value(0)))
                .containsExactly(1, "_kmod_info", 0x401010L);
        assertThat(symbols.dataAt(0x401100).orElseThrow().i32(0)).isEqualTo(0x100800);
    }
}
