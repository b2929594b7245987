package org.kextcached.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

/** The JDK is the reference: a shortcut gives what it gives, or declines. */
class LinuxShortcutsTest {
    @TempDir
    Path folder;

    @BeforeEach
    void requireTheCalls() throws IOException {
        folder = folder.toRealPath();
        assumeTrue(LinuxShortcuts.status(folder.toString()) != null);
    }

    @Test
    void statusesEqualThoseOfTheJdkSoStoredFingerprintsHold() throws IOException {
        Path file = Io.write(folder.resolve("Système"), "12345");
        Files.setAttribute(file, "unix:mode", 04751);
        Files.setLastModifiedTime(file, FileTime.from(Instant.ofEpochSecond(5_000_000_000L, 123_456_789)));
        if (ThisProcess.userId() == 0) {
            Files.setAttribute(file, "unix:uid", -2);
            Files.setAttribute(file, "unix:gid", 80);
        }
        Io.link(folder.resolve("link"), Path.of("nowhere"));
        for (Path path : List.of(folder, file, folder.resolve("link"), Path.of("/proc/version"))) {
            assertThat(LinuxShortcuts.status(path.toString())).isEqualTo(HostStatus.readPortably(path));
        }
        assertThatThrownBy(() -> LinuxShortcuts.status(folder + "/absent")).isInstanceOf(NoSuchFileException.class);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 31, 500})
    void aFolderIsListedWholeWhicheverWayIsTaken(int count) {
        List<Path> files = IntStream.range(100, 100 + count)
                .mapToObj(n -> Io.write(folder.resolve("filé" + n), ""))
                .toList();
        Root root = HostFolder.root(folder);
        assertThat(((HostFolder) root.store()).listPortably(root.top()))
                .hasSameElementsAs(root.store().names(root.top()));
        assertThat(HostFolder.root(folder).top().list())
                .extracting(HostFolder::pathOf)
                .isEqualTo(files);
    }

    @Test
    void aNameThatIsNotUtf8IsNeverTakenForItsLookAlike() {
        Io.write(folder.resolve("a\ufffd"), "1");
        Run.of(new ProcessBuilder("sh", "-c", "printf 22 > \"$(printf 'a\\377')\"").directory(folder.toFile()))
                .expect(0);
        assertThat(HostFolder.root(folder).top().list())
                .extracting(file -> file.requireStatus().size())
                .containsExactlyInAnyOrder(1L, 2L);
    }

    @Test
    void aFolderSwappedForALinkIsNotFollowed() {
        Io.write(folder.resolve("volume/inside/file"), "inside");
        Io.write(folder.resolve("outside/file"), "outside");
        Location file = HostFolder.root(folder.resolve("volume")).locate("/inside/file");
        Io.delete(folder.resolve("volume/inside"));
        Io.link(folder.resolve("volume/inside"), folder.resolve("outside"));
        assertThatThrownBy(() -> file.read(100)).hasMessageContaining("a link stands where a folder should");
    }
}
