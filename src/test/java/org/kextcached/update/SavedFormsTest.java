package org.kextcached.update;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.dd.plist.BinaryPropertyListWriter;
import com.dd.plist.PropertyListParser;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.daemon.Configuration;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;

class SavedFormsTest {
    enum Form {
        UTF_16(text -> text.getBytes(StandardCharsets.UTF_16)),
        UTF_16_LITTLE_ENDIAN_WITHOUT_MARK(text -> text.getBytes(StandardCharsets.UTF_16LE)),
        BYTE_ORDER_MARK(text -> ("\ufeff" + text).getBytes(UTF_8)),
        CR_LF(text -> text.replace("\n", "\r\n").getBytes(UTF_8)),
        CR(text -> text.replace('\n', '\r').getBytes(UTF_8)),
        LEADING_BLANK_LINES(text -> ("\n \n" + text).getBytes(UTF_8)),
        MAC_ROMAN(text -> text.getBytes(Charset.forName("x-MacRoman"))),
        BINARY(text ->
                Io.get(() -> BinaryPropertyListWriter.writeToArray(PropertyListParser.parse(text.getBytes(UTF_8)))));

        private final Function<String, byte[]> encoder;

        Form(Function<String, byte[]> encoder) {
            this.encoder = encoder;
        }
    }

    @TempDir
    Path folder;

    @ParameterizedTest
    @EnumSource
    void everyPlistOfAVolumeGivesTheSameBytesInAnyForm(Form form) {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Path helper = Io.folder(folder.resolve("helper"));
        volume.add(KextFixture.driver("Text")
                .string("Notice", "© Système\nsecond line")
                .xml("Number", "<integer>7</integer>"));
        Io.edit(volume.path(VolumeFixture.BOOT_CONFIG), "-v", "-v rd=Système");
        volume.update("-helper", helper).expect(0);
        List<Object> plain = List.of(volume.caches(), Io.contents(helper.resolve("com.apple.boot.S")));
        for (Path file :
                List.of(volume.infoPlist("Text"), volume.bootCaches(), volume.path(VolumeFixture.BOOT_CONFIG))) {
            Io.write(file, form.encoder.apply(Io.text(file)));
        }
        String messages = volume.update("-helper", helper, "-f").expect(0).err();
        assertThat(List.<Object>of(volume.caches(), Io.contents(helper.resolve("com.apple.boot.R"))))
                .isEqualTo(plain);
        assertThat(messages.contains("the tools of 10.6 would refuse it"))
                .isEqualTo(form != Form.LEADING_BLANK_LINES && form != Form.MAC_ROMAN);
    }

    @ParameterizedTest
    @EnumSource
    void soDoesTheConfiguration(Form form) {
        String text = Io.text(Path.of("config/kextcached.plist"))
                .replaceAll("<!DOCTYPE.*", "")
                .replace(
                        "<key>Volumes</key>\n\t<array>",
                        "<key>Volumes</key><array><dict><key>Path</key><string>/Système HD</string></dict>");
        assertThat(Configuration.load(Io.write(folder.resolve("settings.plist"), form.encoder.apply(text)))
                        .volumes())
                .containsExactly(VolumeSettings.of(Path.of("/Système HD")));
    }

    @ParameterizedTest
    @EnumSource(names = {"LEOPARD", "SNOW_LEOPARD", "MAVERICKS"})
    void escapedTextSurvivesInAFormThatKernelsParse(Release release) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), release);
        volume.add(KextFixture.driver("Text").string("Notice", "it&apos;s a&amp;b<![CDATA[<c>]]>"));
        Path cache = folder.resolve("cache");
        Run.command(
                        "kextcache",
                        "-z",
                        "-uncompressed",
                        "-volume-root",
                        volume.root(),
                        release == Release.MAVERICKS ? "-c" : "-m",
                        cache,
                        volume.extensions())
                .expect(0);
        assertThat(new String(Io.read(cache), ISO_8859_1))
                .contains("<string>it's a&amp;b&lt;c&gt;</string>")
                .doesNotContain("CDATA", "&apos;");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "<key>BooterPaths</key> | <key>BootPaths</key> | line 9: BootPaths is not a known key; the"
                        + " nearest is BooterPaths",
                "<key>Path</key> | <key>Where</key> | Path is missing",
                "<string>i386</string> | <string>i368</string> | unknown name i368",
                "<string>/mach_kernel</string> | <true/> | AdditionalPaths must be an array of strings",
                "<key>MKext2</key> | <key>MKext</key><dict/><key>MKext2</key> | exactly one mkext or kernel cache",
                "<key>Archs</key> | <key>Path</key><string>/a</string><key>Archs</key> | the key Path is given twice"
            })
    void aFaultyBootCachesFileIsRefusedWithFileLineAndCause(String from, String to, String message) {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder);
        Io.edit(volume.bootCaches(), from, to);
        assertThat(volume.update().expect(70).errors())
                .singleElement()
                .asString()
                .contains(volume.bootCaches().toString(), message);
    }
}
