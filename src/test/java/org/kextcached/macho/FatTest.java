package org.kextcached.macho;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;

class FatTest {
    @ParameterizedTest
    @CsvSource({
        "i386, x86_64 i686 i386, i386",
        "i686, i386 i586, i586",
        "i386, pentium4 i686, i686",
        "x86_64, i386,",
        "ppc, ppc750 ppc970, ppc970",
        "ppc7400, ppc970 ppc750 ppc, ppc750",
        "ppc601, ppc750 ppc, ppc",
        "ppc603, ppc7400,",
        "armv6, armv4t xscale, armv4t"
    })
    void choosesTheBestSlice(String wanted, String offered, String chosen) {
        List<Fat.Member> members = Arch.allNamed(List.of(offered.split(" "))).stream()
                .map(arch -> new Fat.Member(arch, Slice.of(new byte[0])))
                .toList();
        assertThat(Fat.best(members, Arch.named(wanted).orElseThrow())
                        .map(member -> member.arch().name()))
                .isEqualTo(Optional.ofNullable(chosen));
    }

    @Test
    void joinsMembersWithoutPadding() {
        Slice file = Fat.join(List.of(
                new Fat.Member(Arch.I386, Slice.of(new byte[] {1})),
                new Fat.Member(Arch.PPC, Slice.of(new byte[] {2}))));
        assertThat(HexFormat.of().formatHex(file.copy()))
                .isEqualTo("cafebabe00000002" + "0000000700000003000000300000000100000000"
                        + "0000001200000000000000310000000100000000" + "0102");
    }
}
