package org.kextcached.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Slice;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.SampleVolume;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.plist.Document;
import org.kextcached.release.Release;

/** The tree in target/dist, its archive and its service files. */
class PackageIT {
    @TempDir
    Path folder;

    @Test
    void theLaunchdJobsOwnArgumentsRunTheMainJobInAnEmptyEnvironment() {
        VolumeFixture volume =
                new VolumeFixture(Io.copy(Path.of("testdata/volume"), folder.resolve("volume")), Release.SNOW_LEOPARD);
        Path helper = Io.folder(folder.resolve("helper"));
        Path root = folder.resolve("root");
        assertThat(Run.packaged("kextctl", "service", "install", "--manager", "launchd", "--root", root)
                        .expect(0)
                        .out())
                .contains("tail -F /var/log/kextcached/kextcached.log");
        Io.write(root.resolve("etc/kextcached/kextcached.plist"), """
                <dict><key>SettleSeconds</key><real>0.2</real><key>DiscoverVolumes</key><false/>
                <key>Authenticate</key><false/>
                <key>StateDirectory</key><string>%s</string><key>Volumes</key><array><dict>
                <key>Path</key><string>%s</string><key>Helpers</key><string>%s</string></dict></array></dict>
                """.formatted(
                        folder.resolve("state"), volume.root(), helper));
        List<String> job = Document.read(
                        Slice.of(Io.read(root.resolve("Library/LaunchDaemons/org.kextcached.daemon.plist"))))
                .dict()
                .strings("ProgramArguments");
        ProcessBuilder command = Run.launcher(
                "kextcached",
                job.stream()
                        .skip(1)
                        .map(word -> word.startsWith("/") ? root + word : word)
                        .toArray());
        command.command().set(0, job.get(0));
        try (DaemonProcess daemon = new DaemonProcess(
                command.directory(new File("/")), root.resolve("var/log/kextcached/kextcached.log"))) {
            daemon.awaitLines(DaemonProcess.UPDATED, 1);
            Io.move(
                    Io.copy(Path.of("testdata/extra/RaidDriver.kext"), folder.resolve("RaidDriver.kext")),
                    volume.kext("RaidDriver"));
            Io.touch(volume.extensions());
            daemon.awaitLines(DaemonProcess.UPDATED, 2);
            assertThat(daemon.log())
                    .containsSubsequence(
                            "RaidDriver.kext changed",
                            "stale (kexts changed)",
                            "added org.example.RaidDriver 1.0",
                            "Extensions.mkext (",
                            "KextIdentifiers.plist.gz (",
                            "kernelcache_x86_64.01004001 (",
                            "wrote com.apple.boot.R",
                            "bootstamp",
                            DaemonProcess.UPDATED);
            assertThat(VolumeFixture.kextsIn(
                            helper.resolve("com.apple.boot.R/" + VolumeFixture.STARTUP + "/Extensions.mkext")))
                    .contains("RaidDriver");
            assertThat(daemon.terminate()).isZero();
        }
    }

    @Test
    void systemdAcceptsTheUnit() {
        assumeTrue(Run.system("systemd-analyze", "--version").status() == 0, "needs systemd-analyze");
        Run.packaged("kextctl", "service", "install", "--manager", "systemd", "--root", folder)
                .expect(0);
        assertThat(Run.system(
                                "systemd-analyze",
                                "verify",
                                "--man=no",
                                folder.resolve("etc/systemd/system/kextcached.service"))
                        .expect(0)
                        .err())
                .doesNotContain("kextcached.service");
    }

