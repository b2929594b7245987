package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.assertj.core.api.AbstractThrowableAssert;
import org.assertj.core.api.ThrowableAssert;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.host.Commands;
import org.kextcached.host.SystemCommands;

/** What the tests of disks share. */
final class Bench {
    static final Commands COMMANDS = new SystemCommands();

    private Bench() {}

    static Disk open(Path path) {
        return Disk.open(path, COMMANDS);
    }

    static void openAndClose(Path path) {
        open(path).close();
    }

    static void beginWriting(Path path) {
        try (Disk disk = open(path)) {
            disk.beginWriting(Log.SILENT);
        }
    }

    static BlockDevice volume(Disk disk) {
        return disk.partitions().get(0).device();
    }

    static byte[] bytes(BlockDevice device) {
        return device.read(0, (int) device.size()).copy();
    }

    static byte[] volumeBytes(Path path) {
        try (Disk disk = open(path)) {
            return bytes(volume(disk));
        }
    }

    /** Makes seeded writes of every alignment to a device and to its model, and compares reads in between. */
    static void scribble(BlockDevice device, byte[] model, int writes, int longest) {
        Random random = new Random(writes);
        for (int i = 0; i < writes; i++) {
            byte[] bytes = new byte[1 + random.nextInt(longest)];
            random.nextBytes(bytes);
            int at = 2048 + random.nextInt(model.length - 2048 - bytes.length);
            device.write(at, Slice.of(bytes));
            Maps.put(model, at, bytes);
            int from = random.nextInt(model.length - longest);
            assertThat(Arrays.mismatch(
                            device.read(from, longest).copy(), Arrays.copyOfRange(model, from, from + longest)))
                    .isEqualTo(-1);
        }
        device.flush();
    }

    static AbstractThrowableAssert<?, ? extends Throwable> refused(
            Fault.Kind kind, ThrowableAssert.ThrowingCallable action) {
        return assertThatThrownBy(action)
                .isInstanceOfSatisfying(
                        Fault.class,
                        fault -> assertThat(fault.kind()).as(fault.text()).isEqualTo(kind));
    }

    static void assumeInstalled(String tool) {
        assumeTrue(COMMANDS.run(tool, "--version").status() != 127, tool + " is not installed");
    }

    static void assumeLinux() {
        assumeTrue(!Syscalls.DARWIN, "needs Linux");
    }

    /** Runs a tool that must succeed. Paths may be among the words. */
    static String tool(Object... words) {
        Commands.Result result =
                COMMANDS.run(Stream.of(words).map(String::valueOf).toList());
        assertThat(result.status()).as(result.output() + result.errors()).isZero();
        return result.output().strip();
    }

    static Process start(Object... words) {
        return Io.get(
                () -> new ProcessBuilder(Stream.of(words).map(String::valueOf).toList())
                        .redirectErrorStream(true)
                        .start());
    }

    static void kill(Process process) {
        process.destroyForcibly().onExit().join();
    }

    /** The processes that this test has started and that name the file. */
    static List<ProcessHandle> naming(Path file) {
        return ProcessHandle.current()
                .descendants()
                .filter(process -> process.info().commandLine().orElse("").contains(file.toString()))
                .toList();
    }
}
