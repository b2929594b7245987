package org.kextcached.kext;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

class ReleaseRulesTest {
    private static final Filter LOCAL_ROOT = Filter.EVERYTHING.withLocalRoot();

    private static List<String> bootKexts(Shelf shelf) {
        return LOCAL_ROOT.candidates(shelf.catalog(), Arch.X86_64).stream()
                .map(Kext::identifier)
                .toList();
    }

    @ParameterizedTest
    @CsvSource({
        "945.275.7, 945027500079000, 945.275.7",
        "1.100, 1010000009000, 1.100",
        "1.2.3333.b4, 1000233335004, 1.2.3333b4",
        "9999.9999.9999fc255, 9999999999997255, 9999.9999.9999f255"
    })
    void from1014EachPartHasFourDigits(String text, long number, String printed) {
        Version version = Version.parse(text, Release.MOJAVE).orElseThrow();
        assertThat(version.number()).isEqualTo(number);
        assertThat(version).hasToString(printed);
        assertThat(Version.parse(text, Release.HIGH_SIERRA)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"10000", "1.10000", "1.0.10000", "1.2.33."})
    void butNoMore(String text) {
        assertThat(Version.parse(text, Release.CATALINA)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"HIGH_SIERRA, is not a version", "MOJAVE, loads", "CATALINA, loads"})
    void longVersionsServeInRangesToo(Release release, String verdict) {
        Shelf shelf = new Shelf(release)
                .add("New.kext", Shelf.library("Lib").version("1.100").string("OSBundleCompatibleVersion", "1.99"))
                .add("User.kext", new KextFixture("User").library(KextFixture.id("Lib"), "1.99.1000"));
        assertThat(shelf.verdict("User")).contains(verdict);
    }

    @Test
    void on1015EveryFilterAdmitsDriverKitAndADextGivesOnlyItsPropertyList() {
        Function<Release, Shelf> shelf = release -> new Shelf(release)
                .add("K.kext", new KextFixture("K").required("DriverKit"))
                .add(
                        "D.dext",
                        new KextFixture("D").required("DriverKit").string("CFBundlePackageType", "DEXT"),
                        cpu -> "A program, not a kext.".getBytes(UTF_8));
        assertThat(bootKexts(shelf.apply(Release.MOJAVE))).isEmpty();
        assertThat(shelf.apply(Release.MOJAVE).catalog().newest(KextFixture.id("D")))
                .isEmpty();
        assertThat(bootKexts(shelf.apply(Release.CATALINA))).containsExactly("org.example.D", "org.example.K");
        assertThat(shelf.apply(Release.CATALINA).prelink().kexts())
                .filteredOn(kext -> kext.identifier().equals("org.example.D"))
                .singleElement()
                .matches(kext -> !kext.info().has("_PrelinkExecutableLoadAddr"));
    }

    @Test
    void from1011ALibraryCanPromoteItsDirectUsers() {
        Function<Release, Shelf> shelf = release -> new Shelf(release)
                .add("Lib.kext", Shelf.library("Lib").xml("OSBundleRequiredPromotion", "<true/>"))
                .add("Plain.kext", Shelf.library("Plain", "Lib"))
                .add("Safe.kext", Shelf.library("Safe", "Lib").required("Safe Boot"))
                .add("Net.kext", Shelf.library("Net", "Lib").required("Network-Root"))
                .add("Far.kext", Shelf.library("Far", "Plain"));
        assertThat(bootKexts(shelf.apply(Release.YOSEMITE))).isEmpty();
        assertThat(bootKexts(shelf.apply(Release.EL_CAPITAN))).containsExactly("org.example.Plain", "org.example.Safe");
        assertThat(shelf.apply(Release.EL_CAPITAN).prelink().kexts())
                .filteredOn(kext -> kext.info().string(Keys.REQUIRED, "").equals("Console"))
                .hasSize(2);
    }

    @ParameterizedTest
    @CsvSource({"MOUNTAIN_LION, Console, true", "MAVERICKS, Console, false", "MAVERICKS, Network-Root, true"})
    void from109AConsoleKextIsNotCountedAmongLinkFailures(Release release, String required, boolean counts) {
        Examiner examiner = new Shelf(release)
                .add("K.kext", new KextFixture("K").required(required))
                .examiner();
        assertThat(Shelf.find(examiner, "K").countsAsBootFailure(Arch.X86_64)).isEqualTo(counts);
    }

    @ParameterizedTest
    @CsvSource({"LEOPARD, loads", "SNOW_LEOPARD, must be <true/> or <false/>"})
    void before106TheInterfaceKeyMeansNothing(Release release, String verdict) {
        assertThat(new Shelf(release)
                        .add("K.kext", new KextFixture("K").string(Keys.INTERFACE, "yes"))
                        .verdict("K"))
                .contains(verdict);
    }

    @ParameterizedTest
    @CsvSource({"TIGER, false", "LEOPARD, true", "SNOW_LEOPARD, true"})
    void from105MixingKernelLibrariesDrawsAWarning(Release release, boolean warns) {
        Examiner examiner = new Shelf(release)
                .add(
                        "K.kext",
                        new KextFixture("K").library("com.apple.kernel", "8.0").library(KextFixture.KPI, "8.0"))
                .examiner();
        assertThat(examiner.findings(Shelf.find(examiner, "K")).stream()
                        .anyMatch(one -> one.cause().contains("mixes")))
                .isEqualTo(warns);
    }

    @Test
    void noOtherKextPassesForSystemKext() {
        Shelf shelf = new Shelf(Release.MAVERICKS)
                .add("Family.kext", Shelf.kernelPart("org.example.Family"), KernelFixture::symbolSet)
                .add("Stray.kext", Shelf.kernelPart("com.apple.kpi.bsd"), KernelFixture::symbolSet);
        assertThat(shelf.catalog().hasKernelLibraries()).isTrue();
        assertThat(shelf.remove("System.kext").catalog().hasKernelLibraries()).isFalse();
        for (String part : List.of("iokit", "libkern", "mach")) {
            shelf.add(part + ".kext", Shelf.kernelPart("com.apple.kpi." + part), KernelFixture::symbolSet);
        }
        assertThat(shelf.catalog().hasKernelLibraries())
                .as("with all of it unpacked")
                .isTrue();
    }

    @Test
    void systemKextCountsOnlyForItsOwnArchitectures() {
        Catalog catalog = new Shelf(Release.MAVERICKS).catalog();
        assertThat(new Examiner(catalog, Arch.X86_64, true).hasKernelLibraries())
                .isTrue();
        assertThat(new Examiner(catalog, Arch.I386, true).hasKernelLibraries()).isFalse();
    }
}
