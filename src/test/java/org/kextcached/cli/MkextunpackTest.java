package org.kextcached.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;

class MkextunpackTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Path archive;
    private Path target;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        archive = folder.resolve("archive");
        target = Io.folder(folder.resolve("deep/down/target"));
    }

    private void pack(String format, Object... more) {
        Run.command(
                        "kextcache",
                        Stream.concat(
                                        Stream.of(
                                                "-z",
                                                "-volume-root",
                                                volume.root(),
                                                format,
                                                archive,
                                                volume.extensions()),
                                        Stream.of(more))
                                .toArray())
                .expect(0);
    }

    @ParameterizedTest
    @CsvSource({
        "-mkext1, DiskDriver - org.example.DiskDriver (01.0)",
        "-mkext2, /System/Library/Extensions/DiskDriver.kext - org.example.DiskDriver (1.0)"
    })
    void listsAndUnpacksEveryKextSideBySide(String format, String line) {
        volume.add(KextFixture.driver(VolumeFixture.DISK).version("01.0"));
        pack(format);
        assertThat(Run.command("mkextunpack", "-v", "-a", "i386", "-d", target, archive)
                        .expect(0)
                        .out()
                        .lines())
                .startsWith("Found 5 kexts:")
                .contains(line);
        assertThat(Io.names(target)).hasSize(5).contains("IOKit.kext");
        assertThat(target.resolve("DiskDriver.kext/Contents/MacOS/DiskDriver"))
                .hasBinaryContent(
                        new Code().definesClass(VolumeFixture.DISK, "IOService").build(Cpu.I386));
        assertThat(Io.text(target.resolve("DiskDriver.kext/Contents/Info.plist")))
                .startsWith("<?xml")
                .contains("<string>IOPCIDevice</string>");
    }

    @Test
    void clashingNamesAreNumbered() {
        volume.add(new KextFixture("One").string("CFBundleIdentifier", "a.Same"));
        volume.add(new KextFixture("Two").string("CFBundleIdentifier", "b.same"));
        pack("-mkext1", "-release", "10.5");
        assertThat(Run.command("mkextunpack", "-v", archive).expect(0).out())
                .contains("\nSame - a.Same", "\nsame-1 - b.same");
    }

    @Test
    void namesInAnArchiveAndLinksInTheFolderCannotLeadOut() {
        volume.add(KextFixture.driver("aaaaaaaaaaaaaaaaaaaa"));
        pack("-mkext1", "-uncompressed", "-release", "10.4", "-a", "i386");
        Slice forged = Slice.of(new String(Io.read(archive), ISO_8859_1)
                .replace(">aaaaaaaaaaaaaaaaaaaa<", ">../../../../../../xx<")
                .getBytes(ISO_8859_1));
        forged.put32(12, forged.from(16, "the archive").adler32());
        Io.write(archive, forged.array());
        Io.link(target.resolve("DiskDriver.kext"), Path.of(".."));
        assertThat(Run.command("mkextunpack", "-d", target, archive).expect(1).err())
                .contains("is a path, not a name");
        assertThat(Io.contents(folder.resolve("deep")).keySet())
                .isNotEmpty()
                .allMatch(path -> path.startsWith("down/target/"));
    }

    @Test
    void failuresExitWithOne() {
        pack("-mkext2");
        assertThat(Run.command("mkextunpack", archive).expect(1).err()).contains("nothing to do");
        assertThat(Run.command("mkextunpack", "-v", "-a", "ppc", archive)
                        .expect(1)
                        .err())
                .contains("no archive for ppc");
        assertThat(Run.command("mkextunpack", "-d", folder.resolve("absent"), archive)
                        .expect(1)
                        .err())
                .contains("does not exist");
        assertThat(Run.command("mkextunpack", "-v", volume.bootCaches())
                        .expect(1)
                        .err())
                .contains("not an mkext");
        byte[] damaged = Io.read(archive);
        damaged[damaged.length - 1] ^= 1;
        assertThat(Run.command("mkextunpack", "-v", Io.write(archive, damaged))
                        .expect(1)
                        .err())
                .contains("checksum is wrong");
    }
}
