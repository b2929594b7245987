package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.archive.Downloads.KEXT;
import static org.kextcached.archive.Downloads.kext;
import static org.kextcached.fixture.DownloadFixture.bzip2;
import static org.kextcached.fixture.DownloadFixture.gzip;
import static org.kextcached.fixture.DownloadFixture.xz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import org.apache.commons.compress.archivers.sevenz.SevenZOutputFile;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.kext.Bundle;

class DownloadTest {
    private Downloads downloads;
    private Path scratch;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        scratch = folder;
        downloads = new Downloads(folder);
    }

    @ParameterizedTest
    @EnumSource
    void everyContainerGivesFilesFoldersLinksAndModes(Packing packing) {
        assertThat(downloads.files(packing.pack(kext("Release/A.kext")))).isEqualTo(KEXT);
    }

    @Test
    void aKextOrAFolderIsReadWhereItIs() {
        Path folder = kext("Release/A.kext").file("ReadMe", "hello").writeTo(scratch.resolve("in"));
        assertThat(Downloads.files(folder)).isEqualTo(KEXT);
        assertThat(Downloads.kexts(folder)).containsExactly("Release/A.kext");
        assertThat(Downloads.leftovers(folder)).containsExactly("FILE : ReadMe");
        Spool unusable = new Spool(scratch.resolve("absent"));
        try (Download download = Download.open(folder.resolve("Release/A.kext"), unusable, new Allowance())) {
            assertThat(download.kexts().get(0).path()).isEqualTo("A.kext");
            assertThat(download.kexts().get(0).location().toString()).endsWith("/in/Release/A.kext");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"-cf", "-czf"})
    void whatTheHostsTarWritesIsRead(String options) {
        Path folder = kext("A.kext").writeTo(scratch.resolve("in"));
        Io.get(() -> Files.createLink(folder.resolve("A.kext/Twin"), folder.resolve("A.kext/Contents/Info.plist")));
        Path archive = scratch.resolve("made");
        Run.system("tar", options, archive.toString(), "-C", folder.toString(), ".")
                .expect(0);
        assertThat(Downloads.files(archive))
                .containsAllEntriesOf(KEXT)
                .containsEntry("Twin", "644 <dict/>")
                .hasSize(7);
    }

    @Test
    void theOldCompressProgramsFormIsRead() {
        // Nine-bit codes that are all literals, with the code that clears the table before it would widen.
        byte[] plain = kext("A.kext").cpio();
        BitSet bits = new BitSet();
        int codes = 0;
        for (byte value : plain) {
            if (codes % 128 == 127) {
                bits.set(9 * codes++ + 8);
            }
            for (int bit = 0; bit < 8; bit++) {
                bits.set(9 * codes + bit, (value >> bit & 1) != 0);
            }
            codes++;
        }
        byte[] packed = Downloads.joined(
                new byte[] {0x1f, (byte) 0x9d, (byte) 0x90}, Arrays.copyOf(bits.toByteArray(), (9 * codes + 7) / 8));
        assertThat(downloads.files(packed)).isEqualTo(KEXT);
    }

    @Test
    void joinedAndPaddedStreamsAreReadThrough() {
        byte[] tar = kext("A.kext").tar();
        byte[] first = Arrays.copyOf(tar, 1024);
        byte[] rest = Arrays.copyOfRange(tar, 1024, tar.length);
        byte[] padding = new byte[1000];
        assertThat(downloads.files(Downloads.joined(gzip(first), gzip(rest), padding)))
                .isEqualTo(KEXT);
        assertThat(downloads.files(Downloads.joined(bzip2(first), bzip2(rest), padding)))
                .isEqualTo(KEXT);
        assertThat(downloads.files(Downloads.joined(xz(first), xz(rest), padding)))
                .isEqualTo(KEXT);
    }

    @ParameterizedTest
    @ValueSource(strings = {"PK.kext", "BZh91AY&SY.kext", "070707.kext"})
    void aTarArchiveMayStartWithAnyName(String name) {
        assertThat(downloads.kexts(kext(name).tar())).containsExactly(name);
    }

    @Test
    void kextsAreFoundThroughInnerArchives() {
        byte[] inner = kext("B.kext").file("deep", gzip(kext("C.kext").tar())).sevenZip();
        try (Download download =
                downloads.open(kext("A.kext").file("old/inner.bin", inner).zip())) {
            assertThat(download.kexts())
                    .extracting(FoundKext::path)
                    .containsExactly("A.kext", "old/inner.bin/B.kext", "old/inner.bin/deep/C.kext");
            assertThat(download.kexts())
                    .extracting(FoundKext::containers)
                    .containsExactly(
                            List.of(), List.of("old/inner.bin"), List.of("old/inner.bin", "old/inner.bin/deep"));
        }
    }

    @Test
    void onlyOutermostBundlesCountAndAnArchiveInOneIsItsFile() {
        DownloadFixture tree = kext("A.kext")
                .add("A.kext/Contents/PlugIns", kext("B.kext"))
                .file("A.kext/firmware.zip", kext("C.kext").zip());
        try (Download download = downloads.open(tree.zip())) {
            assertThat(download.kexts()).hasSize(1);
            Location kext = download.kexts().get(0).location();
            assertThat(Bundle.scan(kext, "/A.kext", true))
                    .extracting(Bundle::path)
                    .containsExactly("/A.kext", "/A.kext/Contents/PlugIns/B.kext");
            assertThat(kext.child("firmware.zip").isFile()).isTrue();
        }
    }

    @Test
    void litterAndDiscardedThingsArePassedOver() {
        DownloadFixture tree = kext("A.kext")
                .file("A.kext/Contents/._Info.plist", "fork")
                .file("A.kext/.DS_Store", "view")
                .file("._A.kext", "fork")
                .add("__MACOSX", kext("A.kext"))
                .add("A.kext.dSYM", kext("B.kext"))
                .file(".Trashes/501/old.zip", kext("C.kext").zip());
        assertThat(downloads.files(tree.zip())).isEqualTo(KEXT);
        assertThat(downloads.leftovers(tree.zip())).isEmpty();
    }

    @Test
    void pathsShowApplicationsAndDestinations() {
        DownloadFixture tree = kext("Tool.app/Contents/Resources/A.kext")
                .file("Tool.app/Contents/Resources/more.zip", kext("B.kext").zip())
                .file("Tool.app/Contents/MacOS/Tool", "code")
                .file("Tool.app/Contents/Library/SystemExtensions/New.dext/Info.plist", "<dict/>")
                .add("root/System/Library/Extensions", kext("C.kext"));
        assertThat(downloads.kexts(tree.tar()))
                .containsExactly(
                        "Tool.app/Contents/Resources/A.kext in an application",
                        "Tool.app/Contents/Resources/more.zip/B.kext in an application",
                        "root/System/Library/Extensions/C.kext to /System/Library/Extensions");
        assertThat(downloads.leftovers(tree.tar())).containsExactly("SYSTEM_EXTENSION : New.dext", "FILE : Tool.app");
        assertThat(Downloads.kexts(tree.writeTo(scratch.resolve("in")).resolve("Tool.app")))
                .hasSize(2)
                .allMatch(kext -> kext.endsWith("in an application"));
    }

    @Test
    void copiesHaveOneDigestAndOthersAnother() {
        DownloadFixture tree = kext("1/A.kext")
                .add("2", kext("A.kext"))
                .add("3", kext("A.kext").file("A.kext/Contents/Info.plist", "<dicT/>"))
                .add("4", kext("A.kext").link("A.kext/Contents/CodeResources", "Info.plist"));
        try (Download download = downloads.open(tree.zip())) {
            List<String> digests =
                    download.kexts().stream().map(FoundKext::digest).toList();
            assertThat(digests.get(0)).isEqualTo(digests.get(1));
            assertThat(digests.subList(1, 4)).doesNotHaveDuplicates();
        }
    }

    @Test
    void runsOfZerosReadBack() {
        byte[] content = new byte[3 * Extent.BUFFER];
        content[Extent.BUFFER + 7] = 1;
        try (Download download = downloads.open(
                new DownloadFixture().file("A.kext/firmware", content).zip())) {
            assertThat(download.kexts()
                            .get(0)
                            .location()
                            .child("firmware")
                            .read(content.length)
                            .copy())
                    .isEqualTo(content);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "526172211a0700, rar archive",
        "526172211a070100, rar archive",
        "5374756666497420286329, StuffIt archive",
        "504b0708504b0304, part of a split zip archive",
        "28b52ffd, Zstandard file"
    })
    void whatCannotBeOpenedIsNamed(String sign, String kind) {
        byte[] file = Arrays.copyOf(HexFormat.of().parseHex(sign), 100);
        String cause = "it is a " + kind + ", which kextcached cannot open";
        Fault fault = downloads.refusal(file);
        assertThat(fault.kind()).isEqualTo(Fault.Kind.UNSUPPORTED);
        assertThat(fault.text()).contains(cause, "give the folder");
        byte[] outer = kext("A.kext").file("inner", file).zip();
        assertThat(downloads.kexts(outer)).containsExactly("A.kext");
        assertThat(downloads.leftovers(outer)).containsExactly("UNOPENED inner: " + cause);
    }

    @Test
    void aPasswordOrAnUnknownMethodIsNotDamage() {
        byte[] zip = new DownloadFixture().file("A.kext/Info.plist", "x").storedZip();
        int directory = Downloads.indexOf(zip, "PK\1\2");
        assertThat(downloads
                        .refusal(Downloads.flipped(Downloads.flipped(zip, 6), directory + 8))
                        .reason())
                .isEqualTo("it is locked with a password");
        zip[8] = 98;
        zip[directory + 10] = 98;
        assertThat(downloads.refusal(zip).reason()).isEqualTo("it is packed with PPMD, which kextcached cannot unpack");
        byte[] locked = Io.get(() -> {
            Path file = scratch.resolve("locked");
            try (var archive = new SevenZOutputFile(file.toFile(), "secret".toCharArray())) {
                archive.putArchiveEntry(archive.createArchiveEntry(downloads.file(zip), "A.kext/Info.plist"));
                archive.write(zip);
                archive.closeArchiveEntry();
            }
            return Io.read(file);
        });
        assertThat(downloads.refusal(locked).reason()).isEqualTo("it is locked with a password");
    }

    @ParameterizedTest
    @CsvSource({
        "'', it is empty",
        "<!DOCTYPE html>, web page",
        "version https://git-lfs.github.com/spec/v1, Git LFS pointer",
        "other, its name says"
    })
    void aFileThatIsNotWhatItsNameSaysIsExplained(String content, String cause) {
        Path file = Io.write(scratch.resolve("in/Driver.dmg"), content);
        assertThat(Downloads.refusal(file).reason()).contains(cause);
        assertThat(Downloads.leftovers(file.getParent()))
                .singleElement()
                .asString()
                .startsWith("UNOPENED Driver.dmg")
                .contains(cause);
    }

    @Test
    void otherSourcesAreRefusedPlainly() {
        assertThat(downloads.refusal("text".getBytes(UTF_8)).reason())
                .isEqualTo("it is not an archive, a package or a disk image");
        assertThat(Downloads.refusal(scratch.resolve("absent")).kind()).isEqualTo(Fault.Kind.MISSING);
        Run.system("mkfifo", scratch.resolve("pipe").toString()).expect(0);
        assertThat(Downloads.refusal(scratch.resolve("pipe")).reason())
                .isEqualTo("it is not a regular file or a folder");
    }

    @Test
    void theSpoolHasNoNameAndIsClosedAfterSuccessAndFailure() {
        Assumptions.assumeTrue(Files.isDirectory(Path.of("/proc/self/fd")));
        Path temporary = Io.folder(scratch.resolve("temporary"));
        byte[] whole = gzip(kext("A.kext").tar());
        try (Download download = Download.open(downloads.file(whole), new Spool(temporary), new Allowance())) {
            assertThat(download.kexts()).hasSize(1);
            assertThat(Io.names(temporary)).isEmpty();
            assertThat(openFilesIn(scratch)).isEqualTo(1);
        }
        assertThat(openFilesIn(scratch)).isZero();
        Path damaged = downloads.file(Downloads.flipped(whole, whole.length - 6));
        assertThatThrownBy(() -> Download.open(damaged, new Spool(temporary), new Allowance()))
                .isInstanceOf(Fault.class);
        assertThat(openFilesIn(scratch)).isZero();
    }

    private static long openFilesIn(Path folder) {
        return Io.names(Path.of("/proc/self/fd")).stream()
                .map(name -> Path.of("/proc/self/fd", name))
                .filter(link -> targetOf(link).startsWith(folder))
                .count();
    }

    private static Path targetOf(Path link) {
        try {
            return Files.readSymbolicLink(link);
        } catch (IOException closedMeanwhile) {
            return link;
        }
    }

    @Test
    void aTemporaryFolderThatCannotBeUsedIsNotDamage() {
        Path file = downloads.file(kext("A.kext").zip());
        assertThatThrownBy(() -> Download.open(file, new Spool(scratch.resolve("absent")), new Allowance()))
                .hasMessageContaining("Set TMPDIR")
                .hasMessageNotContaining("damaged");
    }
}
