package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.archive.Downloads.KEXT;
import static org.kextcached.archive.Downloads.kext;
import static org.kextcached.fixture.DownloadFixture.bzip2;
import static org.kextcached.fixture.DownloadFixture.gzip;
import static org.kextcached.fixture.DownloadFixture.pbzx;
import static org.kextcached.fixture.PackageFixture.component;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.PackageFixture.Offer;
import org.kextcached.fixture.XarFixture;

class PackagesTest {
    private static final String EXTENSIONS = "/System/Library/Extensions";

    private Downloads downloads;
    private Path scratch;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        scratch = folder;
        downloads = new Downloads(folder);
    }

    @ParameterizedTest
    @CsvSource({
        "'', System/Library/Extensions/A.kext, /System/Library/Extensions",
        "/, Library/Extensions/A.kext, /Library/Extensions",
        "/Library, Extensions/A.kext, /Library/Extensions",
        "/Library/Extensions/, A.kext, /Library/Extensions",
        "/../tmp/./x/.., A.kext, /tmp",
        "/, A.kext, /"
    })
    void theDestinationIsTheLocationAndThenTheName(String location, String name, String destination) {
        assertThat(downloads.kexts(PackageFixture.flat(location, kext(name))))
                .containsExactly("Payload/" + name + " to " + destination + " by download '' ON");
    }

    @Test
    void aLocationThatIsAKextHasItsInsideForPayload() {
        byte[] file = PackageFixture.flat("/Library/Extensions/A.kext/", kext("."));
        assertThat(downloads.kexts(file)).containsExactly("Payload/A.kext to /Library/Extensions by download '' ON");
        assertThat(downloads.files(file)).isEqualTo(KEXT);
    }

    @Test
    void aPayloadMayBeCompressedInAnyWay() {
        byte[] cpio = kext("A.kext").cpio();
        for (byte[] payload : List.of(cpio, bzip2(cpio), pbzx(cpio, 1 << 24), pbzx(cpio, 50))) {
            assertThat(downloads.files(
                            XarFixture.of(component("/", kext("B.kext")).file("Payload", payload))))
                    .isEqualTo(KEXT);
        }
    }

    @Test
    void choicesGiveTitlesAndSelections() {
        DownloadFixture files = component(EXTENSIONS, kext("A.kext"));
        byte[] file = XarFixture.of(PackageFixture.product(
                new Offer("a b+c.pkg", "Plain", "", files),
                new Offer("b.pkg", "Debug", "start_selected='false'", files),
                new Offer("c.pkg", "Old", "selected='isOld()'", files),
                new Offer("d.pkg", "Forced", "start_selected='false' selected='true'", files)));
        String kext = "/Payload/A.kext to " + EXTENSIONS + " by ";
        assertThat(downloads.kexts(file))
                .containsExactly(
                        "a b+c.pkg" + kext + "a b+c.pkg 'Plain' ON",
                        "b.pkg" + kext + "b.pkg 'Debug' OFF",
                        "c.pkg" + kext + "c.pkg 'Old' SCRIPTED",
                        "d.pkg" + kext + "d.pkg 'Forced' ON");
        assertThat(downloads.leftovers(file)).containsExactly("JAVASCRIPT : Distribution");
    }

    @Test
    void aPackageThatTwoChoicesNameIsOnIfEitherIs() {
        String distribution = """
                <installer-script>
                <choices-outline><line choice="group"><line choice="off"/><line choice="on"/></line></choices-outline>
                <choice id="group" title="Drivers"/>
                <choice id="off" title="Rare" selected="false"><pkg-ref id="p"/></choice>
                <choice id="on" title="Usual"><pkg-ref id="p"/><pkg-ref id="q"/></choice>
                <pkg-ref id="p">#a.pkg</pkg-ref><pkg-ref id="p"><must-close/></pkg-ref>
                <pkg-ref id="q">#absent.pkg</pkg-ref>
                </installer-script>""";
        byte[] file = XarFixture.of(new DownloadFixture()
                .add("a.pkg", component("/", kext("A.kext")))
                .file("Distribution", distribution));
        assertThat(downloads.kexts(file)).containsExactly("a.pkg/Payload/A.kext to / by a.pkg 'Drivers / Usual' ON");
        assertThat(downloads.leftovers(file))
                .containsExactly("UNOPENED absent.pkg: the installer needs this, but it is not in the download");
    }

    @Test
    void scriptsAndTheRestOfThePayloadAreNamed() {
        DownloadFixture payload = kext("Extensions/A.kext")
                .file("PreferencePanes/A.prefPane/Contents/Info.plist", "<dict/>")
                .file("PreferencePanes/A.prefPane/Contents/MacOS/A", "code")
                .file("Documentation/a.1.gz", gzip("manual".getBytes(UTF_8)));
        DownloadFixture scripts = kext("B.kext")
                .executable("postinstall", "exit 1")
                .executable("load.sh", "exit 1")
                .file("notes", "");
        byte[] file = new DownloadFixture()
                .file("A.pkg", XarFixture.of(component("/Library", payload, scripts)))
                .zip();
        assertThat(downloads.kexts(file))
                .containsExactly(
                        "A.pkg/Payload/Extensions/A.kext to /Library/Extensions by A.pkg '' ON",
                        "A.pkg/Scripts/B.kext by A.pkg '' ON in scripts");
        assertThat(downloads.leftovers(file))
                .containsExactlyInAnyOrder(
                        "PAYLOAD A.pkg: /Library/Documentation/a.1.gz",
                        "PAYLOAD A.pkg: /Library/PreferencePanes/A.prefPane",
                        "SCRIPT A.pkg: load.sh",
                        "SCRIPT A.pkg: postinstall");
    }

    @Test
    void anArchiveThatAPackageInstallsGivesItsKextsNoDestination() {
        byte[] file = PackageFixture.flat(
                "/Library/Extensions",
                new DownloadFixture().file("more.zip", kext("A.kext").zip()));
        assertThat(downloads.kexts(file)).containsExactly("Payload/more.zip/A.kext by download '' ON");
    }

    @Test
    void bundlePackagesAreReadAsFoldersAndInArchives() {
        DownloadFixture tree = new DownloadFixture()
                .add(
                        "New.pkg",
                        PackageFixture.bundle(EXTENSIONS, kext("A.kext"))
                                .executable("Contents/Resources/postflight", "exit 1"))
                .add("Old.pkg", PackageFixture.olderBundle("/Library", kext("Extensions/B.kext")));
        String[] expected = {
            "New.pkg/Contents/Archive.pax.gz/A.kext to " + EXTENSIONS + " by New.pkg '' ON",
            "Old.pkg/Contents/Resources/Driver.pax.gz/Extensions/B.kext to /Library/Extensions by Old.pkg '' ON"
        };
        assertThat(downloads.kexts(tree.zip())).containsExactly(expected);
        assertThat(downloads.leftovers(tree.zip())).containsExactly("SCRIPT New.pkg: postflight");
        assertThat(Downloads.kexts(tree.writeTo(scratch.resolve("in")).resolve("New.pkg")))
                .containsExactly(expected[0]);
        tree.file(
                "New.pkg/Contents/Resources/Driver.pax.gz", gzip(kext("A.kext").cpio()));
        assertThat(downloads.kexts(tree.zip()))
                .as("with the link turned into a copy")
                .containsExactly(expected);
    }

    @Test
    void aMetapackageGovernsBundlesAndFlatPackages() {
        DownloadFixture product = PackageFixture.metapackage(
                        new Offer(
                                "a.pkg", "First", "start_selected='false'", PackageFixture.bundle("/", kext("A.kext"))),
                        new Offer("b.pkg", "Second", "selected='x()'", new DownloadFixture()))
                .file("Contents/Packages/b.pkg", PackageFixture.flat("/", kext("B.kext")));
        assertThat(Downloads.kexts(product.writeTo(scratch.resolve("All.mpkg"))))
                .containsExactly(
                        "All.mpkg/Contents/Packages/a.pkg/Contents/Archive.pax.gz/A.kext to / by a.pkg 'First' OFF",
                        "All.mpkg/Contents/Packages/b.pkg/Payload/B.kext to / by b.pkg 'Second' SCRIPTED");
    }

    @Test
    void anOlderMetapackageMayNamePackagesBesideIt() {
        String list = "<key>IFPkgFlagComponentDirectory</key><string>../Parts</string>"
                + "<key>IFPkgFlagPackageList</key><array><dict>"
                + "<key>IFPkgFlagPackageLocation</key><string>a.pkg</string>"
                + "<key>IFPkgFlagPackageSelection</key><string>unselected</string></dict></array>";
        Path folder = new DownloadFixture()
                .file("All.mpkg/Contents/Info.plist", PackageFixture.plist(list))
                .add("Parts/a.pkg", PackageFixture.bundle("/", kext("A.kext")))
                .writeTo(scratch.resolve("in"));
        assertThat(Downloads.kexts(folder))
                .containsExactly("Parts/a.pkg/Contents/Archive.pax.gz/A.kext to / by a.pkg '' OFF");
        assertThat(Downloads.leftovers(folder.resolve("All.mpkg")))
                .singleElement()
                .asString()
                .startsWith("UNOPENED Parts/a.pkg");
    }

    @Test
    void theTemplatesInADriversSourceAreNoPackage() {
        byte[] file = kext("build/A.kext")
                .file("Distribution", "<installer-script @VERSION@")
                .file("PackageInfo", "<")
                .zip();
        assertThat(downloads.kexts(file)).containsExactly("build/A.kext");
    }

    @Test
    void aBundlePackageThatLostItsPayloadIsNotTakenForEmpty() {
        DownloadFixture bundle = new DownloadFixture()
                .file(
                        "A.pkg/Contents/Info.plist",
                        PackageFixture.plist("<key>IFPkgFlagDefaultLocation</key><string>/</string>"))
                .file("A.pkg/Contents/Archive.bom", "BOMStore");
        assertThat(downloads.leftovers(bundle.zip()))
                .singleElement()
                .asString()
                .startsWith("UNOPENED A.pkg/Contents/Archive.pax.gz");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"<!ENTITY a 'b'>", "<!ENTITY a SYSTEM 'absent.xml'>", "<!ENTITY % a SYSTEM 'absent.xml'> %a;"})
    void entitiesAreRefused(String declaration) {
        DownloadFixture files = component("/", kext("A.kext"))
                .file("PackageInfo", "<!DOCTYPE p [" + declaration + "]><pkg-info>&a;</pkg-info>");
        assertThat(downloads.refusal(XarFixture.of(files)).reason())
                .isEqualTo("its XML declares an entity, which is never expanded");
    }

    @Test
    void aDocumentTypeIsNotLoaded() {
        Path type = Io.write(scratch.resolve("type.dtd"), "<!ATTLIST pkg-info install-location CDATA '/loaded'>");
        DownloadFixture files = component("/", kext("A.kext"))
                .file("PackageInfo", "<!DOCTYPE pkg-info SYSTEM '" + type.toUri() + "'><pkg-info/>");
        assertThat(downloads.kexts(XarFixture.of(files))).containsExactly("Payload/A.kext to / by download '' ON");
    }
}
