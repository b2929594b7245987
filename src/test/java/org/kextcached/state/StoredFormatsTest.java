package org.kextcached.state;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.macho.Arch;

/** Files in each stored format, written out in full. They must stay readable in every later release. */
class StoredFormatsTest {
    private static final String STATE_1 = """
            <plist version="1.0"><dict>
            <key>FormatVersion</key><integer>1</integer>
            <key>Inputs</key><string>0123456789abcdef</string>
            <key>Authenticated</key><false/>
            <key>RolledBack</key><true/>
            <key>LastRebuild</key><string>2026-01-02T03:04:05Z</string>
            <key>Helpers</key><array><string>/mnt/helper</string></array>
            <key>Warnings</key><array><string>left out a</string></array>
            <key>Kexts</key><dict><key>/E/A.kext</key><dict>
              <key>Name</key><string>a</string><key>Version</key><string>1.0</string>
              <key>Fingerprint</key><integer>-5</integer>
            </dict></dict>
            <key>Outputs</key><dict>
              <key>/skipped</key><dict><key>Skipped</key><string>no kernel</string></dict>
              <key>/cache</key><dict>
                <key>Digest</key><string>9-cbf43926e3069283</string>
                <key>Ownership</key><string>owner 0:0 and mode 0644</string>
                <key>Critical</key><array><dict>
                  <key>Arch</key><string>i386</string><key>Identifier</key><string>a</string>
                  <key>Path</key><string>/E/A.kext</string>
                </dict></array>
              </dict>
            </dict>
            <key>MacKernels</key><dict><key>/kernel</key><dict>
              <key>Arch</key><string>ppc</string><key>Kexts</key><array><string>a</string></array>
              <key>Machine</key><data>%s</data>
            </dict></dict>
            </dict></plist>
            """.formatted("TWFj" + "A".repeat(423) + "=");

    @TempDir
    Path folder;

    private Path store(String name, String text) {
        return Io.write(folder.resolve(VolumeFixture.STATE).resolve(name), text);
    }

    @Test
    void stateOfVersion1() {
        store("state.plist", STATE_1);
        VolumeState state = VolumeState.read(HostFolder.root(folder));
        assertThat(state)
                .isEqualTo(new VolumeState(
                        1,
                        "0123456789abcdef",
                        Map.of(
                                "/skipped",
                                new VolumeState.Written("", "", List.of(), "no kernel", false),
                                "/cache",
                                new VolumeState.Written(
                                        "9-cbf43926e3069283",
                                        "owner 0:0 and mode 0644",
                                        List.of(new VolumeState.Critical("i386", "a", "/E/A.kext")),
                                        "",
                                        false)),
                        Map.of("/E/A.kext", new VolumeState.SeenKext("a", "1.0", -5, 0)),
                        state.macKernels(),
                        List.of("left out a"),
                        "2026-01-02T03:04:05Z",
                        true,
                        false,
                        List.of("/mnt/helper")));
        VolumeState.MacKernel kernel = state.macKernels().get("/kernel");
        assertThat(List.of(kernel.arch(), kernel.machine().model(), kernel.kexts()))
                .containsExactly(Arch.PPC, "Mac", List.of("a"));
    }

    /** The digest is the length and the published check values of CRC-32 and CRC-32C for these nine digits. */
    @Test
    void lastGoodCopyOfVersion1() {
        store("last-good/7/0-cache", "123456789");
        store("last-good/7/manifest.plist", """
                <dict><key>FormatVersion</key><integer>1</integer><key>Caches</key><dict><key>/cache</key><dict>
                <key>File</key><string>0-cache</string>
                <key>Digest</key><string>9-cbf43926e3069283</string></dict></dict></dict>""");
        assertThat(LastGood.read(HostFolder.root(folder)).get("/cache").copy())
                .isEqualTo("123456789".getBytes(US_ASCII));
    }

    @Test
    void problemOfVersion1() {
        store("problem.plist", """
                <dict><key>FormatVersion</key><integer>1</integer><key>Held</key><true/>
                <key>Message</key><string>why</string>
                <key>Attempts</key><integer>3</integer><key>Time</key><string>2026-01-02T03:04:05Z</string></dict>""");
        assertThat(new Problems(new StateFolder(folder), null).read(HostFolder.root(folder)))
                .contains(new Problems.Problem(true, "why", 3, "2026-01-02T03:04:05Z"));
    }

    @Test
    void damagedStateIsRebuiltButNewerStateIsLeftAlone() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder);
        store("state.plist", "<dict><key>Form");
        volume.update().expect(0);
        Path newer = store("state.plist", STATE_1.replace("<integer>1</integer>", "<integer>2</integer>"));
        assertThat(volume.update().expect(70).err()).contains("format 2", "Upgrade kextcached");
        assertThat(Io.text(newer)).contains("<integer>2</integer>");
    }
}
