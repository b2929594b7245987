package org.kextcached.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.macho.MachFile;
import org.kextcached.release.Release;

class VtableTest {
    private static final int PAD_SLOT = 4;

    private static long slot(Slice image, Cpu cpu, int slot) {
        MachFile file = new MachFile(image);
        return file.data(file.section(cpu.width == 8 ? "__DATA" : "__TEXT", "__const")
                        .orElseThrow())
                .word((slot + 2L) * cpu.width, cpu.width);
    }

    private static void assertRefused(Cpu cpu, Release release, Code code, String... words) {
        assertThatThrownBy(() -> new LinkRig(cpu, release).link(code.build(cpu)))
                .isInstanceOf(LinkError.class)
                .hasMessageContainingAll(words);
    }

    private static Code disk(Consumer<List<String>> change) {
        Code code = new Code().definesClass("Disk", "IOService");
        change.accept(code.slots());
        return code;
    }

    @ParameterizedTest
    @EnumSource
    void aSpareSlotThatTheKernelNowUsesIsPatchedAndOverridesStay(Cpu cpu) {
        Slice image =
                new LinkRig(cpu, Release.SNOW_LEOPARD).link(disk(slots -> {}).build(cpu));
        assertThat(slot(image, cpu, PAD_SLOT)).isEqualTo(KernelFixture.addressOf(cpu, KernelFixture.SUSPEND));
        assertThat(slot(image, cpu, 1)).isEqualTo(KernelFixture.addressOf(cpu, "__ZNK8OSObject6retainEv"));
        assertThat(slot(image, cpu, 2)).isEqualTo(cpu.width == 8 ? LinkRig.LOAD_64 + 0x830 : 0x401030);
    }

    @ParameterizedTest
    @EnumSource
    void aPatchedVtableIsPassedOnToSubclassesInOtherKexts(Cpu cpu) {
        LinkRig rig = new LinkRig(cpu, Release.SNOW_LEOPARD);
        rig.link(disk(slots -> {}).build(cpu));
        rig.keepAsLibrary();
        Slice image = rig.link(
                new Code().definesClass("Raid", "Disk").build(cpu),
                (cpu.width == 8 ? LinkRig.LOAD_64 : LinkRig.LOAD_32) + 0x10000);
        assertThat(slot(image, cpu, PAD_SLOT)).isEqualTo(KernelFixture.addressOf(cpu, KernelFixture.SUSPEND));
    }

    @ParameterizedTest
    @EnumSource
    void aVtableThatDoesNotFitNamesItsClass(Cpu cpu) {
        assertRefused(
                cpu,
                Release.SNOW_LEOPARD,
                disk(slots -> slots.remove(5)),
                "vtable for Disk has 5 slots",
                "vtable for IOService");
        assertRefused(
                cpu,
                Release.SNOW_LEOPARD,
                disk(slots -> slots.set(5, "__ZN9IOService5laterEv")),
                "IOService::later()",
                "newer superclass");
        assertRefused(
                cpu,
                Release.SNOW_LEOPARD,
                new Code().definesClass("Disk", "Absent"),
                "class Disk needs the vtable for Absent");
        assertRefused(cpu, Release.SNOW_LEOPARD, new Code().definesClass("Disk", "Disk"), "inherits from itself");
    }

    @Test
    void aMethodThatIsDeclaredButMissingIsAnErrorOnlyFor64Bits() {
        Code code = disk(slots -> slots.set(3, "__ZN4Disk4stopEP9IOService"));
        assertRefused(
                Cpu.X86_64, Release.SNOW_LEOPARD, code, "declares Disk::stop(IOService*) but does not implement it");
        Slice image = new LinkRig(Cpu.I386, Release.SNOW_LEOPARD).link(code.build(Cpu.I386));
        assertThat(slot(image, Cpu.I386, 3)).isEqualTo(KernelFixture.addressOf(Cpu.I386, "__ZN9IOService4stopEPS_"));
    }

    @Test
    void aDisplacedSymbolThatIsAlsoCalledIsNotLinkedToZero() {
        assertRefused(
                Cpu.I386,
                Release.SNOW_LEOPARD,
                disk(slots -> {}).calls(KernelFixture.SPARE_SLOT_0),
                "IOService::_RESERVEDIOService0()");
    }

    @Test
    void aFinalClassCannotBeSubclassed() {
        LinkRig rig = new LinkRig(Cpu.I386, Release.SNOW_LEOPARD);
        rig.link(disk(slots -> {}).exports("__ZN4Disk14__OSFinalClassEv").build(Cpu.I386));
        rig.keepAsLibrary();
        assertThatThrownBy(
                        () -> rig.link(new Code().definesClass("Raid", "Disk").build(Cpu.I386)))
                .hasMessage("the class Raid subclasses the final class Disk");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "__ZN9IOService5startEPS_ | IOService::start(IOService*)",
                "__ZNK8OSObject9serializeEP11OSSerialize | OSObject::serialize(OSSerialize*) const",
                "__ZN4DiskC2EPK11OSMetaClass | Disk::Disk(OSMetaClass const*)",
                "__ZN8OSObjectdlEPvm | OSObject::operator delete(void*, unsigned long)",
                "__ZTVN4Disk9MetaClassE | vtable for Disk::MetaClass",
                "__ZN4Disk3runEPFiP8OSObjectPvES2_ | Disk::run(int (*)(OSObject*, void*), void*)",
                "__ZN4Disk10gMetaClassE | Disk::gMetaClass",
                "__ZN3BoxIiE3getEv | __ZN3BoxIiE3getEv",
                "_IOLog | _IOLog"
            })
    void namesAreDemangled(String symbol, String readable) {
        assertThat(Demangler.demangle(symbol)).isEqualTo(readable);
    }
}
