package org.kextcached.daemon;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.LogSpec;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.state.VolumeSettings;

class ConfigurationTest {
    @TempDir
    Path folder;

    private Configuration load(String keys) {
        return Configuration.load(Io.write(folder.resolve("settings.plist"), "<dict>\n" + keys + "</dict>"));
    }

    @Test
    void theShippedFileHasTheDefaults() {
        assertThat(Configuration.load(Path.of("config/kextcached.plist"))).isEqualTo(Configuration.DEFAULT);
    }

    /** Every setting of format 1, which must stay readable in every later release. */
    @Test
    void everySettingTakesEffect() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Path helper = Io.folder(folder.resolve("helper"));
        Configuration configuration = load("""
                <key>FormatVersion</key><integer>1</integer><key>SettleSeconds</key><real>0.5</real>
                <key>LongestWaitSeconds</key><integer>9</integer><key>DiscoverVolumes</key><false/>
                <key>Authenticate</key><true/>
                <key>Verbosity</key><integer>2</integer><key>LogFile</key><string>/l</string>
                <key>StateDirectory</key><string>/s</string>
                <key>Volumes</key><array><dict>
                <key>Path</key><string>%s</string><key>Helpers</key><array><string>%s</string></array>
                <key>Authenticate</key><false/>
                <key>UUID</key><string>0a1b2c3d-0000-4000-8000-00000000abcd</string><key>Name</key><string>Work</string>
                <key>PlatformName</key><string>MacPro1,1</string><key>RootPath</key><string>\\mach_kernel</string>
                <key>Release</key><string>10.6</string></dict></array>""".formatted(volume.root(), helper));
        assertThat(configuration)
                .isEqualTo(new Configuration(
                        Duration.ofMillis(500),
                        Duration.ofSeconds(9),
                        false,
                        true,
                        Optional.of(Path.of("/l")),
                        Optional.of(Path.of("/s")),
                        new LogSpec(0xff4),
                        configuration.volumes()));
        new Rig(folder, HostFolder::root)
                .update(configuration.settingsFor(Io.link(folder.resolve("alias"), volume.root())));
        assertThat(new String(
                        Io.read(volume.path(VolumeFixture.STARTUP + "/kernelcache_i386.A607B035")), 64, 9, US_ASCII))
                .isEqualTo("MacPro1,1");
        assertThat(Io.text(helper.resolve("com.apple.boot.S/" + VolumeFixture.BOOT_CONFIG)))
                .contains("0A1B2C3D-0000-4000-8000-00000000ABCD");
        assertThat(helper.resolve("System/Library/CoreServices/.disk_label.contentDetails"))
                .hasContent("Work");
    }

    @Test
    void eachSystemOfADiskHasItsOwnSettings() {
        Configuration configuration = load("""
                <key>Volumes</key><array>
                <dict><key>Path</key><string>/vm/mac.img</string><key>Partition</key><integer>2</integer>
                <key>Helpers</key><array><string>3</string></array><key>DropFolder</key><string>/vm/drop/</string>
                <key>KeepKexts</key><array><string>org.example.Audio</string></array></dict>
                <dict><key>Path</key><string>/vm/mac.img</string><key>Partition</key><integer>4</integer></dict>
                <dict><key>Path</key><string>/vm/other.img</string><key>Partition</key><integer>2</integer>
                <key>Helpers</key><string>3</string></dict>
                <dict><key>Path</key><string>/mnt/c</string><key>DataVolume</key><string>/mnt/d</string></dict>
                </array>""");
        Path disk = Path.of("/vm/mac.img");
        VolumeSettings second = configuration.settingsFor(disk, 2);
        assertThat(second.helpers()).containsExactly(Path.of("3"));
        assertThat(second.dropFolder()).isEqualTo(Path.of("/vm/drop"));
        assertThat(second.keep()).containsExactly("org.example.Audio");
        assertThat(configuration.settingsFor(disk, 4).dropFolder()).isNull();
        assertThat(configuration.settingsFor(disk)).isEqualTo(VolumeSettings.of(disk));
        assertThat(configuration.settingsFor(disk, 5))
                .isEqualTo(VolumeSettings.of(disk).withPartition(5));
        assertThat(configuration.settingsFor(Path.of("/vm/other.img")).partition())
                .isEqualTo(2);
        assertThat(configuration.settingsFor(Path.of("/mnt/c")).dataVolume()).isEqualTo(Path.of("/mnt/d"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "<key>SetleSeconds</key><integer>1</integer> | line 2: SetleSeconds is not a known key; the"
                        + " nearest is SettleSeconds",
                "<key>SettleSeconds</key><integer>-1</integer> | line 2: SettleSeconds must be a number"
                        + " from 0 to 86400",
                "<key>Authenticate</key><string>no</string> | line 2: Authenticate must be <true/> or <false/>",
                "<key>Volumes</key><array><dict><key>Path</key><string>here</string></dict></array> | must"
                        + " be an absolute path",
                "<key>Volumes</key><array><dict><key>helper</key><string>/h</string></dict></array> | the"
                        + " nearest is Helpers",
                "<key>Volumes</key><array><dict><key>Path</key><string>/d</string><key>Partition</key><real>1.5</real>"
                        + "</dict></array> | Partition must be a whole number",
                "<key>Volumes</key><array><dict><key>Path</key><string>/d</string><key>DropFolder</key><string>drop"
                        + "</string></dict></array> | must be an absolute path",
                "<key>Volumes</key><array><dict><key>Path</key><string>/d</string></dict><dict><key>Path</key>"
                        + "<string>/d</string><key>Partition</key><integer>2</integer></dict></array>"
                        + " | lists one Path twice",
                "<key>FormatVersion</key><integer>2</integer><key>Novelty</key><true/> | is newer than this kextcached"
            })
    void aMistakeIsNamedWithFileAndLine(String keys, String message) {
        assertThatThrownBy(() -> load(keys))
                .isInstanceOf(Fault.class)
                .hasMessageContainingAll("settings.plist: ", message);
    }
}
