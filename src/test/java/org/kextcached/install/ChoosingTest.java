package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.fixture.KextFixture.driver;
import static org.kextcached.install.Bench.rows;

import com.google.gson.JsonObject;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.XarFixture;
import org.kextcached.release.Release;

class ChoosingTest {
    @TempDir
    Path folder;

    private Bench bench;

    @BeforeEach
    void prepare() {
        bench = new Bench(folder);
    }

    private JsonObject tryOut(byte[] download, Object... options) {
        return bench.json(
                "install",
                Stream.concat(Stream.of(bench.file(download), "--dry-run"), Stream.of(options))
                        .toArray());
    }

    private static List<String> taken(JsonObject report) {
        return rows(report, "installed", "identifier", "version");
    }

    private static List<String> passedOver(JsonObject report) {
        return rows(report, "passedOver", "path", "reason");
    }

    private PackageFixture.Offer offer(String name, String attributes, String location, KextFixture kext) {
        return new PackageFixture.Offer(
                name + ".pkg", name, attributes, PackageFixture.component(location, bench.tree("", kext)));
    }

    private static byte[] product(PackageFixture.Offer... offers) {
        return XarFixture.of(PackageFixture.product(offers));
    }

    @Test
    void releaseBeatsDebugAndALooseKextBeatsOneInAnInnerArchive() {
        JsonObject report = tryOut(bench.tree("Debug/", driver("A").version("3.0"), "Release/", driver("A"))
                .file("old.zip", bench.tree("", driver("A").version("4.0")).zip())
                .zip());
        assertThat(taken(report)).containsExactly("org.example.A 1.0");
        assertThat(passedOver(report))
                .satisfiesExactly(
                        row -> assertThat(row).startsWith("old.zip/A.kext it lies in an inner archive"),
                        row -> assertThat(row).isEqualTo("Debug/A.kext it is a debug build of Release/A.kext"));
    }

    @Test
    void theVariantThatLinksBeatsANewerOneAndIsTriedWithItsOwnLibrary() {
        JsonObject report = tryOut(bench.tree(
                        "10.9/",
                        KextFixture.family("Lib"),
                        "10.9/",
                        driver("A", "Lib"),
                        "10.11/",
                        Bench.unlinkable("Lib").version("2.0").string("OSBundleCompatibleVersion", "1.0"),
                        "10.11/",
                        driver("A", "Lib").version("2.0"))
                .zip());
        assertThat(taken(report)).containsExactly("org.example.A 1.0", "org.example.Lib 1.0");
        assertThat(passedOver(report)).hasSize(2).allMatch(row -> row.startsWith("10.11/") && row.contains("_absent"));
    }

    @Test
    void theHighestVersionWinsAndEqualCopiesCountOnce() {
        JsonObject report = tryOut(bench.tree(
                        "a/",
                        driver("A"),
                        "b/",
                        driver("A").version("1.1"),
                        "c/",
                        driver("A").version("1.1"))
                .zip());
        assertThat(taken(report)).containsExactly("org.example.A 1.1");
        assertThat(passedOver(report))
                .containsExactly(
                        "a/A.kext its version is lower than that of b/A.kext", "c/A.kext it is the same as b/A.kext");
    }

    @Test
    void aKextForAnotherProcessorIsPassedOverIfAnotherRemains() {
        JsonObject report = tryOut(bench.tree("", driver("Narrow").onlyFor(Cpu.I386), "", driver("Wide"))
                .zip());
        assertThat(taken(report)).containsExactly("org.example.Wide 1.0");
        assertThat(passedOver(report)).containsExactly("Narrow.kext it has no code for x86_64");
    }

    @Test
    void theVariantWithMoreOfTheArchitecturesWins() {
        bench = new Bench(Io.folder(folder.resolve("snow")), Release.SNOW_LEOPARD);
        assertThat(passedOver(tryOut(bench.tree("a/", driver("A").onlyFor(Cpu.I386), "b/", driver("A"))
                        .zip())))
                .containsExactly("a/A.kext it has fewer of the volume's architectures than b/A.kext");
    }

    @Test
    void aPackagesChoicesAreFollowedWithoutRunningItsJavaScript() {
        byte[] download = product(
                offer("Main", "", "/Library/Extensions", driver("Main")),
                offer("Off", "start_selected=\"false\"", Bench.SLE, driver("Off")),
                offer("Later", "selected=\"isLater()\"", Bench.SLE, Bench.unlinkable("Later")),
                offer("Tool", "", "/Library/Application Support/Tool", driver("Tool")));
        JsonObject report = tryOut(download);
        assertThat(rows(report, "installed", "path")).containsExactly("/Library/Extensions/Main.kext");
        assertThat(passedOver(report))
                .satisfiesExactly(
                        row -> assertThat(row).contains("Off.kext the package leaves it out"),
                        row -> assertThat(row).contains("Tool.kext it is meant for /Library/Application Support/Tool"),
                        row -> assertThat(row).contains("Later.kext it would not load"));
        assertThat(Bench.text(report, "notes")).contains("JavaScript was not run");
        assertThat(taken(tryOut(download, "--only", "Off", "--only", "org.example.Tool")))
                .containsExactly("org.example.Off 1.0", "org.example.Tool 1.0");
    }