    @ParameterizedTest
    @CsvSource({"000, launchd", "077, systemd"})
    void theServicesFilesHaveFixedModesUnderAnyUmask(String umask, String manager) {
        Path root = folder.resolve("root");
        ProcessBuilder command = Run.launcher("kextctl", "service", "install", "--manager", manager, "--root", root);
        command.command().addAll(0, List.of("/bin/sh", "-c", "umask " + umask + "; exec \"$@\"", "sh"));
        Run.of(command).expect(0);
        assertThat(Io.walk(root))
                .hasSizeGreaterThan(8)
                .allSatisfy(entry -> assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(entry)))
                        .as("%s", entry)
                        .isEqualTo(Files.isDirectory(entry) ? "rwxr-xr-x" : "rw-r--r--"));
    }

    /** What the service leaves on a host, after which the package is purged there. */
    private Run purge(String launcher, String... moreState) {
        assumeTrue(Run.system("dpkg", "--version").status() == 0, "needs a Debian host");
        Io.write(folder.resolve("etc/systemd/system/kextcached.service"), "ExecStart=\"" + launcher + "\" --log x\n");
        Io.write(folder.resolve("etc/kextcached/kextcached.plist"), "edited");
        Io.write(folder.resolve("var/log/kextcached/kextcached.log.1"), "old");
        Io.write(folder.resolve("var/lib/kextcached/daemon.lock"), "");
        for (String name : moreState) {
            Io.write(folder.resolve("var/lib/kextcached").resolve(name), "state");
        }
        return Run.system("env", "DPKG_ROOT=" + folder, "sh", "src/main/deb/postrm", "purge")
                .expect(0);
    }

    @Test
    void aPurgeLeavesNothing() {
        assertThat(purge("/usr/lib/kextcached/bin/kextcached", "errors/one.plist")
                        .err())
                .isEmpty();
        assertThat(Io.walk(folder))
                .noneMatch(entry -> folder.relativize(entry).toString().contains("kextcached"));
    }

    @Test
    void aPurgeKeepsWhatAHalfWrittenDiskNeeds() {
        assertThat(purge("/usr/lib/kextcached/bin/kextcached", "redo/one.redo", "redo/two.set-aside")
                        .err())
                .contains("unfinished write");
        assertThat(Io.contents(folder).keySet())
                .containsExactly("var/lib/kextcached/redo/one.redo", "var/lib/kextcached/redo/two.set-aside");
    }

    @Test
    void aPurgeLeavesTheServiceOfAnotherTreeAlone() {
        assertThat(purge("/opt/kextcached/bin/kextcached").err()).contains("another folder");
        assertThat(Io.contents(folder)).hasSize(4);
    }

    @Test
    void theArchiveRunsFromAPathWithSpacesAndThroughALink() {
        String archive = Io.names(Path.of("target")).stream()
                .filter(name -> name.endsWith(".tar.gz"))
                .findFirst()
                .orElseThrow();
        Path place = Io.folder(folder.resolve("my tools"));
        Run.system("tar", "-xzf", Path.of("target", archive), "-C", place).expect(0);
        Path tree = place.resolve(archive.replace(".tar.gz", ""));
        for (String name : List.of("kextcached", "kextcache", "kextctl", "mkextunpack")) {
            ProcessBuilder command = Run.launcher(name, "--version");
            command.command()
                    .set(
                            0,
                            Io.link(folder.resolve("links/my-" + name), tree.resolve("bin/" + name))
                                    .toString());
            assertThat(Run.of(command).expect(0).out()).matches(name + " \\d+\\.\\d+\\.\\d+\n");
            assertThat(Io.text(tree.resolve("share/man/man8/" + name + ".8"))).contains(".SH OPTIONS", "\\-version");
            assertThat(Io.text(tree.resolve("share/bash-completion/completions/" + name)))
                    .contains("-version");
        }
    }

    @Test
    void theClassArchiveIsMadeWithoutAComplaintOrATraceAndJavaTakesIt() {
        Path tree = folder.resolve("a&b");
        Run.system("cp", "-R", Run.DIST, tree).expect(0);
        Path home = Io.folder(folder.resolve("home"));
        Path loaded = folder.resolve("loaded");
        ProcessBuilder command = Run.launcher("kextctl");
        command.environment().put("HOME", home.toString());
        command.environment().put("XDG_CACHE_HOME", home.toString());
        command.environment().put("PATH", "/usr/bin:/bin");
        assertThat(Run.of(command.command(tree + "/libexec/make-class-archive"))
                        .expect(0)
                        .err())
                .isEmpty();
        assertThat(home).isEmptyDirectory();
        command.environment().put("KEXTCACHED_JAVA_OPTS", "-Xshare:on -Xlog:class+load:file=" + loaded);
        Run.of(command.command(tree + "/bin/kextctl", "--version")).expect(0);
        assertThat(Io.text(loaded).lines().filter(line -> line.contains(".Kextctl source")))
                .singleElement()
                .asString()
                .endsWith("shared objects file");
    }

    /** The build writes these classes itself, and no command reaches them all. */
    @Test
    void javaVerifiesEveryClassOfTheJarAndItsLambdasAreAmongThem() throws IOException, ClassNotFoundException {
        Path file = Run.DIST.resolve("lib/kextcached.jar");
        try (JarFile jar = new JarFile(file.toFile());
                URLClassLoader loader =
                        new URLClassLoader(new URL[] {file.toUri().toURL()}, ClassLoader.getPlatformClassLoader())) {
            List<String> names = jar.stream()
                    .map(JarEntry::getName)
                    .filter(name -> name.endsWith(".class"))
                    .map(name -> name.replace(".class", "").replace('/', '.'))
                    .toList();
            assertThat(names)
                    .contains("org.kextcached.update.Update$Lambda0")
                    .noneMatch(name -> name.contains("packaging"));
            for (String name : names) {
                Class<?> type = Class.forName(name, false, loader);
                // Listing its methods links a class, and so verifies it.
                assertThat(type.getDeclaredMethods()).isNotNull();
                assertThat(type.getNestHost().getName()).as(name).doesNotContain("$");
            }
        }
    }

    /** Java passes over a hint for a method that has been renamed, without a word. */
    @Test
    void theCompilersHintsNameMethodsThatWeHave() throws ClassNotFoundException {
        List<String[]> hints = Io.text(Run.DIST.resolve("share/compiler-hints"))
                .lines()
                .filter(line -> line.startsWith("inline,org.kextcached."))
                .map(line -> line.substring("inline,".length()).split("::"))
                .toList();
        assertThat(hints).isNotEmpty();
        for (String[] hint : hints) {
            assertThat(Class.forName(hint[0]).getDeclaredMethods())
                    .as("%s::%s", hint[0], hint[1])
                    .anyMatch(method -> hint[1].equals("*") || method.getName().equals(hint[1]));
        }
    }

    @Test
    void aMissingOrOldJavaGetsOneLine() {
        ProcessBuilder command = Run.launcher("kextcache", "-h");
        command.environment().put("JAVA_HOME", folder.toString());
        assertThat(Run.of(command).expect(69).errors())
                .singleElement()
                .asString()
                .contains("needs Java 17 or later, but found none");
        Io.chmod(
                Io.write(folder.resolve("bin/java"), "#!/bin/sh\necho 'java version \"1.8.0_202\"' >&2\n"),
                "rwxr-xr-x");
        assertThat(Run.of(command).expect(69).errors())
                .singleElement()
                .asString()
                .contains("but found 1.8.0_202");
    }

    @ParameterizedTest
    @CsvSource({"17.0.2, false", "25, true"})
    void onlyAJavaThatWouldWarnIsToldToAllowNativeAccess(String version, boolean told) {
        Io.chmod(Io.write(folder.resolve("bin/java"), "#!/bin/sh\necho \"$@\"\n"), "rwxr-xr-x");
        Io.write(folder.resolve("release"), "JAVA_VERSION=\"" + version + "\"\n");
        ProcessBuilder command = Run.launcher("kextcache", "-h");
        command.environment().put("JAVA_HOME", folder.toString());
        assertThat(Run.of(command).expect(0).out().contains("--enable-native-access"))
                .isEqualTo(told);
    }

    @Test
    void aNativeLibraryThatCannotBeLoadedGetsOneLine() {
        ProcessBuilder command = Run.launcher("kextcache", "-u", folder);
        command.environment().put("KEXTCACHED_JAVA_OPTS", "-Djna.boot.library.name=absent -Djna.noclasspath=true");
        assertThat(Run.of(command).expect(70).errors())
                .singleElement()
                .asString()
                .contains("cannot be loaded", "Install it again");
    }

    @Test
    void theLogRotates() {
        Path log = Io.write(folder.resolve("logs (100%)/daemon.log"), "old\n".repeat(1_500_000));
        try (DaemonProcess daemon = new DaemonProcess(log.getParent(), "--volume", folder.resolve("absent"))) {
            DaemonProcess.patiently().until(() -> Files.exists(log.resolveSibling("daemon.log.1")));
            daemon.awaitLines("absent does not exist; waiting for it to appear", 1);
        }
        assertThat(Run.packaged("kextcached", "--log", folder, "--volume", folder.resolve("absent"))
                        .expect(71)
                        .errors())
                .singleElement()
                .asString()
                .contains("cannot start the log");
    }

    @Test
    void theSampleIsWhatItsGeneratorMakes() {
        SampleVolume.write(folder);
        for (String part : List.of("volume", "extra")) {
            assertThat(Io.contents(Path.of("testdata", part))).isEqualTo(Io.contents(folder.resolve(part)));
        }
        assertThat(Arrays.mismatch(unpacked(Path.of("testdata")), unpacked(folder)))
                .as("the first byte of the disk that differs")
                .isEqualTo(-1);
    }

    private static byte[] unpacked(Path sample) {
        return Io.get(() ->
                new GZIPInputStream(new ByteArrayInputStream(Io.read(sample.resolve("disk.img.gz")))).readAllBytes());
    }
}
