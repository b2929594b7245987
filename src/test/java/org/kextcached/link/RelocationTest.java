package org.kextcached.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.MachO;
import org.kextcached.release.Release;

/**
 * Every value here is worked by hand. In the 32-bit kext, linked at 0x400000, the kernel's order turns the sections
 * round: __cstring moves from 0 to 0x401040 and __text from 0x20 to 0x401000. The field is at 0x28 before and 0x401008
 * after, and _IOLog is at 0x100800. In the 64-bit kext the field is at 0xffffff7f80400808 and _IOLog at
 * 0xffffff8000200800.
 */
class RelocationTest {
    private static final int FIELD = 8;
    private static final int CSTRING = 1;
    private static final int IOLOG = 0;
    private static final int IOSLEEP = 1;
    private static final int PAIR = 1;

    private static Slice link(Cpu cpu, long load, long value, Consumer<MachO.Sec> relocations) {
        MachO file = MachO.kext(cpu);
        if (cpu.width == 4) {
            file.section("__TEXT", "__cstring", 0x20);
        }
        MachO.Sec text = file.section("__TEXT", "__text", 0x40);
        file.imported("_IOLog");
        file.imported("_IOSleep");
        file.section("__DATA", "__data", 0x100).define("_kmod_info", 0);
        text.putPointer(FIELD, value);
        relocations.accept(text);
        return new LinkRig(cpu, Release.SNOW_LEOPARD)
                .link(file.build(), load)
                .from((cpu.width == 4 ? 0x1000 : 0x800) + FIELD, "the field");
    }

    private static int word(Cpu cpu, long value, Consumer<MachO.Sec> relocations) {
        return link(cpu, cpu.width == 4 ? LinkRig.LOAD_32 : LinkRig.LOAD_64, value, relocations)
                .i32(0);
    }

    private static long pointer(long value, Consumer<MachO.Sec> relocations) {
        return link(Cpu.X86_64, LinkRig.LOAD_64, value, relocations).i64(0);
    }

    @ParameterizedTest
    @EnumSource(names = {"I386", "PPC"})
    void plainPointers(Cpu cpu) {
        assertThat(word(cpu, 4, text -> text.relocate(FIELD, 0, 2, false, true, IOLOG)))
                .isEqualTo(0x100804);
        assertThat(word(cpu, 0x10, text -> text.relocate(FIELD, 0, 2, false, false, CSTRING)))
                .isEqualTo(0x401050);
        assertThat(word(cpu, 0x30, text -> text.scatter(FIELD, 0, 0x10)))
                .as("scattered, pointing past its section")
                .isEqualTo(0x401070);
        assertThat(word(cpu, 0x1234, text -> text.relocate(FIELD, 0, 2, false, false, 0)))
                .as("absolute")
                .isEqualTo(0x1234);
    }

    @ParameterizedTest
    @CsvSource({"I386, 2", "I386, 4", "PPC, 8"})
    void sectionDifferences(Cpu cpu, int type) {
        assertThat(word(cpu, -0x10, text -> text.scatter(FIELD, type, 0x10).scatter(0, PAIR, 0x20)))
                .isEqualTo(0x50);
        assertThatThrownBy(() -> word(cpu, 0, text -> text.scatter(FIELD, type, 0x10)))
                .hasMessageContaining("second entry is missing");
    }

    @Test
    void i386Calls() {
        assertThat(word(Cpu.I386, -0x2c, text -> text.relocate(FIELD, 0, 2, true, true, IOLOG)))
                .isEqualTo(0xffcff7f4);
    }

    @Test
    void powerPcLongBranch() {
        assertThat(word(Cpu.PPC, 0x4bffffd9, text -> text.relocate(FIELD, 3, 2, true, true, IOLOG)))
                .isEqualTo(0x4bcff7f9);
        assertThatThrownBy(() ->
                        link(Cpu.PPC, 0x8000000, 0x4bffffd9, text -> text.relocate(FIELD, 3, 2, true, true, IOLOG)))
                .hasMessageContaining("overflow");
    }

