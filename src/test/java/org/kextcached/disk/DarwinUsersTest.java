package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.fixture.Io;
import org.kextcached.host.Commands;

/** Against stand-ins for the tools, written from their manual pages. */
class DarwinUsersTest {
    private static final String NO_IMAGES = "<plist><dict><key>images</key><array/></dict></plist>";

    private static Optional<Use> find(Path disk, Map<String, String> answers) {
        return new DarwinUsers(command -> answers.containsKey(command.get(0))
                        ? new Commands.Result(0, answers.getOrDefault(command.get(0), ""), "")
                        : new Commands.Result(1, "", ""))
                .find(disk);
    }

    @Test
    void anAttachedImageIsNamedWithItsDevice(@TempDir Path folder) {
        Path image = Io.write(folder.resolve("mac.dmg"), "");
        Map<String, String> answers = Map.of("hdiutil", """
                <plist><dict><key>images</key><array><dict><key>image-path</key><string>%s</string>
                <key>system-entities</key><array><dict><key>dev-entry</key><string>/dev/disk4</string></dict></array>
                </dict></array></dict></plist>""".formatted(image));
        assertThat(find(image, answers).orElseThrow().cure()).contains("hdiutil detach /dev/disk4");
        assertThat(find(Io.write(folder.resolve("other.dmg"), ""), answers)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"disk12, true", "rdisk12, true", "rdisk12s2, true", "disk12s3, false", "disk1, false"})
    void aMountCountsForItsSliceAndItsWholeDisk(String device, boolean inUse) {
        Map<String, String> answers = Map.of("mount", "/dev/disk12s2 on /Volumes/Mac HD (hfs, local, journaled)\n");
        assertThat(find(Path.of("/dev", device), answers).map(Use::who))
                .isEqualTo(inUse ? Optional.of("/dev/disk12s2 is mounted at /Volumes/Mac HD") : Optional.empty());
    }

    @Test
    void lsofNamesAProgramButNotOurOwn() {
        Path disk = Path.of("/VMs/mac.vdi");
        String other = "p99999999\ncVirtualBoxVM\nf12\n";
        assertThat(find(disk, Map.of("hdiutil", NO_IMAGES, "lsof", other)).map(Use::who))
                .contains("VirtualBoxVM (process 99999999) has it open");
        assertThat(find(disk, Map.of("hdiutil", NO_IMAGES, "lsof", other, "ps", "java org.kextcached.cli.Main")))
                .isEmpty();
        assertThat(find(
                        disk,
                        Map.of(
                                "hdiutil",
                                NO_IMAGES,
                                "lsof",
                                "p" + ProcessHandle.current().pid() + "\ncjava\n")))
                .isEmpty();
    }

    @Test
    void aLookUpThatFailsIsNotTakenForNobody() {
        assertThatThrownBy(() -> find(Path.of("/VMs/mac.vdi"), Map.of())).hasMessageContaining("hdiutil failed");
    }
}
