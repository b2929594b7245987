package org.kextcached.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;

/** How the launchers find their tree, their Java and their class archive. */
class LauncherIT {
    @TempDir
    Path folder;

    private static Path script(Path file, String body) {
        return Io.chmod(Io.write(file, "#!/bin/sh\n" + body + "\n"), "rwxr-xr-x");
    }

    /** A Java that only prints its arguments. */
    private Path java(String name, String build) {
        script(folder.resolve(name + "/bin/java"), "echo \"$@\"");
        Io.write(
                folder.resolve(name + "/release"), "JAVA_RUNTIME_VERSION=\"" + build + "\"\nJAVA_VERSION=\"21.0.4\"\n");
        return folder.resolve(name);
    }

    /** The name is a format for printf(1), since Java cannot spell every file name. */
    private Run fromFolderNamed(String name, String arguments) {
        String script = """
                tree=$1/$(printf "$2/"); mkdir "$tree" "$tree/lib" && cp -R "$3/bin" "$tree" &&
                cp -R "$3"/lib/*.jar "$3/lib/native" "$tree/lib" || exit 99
                JAVA_HOME=$4 "$tree/bin/kextctl" %s
                status=$?; rm -r "$tree"; exit $status
                """.formatted(arguments);
        Run run = Run.system("sh", "-c", script, "sh", folder, name, Run.DIST, System.getProperty("java.home"));
        assumeTrue(run.status() != 99, "this file system refuses the name");
        return run;
    }

    @ParameterizedTest
    @ValueSource(strings = {"caf\\303\\251 \\346\\227\\245 #1? 100%% [a]*!b", "ends in a line break\\n"})
    void theTreeStartsFromAnOddFolder(String name) {
        assertThat(fromFolderNamed(name, "--version").expect(0).out()).startsWith("kextctl ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"backup 12:30", "tools \\360\\237\\230\\200", "new!", "latin \\351", "two\\nlines:"})
    void aFolderThatJavaCannotOpenGetsOneLine(String name) {
        assertThat(fromFolderNamed(name, "--version").expect(69).errors())
                .singleElement()
                .asString()
                .startsWith("kextctl: ")
                .endsWith("Move or rename the folder.");
    }

    @Test
    void theServiceOutlivesTheJavaThatItWasInstalledWith() {
        ProcessBuilder command = Run.launcher("kextcached", "--version");
        command.environment().remove("JAVA_HOME");
        command.environment().put("PATH", System.getProperty("java.home") + "/bin");
        Path java = java("jdk", "21.0.4+7");
        command.environment().put("KEXTCACHED_JAVA_HOME", java.toString());
        assertThat(Run.of(command).expect(0).out()).contains("-Djdk.lang.Process.launchMechanism=FORK");
        Io.delete(java);
        assertThat(Run.of(command).expect(0).out()).startsWith("kextcached ");
    }

    @ParameterizedTest
    @CsvSource({"0110010100, false", "0110100100, true", ", true"})
    void hugePagesAreUsedUnlessTheHostTakesFreeMemoryBack(String balloonFeatures, boolean used) {
        String launcher = Io.text(Run.DIST.resolve("bin/kextcache")).replace(" /sys/", " '" + folder + "'/sys/");
        Path command = script(folder.resolve("tree/bin/kextcache"), launcher);
        if (balloonFeatures != null) {
            Io.write(folder.resolve("sys/bus/virtio/drivers/virtio_balloon/virtio3/features"), balloonFeatures + "\n");
        }
        Run run = Run.system("env", "JAVA_HOME=" + java("jdk", "21.0.4+7"), command)
                .expect(0);
        assertThat(run.out().contains("-XX:+UseTransparentHugePages")).isEqualTo(used);
        assertThat(run.errors()).isEmpty();
    }

    @Test
    void restartsCannotFillTheStartupLog() {
        Path log = Io.write(folder.resolve("startup.log"), "x".repeat(65_500) + "\n");
        ProcessBuilder command =
                Run.launcher("kextcached").redirectError(ProcessBuilder.Redirect.appendTo(log.toFile()));
        command.environment().put("JAVA_HOME", folder.toString());
        command.environment().put("KEXTCACHED_STARTUP_LOG", log.toString());
        Run.of(command).expect(69);
        assertThat(Io.text(log).lines()).hasSize(2);
        Run.of(command).expect(69);
        assertThat(Io.text(log).lines()).singleElement().asString().contains("needs Java 17");
    }

    @Test
    void theClassArchiveIsMadeAgainWhenItsOwnJavaChanges() {
        Path tree = Io.get(() -> Io.folder(folder.resolve("tree")).toRealPath());
        script(tree.resolve("bin/kextcache"), Io.text(Run.DIST.resolve("bin/kextcache")));
        Path makings = Io.write(folder.resolve("makings"), "");
        Path record = Io.folder(tree.resolve("lib")).resolve("classes.for");
        script(
                tree.resolve("libexec/make-class-archive"),
                "cd '%s'; KEXTCACHED_PRINT_ARCHIVE_RECORD=1 bin/kextcache > lib/classes.for; echo made >> '%s'"
                        .formatted(tree, makings));
        Function<Path, String> under = java -> Run.system("env", "JAVA_HOME=" + java, tree.resolve("bin/kextcache"))
                .expect(0)
                .out();
        Path first = java("first", "21.0.4+7-1");
        Path second = java("second", "21.0.4+9");
        Run.system("env", "JAVA_HOME=" + first, tree.resolve("libexec/make-class-archive"))
                .expect(0);
        assertThat(under.apply(first)).contains("SharedArchiveFile");

        assertThat(under.apply(second)).doesNotContain("SharedArchiveFile");
        assertThat(Io.text(record)).as("another Java leaves it alone").startsWith("21.0.4+7-1\n");

        assertThat(under.apply(java("first", "21.0.4+7-2"))).doesNotContain("SharedArchiveFile");
        DaemonProcess.patiently().until(() -> Io.text(makings).lines().count() == 2);
        assertThat(under.apply(first)).contains("SharedArchiveFile");

        Io.delete(first);
        under.apply(second);
        DaemonProcess.patiently().until(() -> Io.text(makings).lines().count() == 3);
        assertThat(under.apply(second)).contains("SharedArchiveFile");
    }
}