    @Test
    void theFolderThatThePackageNamesIsUsedIfTheReleaseReadsIt() {
        PackageFixture.Offer library =
                offer("New", "", "/Library/Extensions", driver("A").string("Build", "signed"));
        byte[] both = product(library, offer("Old", "", Bench.SLE, driver("A")));
        bench.json("install", bench.file(both));
        assertThat(bench.volume.path("Library/Extensions/A.kext/Contents/Info.plist"))
                .content()
                .contains("signed");
        bench = new Bench(Io.folder(folder.resolve("snow")), Release.SNOW_LEOPARD);
        assertThat(rows(
                        tryOut(product(
                                offer(
                                        "New",
                                        "",
                                        "/Library/Extensions",
                                        driver("A").version("2.0")),
                                offer("Old", "", Bench.SLE, driver("A")))),
                        "installed",
                        "version",
                        "path"))
                .containsExactly("1.0 " + Bench.SLE + "/A.kext");
        assertThat(Bench.text(tryOut(product(library)), "notes"))
                .contains(
                        "A.kext is meant for /Library/Extensions, which the caches of 10.6 do not read, so it goes to "
                                + Bench.SLE);
    }

    @Test
    void scriptsAndOtherPayloadAreNamed() {
        DownloadFixture payload = bench.tree("System/Library/Extensions/", driver("A"))
                .file("Library/PreferencePanes/A.prefPane/Contents/Info.plist", "");
        byte[] download = XarFixture.of(
                PackageFixture.component("/", payload, new DownloadFixture().executable("postinstall", "exit 1")));
        assertThat(Bench.text(tryOut(download), "notes"))
                .contains("scripts were not run: postinstall", "no kext: /Library/PreferencePanes/A.prefPane");
    }

    @Test
    void differingTwinsAreListedWithACommandThatPicksOne() {
        Path zip = bench.file(bench.tree("", driver("A").string("Build", "1"), "for Bob's/", driver("A"))
                .zip());
        assertThat(bench.refusal("install", zip))
                .contains(
                        "differing copies of A.kext",
                        "--only 'for Bob'\\''s/A.kext'",
                        "-z install '" + bench.volume.root() + "' " + zip + " --only ./A.kext");
        assertThat(rows(Bench.parse(bench.run("install", zip, "--json").expect(1)), "choices", "only"))
                .containsExactly("./A.kext", "for Bob's/A.kext");
        assertThat(passedOver(bench.json("install", zip, "--only", "./A.kext")))
                .containsExactly("for Bob's/A.kext it was not named");
        assertThat(bench.refusal("install", zip, "--only", "B")).contains("it holds no kext B", "--only ./A.kext");
    }

    @Test
    void twinsOfWhichNoneLinksAreRefusedForThat() {
        assertThat(bench.refusal(
                        "install",
                        bench.file(bench.tree(
                                        "a/", Bench.unlinkable("A").string("Build", "1"), "b/", Bench.unlinkable("A"))
                                .zip())))
                .contains("_absent")
                .doesNotContain("differing copies");
    }

    @Test
    void kextsInsideAnApplicationAreTakenOnlyByName() {
        DownloadFixture tool = bench.tree("Tool.app/Contents/Resources/", driver("A"));
        assertThat(bench.refusal("install", bench.file(tool.zip()))).contains("inside an application");
        assertThat(taken(tryOut(tool.zip(), "--only", "A.kext"))).containsExactly("org.example.A 1.0");
        assertThat(taken(tryOut(tool.add("", bench.tree("", driver("B"))).zip())))
                .containsExactly("org.example.B 1.0");
    }

    @Test
    void foldersForSeveralMachinesAreAskedAboutButMereSortingIsNot() {
        byte[] machines = bench.tree("Dell/", driver("A"), "HP/", driver("B"), "HP/", driver("C"))
                .zip();
        assertThat(bench.refusal("install", bench.file(machines))).contains("different machines");
        assertThat(taken(tryOut(machines, "--only", "HP"))).containsExactly("org.example.B 1.0", "org.example.C 1.0");
        assertThat(taken(tryOut(bench.tree(
                                "Audio-1.2/", driver("Audio"), "Net/Release/", driver("Net"), "Plugins/", driver("C"))
                        .zip())))
                .hasSize(3);
    }

    @Test
    void aDownloadWithoutAKextSaysWhatItHolds() {
        assertThat(bench.refusal(
                        "install",
                        bench.file(new DownloadFixture().file("notes", "text").zip())))
                .contains("it holds no kext.");
        assertThat(bench.refusal(
                        "install",
                        bench.file(new DownloadFixture()
                                .file("in.rar", "Rar!\u001a\u0007\u0000 and so on")
                                .zip())))
                .contains("in.rar was not opened")
                .doesNotContain("holds no kext");
        assertThat(bench.refusal(
                        "install",
                        bench.file(new DownloadFixture()
                                .file("A.app/Contents/Library/SystemExtensions/a.dext/Info.plist", "")
                                .zip())))
                .contains("a.dext is a system extension");
    }
}
