package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.fixture.Io;
import org.kextcached.host.SystemCommands;

/** With a process of our own to kill, and stand-ins for a server that is missing or never answers. */
class NbdServerTest {
    @TempDir
    Path folder;

    /** Opens a disk for writing, says so or why not, and stays. */
    public static final class Holder {
        private Holder() {}

        public static void main(String[] arguments) throws IOException {
            try (Disk disk = Disk.open(Path.of(arguments[0]), new SystemCommands())) {
                disk.beginWriting(Log.SILENT);
                System.out.println("writing");
                System.exit(System.in.read());
            } catch (Fault refusal) {
                System.out.println(refusal.text());
            }
        }
    }

    private Process holder(Path disk, String option) {
        return Bench.start(
                Path.of(System.getProperty("java.home"), "bin/java"),
                "-XX:TieredStopAtLevel=1",
                "-Djava.io.tmpdir=" + Io.folder(folder.resolve("tmp")),
                option,
                "-cp",
                System.getProperty("java.class.path"),
                Holder.class.getName(),
                disk);
    }

    private static String answer(Process process) throws IOException {
        BufferedReader lines = process.inputReader(UTF_8);
        String line = lines.readLine();
        while (line != null && (line.startsWith("WARNING") || line.startsWith("Picked up") || line.isEmpty())) {
            line = lines.readLine();
        }
        return String.valueOf(line);
    }

    private Path vdi() {
        return Io.write(folder.resolve("vm"), DiskFuzz.vdi());
    }

    private void killAndAwaitAllGone(Process holder) {
        List<ProcessHandle> started = holder.descendants().toList();
        assertThat(started).hasSizeGreaterThan(1);
        Bench.kill(holder);
        // One that nobody has reaped is still alive, but has no command.
        await().until(() ->
                started.stream().allMatch(one -> one.info().command().isEmpty()));
        assertThat(Io.names(folder.resolve("tmp"))).noneMatch(name -> name.startsWith("kextcached"));
    }

    @Test
    void aMissingServerIsNamedWithItsPackage() throws IOException {
        assertThat(answer(holder(vdi(), "-Dkextcached.qemu=" + folder))).contains("qemu-nbd", "qemu-utils");
    }

    @Test
    void aServerThatFailsIsQuoted() throws IOException {
        Io.chmod(Io.write(folder.resolve("qemu-nbd"), "#!/bin/sh\necho 'qemu-nbd: no luck' >&2\n"), "rwx------");
        assertThat(answer(holder(vdi(), "-Dkextcached.qemu=" + folder))).contains("qemu-nbd failed: no luck");
    }

    @Test
    void aServerGoesWithUsBeforeTheHandshakeEvenIfItForgetsASignal() {
        String script = "#!/bin/sh\ntrap 'trap - TERM' TERM\n: > \"$0.started\"\nwhile :; do sleep 0.1; done\n";
        Io.chmod(Io.write(folder.resolve("qemu-nbd"), script), "rwx------");
        Process holder = holder(vdi(), "-Dkextcached.qemu=" + folder);
        await().until(() -> Files.exists(folder.resolve("qemu-nbd.started")));
        killAndAwaitAllGone(holder);
    }

    @Test
    void anotherCommandIsWaitedForAndItsDeathFreesTheDisk() throws IOException {
        Bench.assumeInstalled("qemu-nbd");
        Path disk = folder.resolve("vm");
        Bench.tool("qemu-img", "create", "-f", "parallels", disk, "1M");
        Process holder = holder(disk, "-Xshare:auto");
        assertThat(answer(holder)).isEqualTo("writing");
        assertThat(Disk.user(disk, Bench.COMMANDS)).isEmpty();
        try (Disk next = Disk.open(disk, Bench.COMMANDS, (level, activity, waiting) -> killAndAwaitAllGone(holder))) {
            assertThat(holder.isAlive()).isFalse();
            assertThat(next.wasLeftOpen()).isFalse();
            next.beginWriting(Log.SILENT);
        }
    }
}