    @ParameterizedTest
    @CsvSource({"2, 0x4182ffe8, 0x41820048", "3, 0x4182ffe8, 0x41a20048", "3, 0x4280ffe8, 0x42800048"})
    void powerPcConditionalBranchFlipsItsHintWithItsDirection(int length, int before, int after) {
        assertThat(word(Cpu.PPC, before, text -> text.relocate(FIELD, 2, length, true, false, CSTRING)))
                .isEqualTo(after);
        assertThatThrownBy(() -> word(Cpu.PPC, before, text -> text.relocate(FIELD, 2, length, true, true, IOLOG)))
                .hasMessageContaining("overflow");
    }

    @ParameterizedTest
    @CsvSource({
        "HI16, 4, 0x3c600001, 0xf900, 0x3c600012",
        "HI16, 4, 0x3c600000, 0x7900, 0x3c600010",
        "LO16, 5, 0x38637900, 0x0000, 0x38638100",
        "HA16, 6, 0x3c600000, 0x7900, 0x3c600011",
        "HA16, 6, 0x3c600001, 0x8000, 0x3c600011",
        "JBSR, 13, 0x48000011, 0x0000, 0x4bcff7f9"
    })
    void powerPcPairs(String name, int type, int before, int otherHalf, int after) {
        assertThat(word(
                        Cpu.PPC,
                        before,
                        text -> text.relocate(FIELD, type, 2, false, true, IOLOG)
                                .relocate(otherHalf, PAIR, 2, false, false, 0xffffff)))
                .as(name)
                .isEqualTo(after);
    }

    @Test
    void powerPcCallOutOfReachKeepsItsIsland() {
        Slice field = link(
                Cpu.PPC,
                0x8000000,
                0x48000011,
                text -> text.relocate(FIELD, 13, 2, false, true, IOLOG).relocate(0, PAIR, 2, false, false, 0xffffff));
        assertThat(field.i32(0)).isEqualTo(0x48000011);
    }

    @ParameterizedTest
    @CsvSource({
        "I386, 3",
        "PPC, 7",
        "PPC, 9",
        "PPC, 10",
        "PPC, 11",
        "PPC, 12",
        "PPC, 14",
        "PPC, 15",
        "X86_64, 0",
        "X86_64, 3",
        "X86_64, 4"
    })
    void typesThatAKextMayNotUse(Cpu cpu, int type) {
        assertThatThrownBy(() -> word(cpu, 0, text -> text.relocate(FIELD, type, 2, false, true, IOLOG)))
                .isInstanceOf(LinkError.class)
                .hasMessageContaining("of type " + type);
    }

    @Test
    void wideAbsoluteFields() {
        assertThat(pointer(8, text -> text.relocate(FIELD, 0, 3, false, true, IOLOG)))
                .isEqualTo(0xffffff8000200808L);
        assertThat(pointer(0x810, text -> text.relocate(FIELD, 0, 3, false, false, 1)))
                .isEqualTo(0xffffff7f80400810L);
        assertThat(pointer(
                        1,
                        text -> text.relocate(FIELD, 5, 3, false, true, IOLOG)
                                .relocate(FIELD, 0, 3, false, true, IOSLEEP)))
                .isEqualTo(0x11);
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 1, 6, 7, 8})
    void wideRelativeFieldsToASymbol(int type) {
        assertThat(word(Cpu.X86_64, 4, text -> text.relocate(FIELD, type, 2, true, true, IOLOG)))
                .isEqualTo(0x7fdffff8);
        assertThatThrownBy(() -> link(
                        Cpu.X86_64, 0xffffff7f80000000L, 0, text -> text.relocate(FIELD, type, 2, true, true, IOLOG)))
                .hasMessageContaining("overflow");
    }

    @ParameterizedTest
    @CsvSource({"1, 0x100", "6, 0xff", "7, 0xfe", "8, 0xfc"})
    void wideRelativeFieldsWithinTheKext(int type, int after) {
        assertThat(word(Cpu.X86_64, 0x100, text -> text.relocate(FIELD, type, 2, true, false, 1)))
                .isEqualTo(after);
    }
}
