package org.kextcached.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BooterTest {
    private static final String STARTUP = "/System/Library/Caches/com.apple.kext.caches/Startup/";
    private static final String PRELINKED = "/System/Library/PrelinkedKernels/";

    @Test
    void eachReleaseHasItsOtherNames() {
        assertThat(Release.SNOW_LEOPARD.booter().aliases("i386", ""))
                .containsExactly(new Booter.Alias(STARTUP + "kernelcache.i386", "", true));
        assertThat(Release.MAVERICKS.booter().aliases("x86_64", "")).isEmpty();
        assertThat(Release.YOSEMITE.booter().aliases("x86_64", ".debug"))
                .containsExactly(new Booter.Alias(PRELINKED + "prelinkedkernel.debug", "", true));
        assertThat(Release.EL_CAPITAN.booter().aliases("x86_64", ""))
                .containsExactly(new Booter.Alias(STARTUP + "kernelcache", "", false));
        Booter.Alias link = Release.CATALINA.booter().aliases("x86_64", "").get(0);
        assertThat(Path.of(link.path()).resolveSibling(link.linkTarget()).normalize())
                .hasToString(PRELINKED + "prelinkedkernel");
    }

    @ParameterizedTest
    @CsvSource({
        "SNOW_LEOPARD, " + STARTUP + "kernelcache, true",
        "SNOW_LEOPARD, " + STARTUP + "kernelcache_i386.A607B035, true",
        "SNOW_LEOPARD, " + STARTUP + "kernelcache.iMac9, true",
        "SNOW_LEOPARD, " + STARTUP + "kernelcaches, false",
        "MAVERICKS, " + STARTUP + "kernelcache.x86_64, false",
        "YOSEMITE, " + PRELINKED + "prelinkedkernel, true",
        "HIGH_SIERRA, " + PRELINKED + "prelinkedkernel.development, true",
        "HIGH_SIERRA, " + PRELINKED + "immutablekernel, false",
        "HIGH_SIERRA, " + STARTUP + "kernelcache, false"
    })
    void aBooterPicksOnlyAmongItsOwnNames(Release release, String path, boolean picked) {
        assertThat(release.booter().mayPick(path)).isEqualTo(picked);
    }

    @Test
    void booterAndToolsCanDemandDifferentTimes() {
        assertThat(Release.MAVERICKS.booter().demandedTime(100, 101)).hasValue(102);
        assertThat(Release.MAVERICKS.timeDemandedByTools(100, 101)).isEqualTo(101);
        assertThat(Release.MAVERICKS.timeDemandedByTools(100, 102)).isEqualTo(103);
        assertThat(Release.MOUNTAIN_LION.timeDemandedByTools(100, 101)).isEqualTo(102);
        assertThat(Release.YOSEMITE.booter().demandedTime(100, 101)).isEmpty();
    }
}
