package org.kextcached.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Slice;
import org.kextcached.compress.Gzip;
import org.kextcached.fixture.Archives;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;

class KextctlTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void createCurrentVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        volume.update("-helper", Io.folder(folder.resolve("helper"))).expect(0);
    }

    private static JsonObject json(Run run) {
        return JsonParser.parseString(run.out()).getAsJsonObject();
    }

    private static JsonObject first(JsonObject parent, String array) {
        return parent.getAsJsonArray(array).get(0).getAsJsonObject();
    }

    @Test
    void statusHasTheDocumentedFieldsAndFailsWhenAnythingIsStale() {
        JsonObject report =
                json(Run.kextctl(folder, "status", "--json", volume.root()).expect(0));
        assertThat(report.keySet()).containsExactly("ok", "daemon", "volumes");
        assertThat(first(report, "volumes").keySet())
                .containsExactly(
                        "path",
                        "release",
                        "state",
                        "problem",
                        "queue",
                        "lastRebuild",
                        "rolledBack",
                        "warnings",
                        "outputs");
        assertThat(first(first(report, "volumes"), "outputs").toString())
                .isEqualTo("{\"kind\":\"mkext\",\"path\":\"/" + VolumeFixture.STARTUP
                        + "/Extensions.mkext\",\"state\":\"current\",\"reason\":\"\"}");

        Io.write(folder.resolve("helper/com.apple.boot.S/mach_kernel"), "damaged");
        assertThat(Run.kextctl(folder, "status", volume.root()).expect(1).out())
                .containsPattern("stale +helper .* its copy of /mach_kernel differs")
                .doesNotContain("\033");
        Run.kextctl(folder, "verify", volume.root()).expect(1);
        assertThat(json(Run.kextctl(folder, "wait", volume.root(), "--json").expect(0))
                        .get("state")
                        .getAsString())
                .isEqualTo("current");
        Run.kextctl(folder, "verify", volume.root()).expect(0);
        assertThat(Run.onTerminal(true, "kextctl", "--state-dir", folder, "status", volume.root())
                        .out())
                .contains("\033[32mcurrent\033[0m");
    }

    @Test
    void statusOfSomethingThatIsNoVolumeSaysSo() {
        assertThat(Run.kextctl(folder, "status", folder).expect(1).out())
                .contains("bootcaches.plist: it does not exist");
        assertThat(Run.kextctl(folder, "wait", folder).expect(1).err())
                .contains("has no /usr/standalone/bootcaches.plist");
        assertThat(Run.kextctl(folder, "stauts").expect(64).err()).contains("status");
    }

    @Test
    void explainGivesTheReasonTheTreeAndTheCure() {
        assertThat(Run.kextctl(folder, "explain", volume.root(), "org.example.DiskDriver")
                        .expect(0)
                        .out())
                .contains(
                        "Why: its OSBundleRequired is Local-Root",
                        "  org.example.DiskDriver 1.0\n    com.apple.kpi.iokit 19.0\n   "
                                + " org.example.StorageFamily 1.0");
        assertThat(Run.kextctl(folder, "explain", volume.root(), "AudioDriver")
                        .expect(0)
                        .out())
                .contains("it has no OSBundleRequired", "set that key to Root or Local-Root");
        assertThat(Run.kextctl(folder, "explain", volume.root(), "org.example.DiskDrvier")
                        .expect(1)
                        .err())
                .contains("The nearest is org.example.DiskDriver");

        Io.delete(volume.kext(VolumeFixture.FAMILY));
        JsonObject verdict = first(
                json(Run.kextctl(folder, "explain", volume.root(), "DiskDriver", "--json")
                        .expect(0)),
                "caches");
        assertThat(List.of(
                        verdict.get("included").getAsBoolean(),
                        verdict.get("cached").getAsBoolean()))
                .containsExactly(false, true);
        assertThat(verdict.get("reason").getAsString()).contains("Install that library");
        assertThat(Run.kextctl(folder, "explain", volume.root(), "DiskDriver", "--dot")
                        .expect(0)
                        .out())
                .startsWith("digraph kexts {")
                .contains(
                        "\"org.example.DiskDriver\" -> \"org.example.StorageFamily\";",
                        "\"org.example.StorageFamily\" [color=red];");
    }

    @Test
    void inspectReadsEveryKindOfCache() {
        volume.caches()
                .keySet()
                .forEach(path -> assertThat(Run.kextctl(folder, "inspect", volume.path(path))
                                .expect(0)
                                .out())
                        .contains("org.example."));
        JsonObject part = first(
                json(Run.kextctl(folder, "inspect", "--json", volume.prelinked(Cpu.X86_64))
                        .expect(0)),
                "architectures");
        assertThat(part.toString())
                .startsWith("{\"arch\":\"x86_64\",\"format\":\"prelinked kernel, 10.6"
                        + " layout\",\"compression\":\"lzss\",\"platform\":\"\",\"kexts\":[{\"identifier\"");
        assertThat(Run.kextctl(folder, "inspect", volume.kernel()).expect(1).err())
                .contains("has no prelinked kexts");
    }

    @Test
    void repairShowsAndMendsOwnersAndModes() {
        assumeTrue(Io.isRoot(), "only root can give files to root");
        Run.system("chown", "501:20", volume.bootCaches(), volume.executable(VolumeFixture.DISK))
                .expect(0);
        Io.chmod(volume.kext(VolumeFixture.DISK), "rwxrwxr-x");
        Object before = Io.statuses(volume.root());
        assertThat(json(Run.kextctl(folder, "repair", "--dry-run", "--json", volume.root())
                                .expect(1))
                        .getAsJsonArray("files"))
                .hasSize(3);
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
        assertThat(Run.kextctl(folder, "repair", volume.root()).expect(0).out())
                .contains("owner 0:0 and mode 0775     -> 0:0 0755", "Mended 3 files");
        assertThat(Run.command("kextcache", "-u", volume.root()).expect(0).err())
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"kext", "folder", "zip", "tar", "tar.gz"})
    void installTakesEveryKindOfSourceAndKeepsWhatItReplaces(String kind) {
        Path download = folder.resolve("download");
        Path kext = KextFixture.driver(VolumeFixture.DISK, VolumeFixture.FAMILY)
                .version("2.0")
                .writeTo(download.resolve("Release"), Cpu.of(volume.release()));
        Io.chmod(kext.resolve("Contents/Info.plist"), "rw-rw-rw-");
        Io.write(download.resolve("__MACOSX/Release/._DiskDriver.kext"), "litter");
        byte[] tar = Archives.tar(Archives.filesOf(download), Map.of());
        Path source = switch (kind) {
            case "kext" -> kext;
            case "folder" -> download;
            case "zip" -> Io.write(folder.resolve(kind), Archives.zip(Archives.filesOf(download)));
            default ->
                Io.write(
                        folder.resolve(kind),
                        kind.equals("tar") ? tar : Gzip.compress(Slice.of(tar)).copy());
        };
        Object old = Io.contents(volume.kext(VolumeFixture.DISK));
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(1000));
        JsonObject installed = first(
                json(Run.kextctl(folder, "install", "--json", volume.root(), source)
                        .expect(0)),
                "installed");
        assertThat(Io.contents(volume.kext(VolumeFixture.DISK))).isEqualTo(Io.contents(kext));
        assertThat(Io.contents(Path.of(installed.get("kept").getAsString()))).isEqualTo(old);
        assertThat(Io.get(() -> Files.getPosixFilePermissions(volume.infoPlist(VolumeFixture.DISK))))
                .isEqualTo(PosixFilePermissions.fromString("rw-r--r--"));
        assertThat(Io.modified(volume.extensions())).isAfter(Instant.ofEpochSecond(2000));
    }

    private void assertRefused(Path source, String... words) {
        Object before = Io.statuses(folder);
        assertThat(Run.kextctl(folder, "install", volume.root(), source)
                        .expect(1)
                        .err())
                .contains(words);
        assertThat(Io.statuses(folder)).isEqualTo(before);
    }

    @Test
    void archiveEntriesCannotEscape() {
        byte[] plist = new KextFixture("A").plist().getBytes(UTF_8);
        Path archive = folder.resolve("archive");
        assertRefused(
                Io.write(archive, Archives.zip(Map.of("A.kext/Info.plist", plist, "A.kext/../../x", plist))),
                "leads out of the archive");
        assertRefused(
                Io.write(archive, Archives.tar(Map.of("/A.kext/Info.plist", plist), Map.of())),
                "leads out of the archive");
        assertRefused(
                Io.write(archive, Archives.tar(Map.of("A.kext/Info.plist", plist), Map.of("A.kext/up", "../B.kext"))),
                "leads out of the kext");
        assertRefused(
                Io.write(archive, Archives.tar(Map.of("A.kext/in/x", plist), Map.of("A.kext/in", "Contents"))),
                "below a file or a link");
        assertRefused(Io.write(archive, Archives.zip(Map.of("notes", plist))), "holds no kext");
        assertRefused(Io.write(archive, "plain text"), "it is not an archive");
    }

    @Test
    void helpListsTheVerbsInTheOrderOfAUsersWorkAndEndsWithExamples() {
        List<String> help =
                Run.command("kextctl", "--help").expect(0).out().lines().toList();
        assertThat(help.stream()
                        .dropWhile(line -> !line.equals("Verbs:"))
                        .filter(line -> line.matches("  [a-z]+  .*"))
                        .map(line -> line.strip().split(" ", 2)[0]))
                .startsWith("install", "list", "remove", "undo", "wait", "status");
        assertThat(help.subList(help.size() - 3, help.size())).allMatch(line -> line.startsWith("  kextctl "));
        assertThat(Run.command("kextctl", "repair", "--help").expect(0).out()).doesNotContain("Examples");
    }
}
