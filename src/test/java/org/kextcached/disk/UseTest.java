package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.kextcached.disk.Bench.COMMANDS;
import static org.kextcached.disk.Bench.refused;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.host.Commands;

class UseTest {
    @TempDir
    Path folder;

    private Path image(String name) {
        return Io.write(folder.resolve(name), Maps.gpt(512));
    }

    private static Process holdOpen(Path file) {
        return Io.get(() ->
                new ProcessBuilder("sleep", "60").redirectInput(file.toFile()).start());
    }

    private static void assertInUse(Path disk, String who, String cure) {
        assertThat(Disk.user(disk, COMMANDS).orElse("")).contains(who);
        refused(Fault.Kind.BUSY, () -> Bench.open(disk)).hasMessageContainingAll(who, cure);
    }

    @Test
    void anOpenDescriptorIsEnoughAlsoIfItComesAfterWeOpened() {
        Bench.assumeLinux();
        Path file = image("mac.img");
        Process user;
        try (Disk disk = Bench.open(file)) {
            user = holdOpen(file);
            refused(Fault.Kind.BUSY, () -> disk.beginWriting(Log.SILENT)).hasMessageContaining("sleep");
        }
        try {
            assertInUse(Io.link(folder.resolve("link"), file), "sleep (process " + user.pid() + ")", "Shut down");
        } finally {
            Bench.kill(user);
        }
        assertThat(Disk.user(file, COMMANDS)).isEmpty();
    }

    @Test
    void aDescriptorUnderAnotherNameIsNoticedByTheKernel() throws IOException {
        Bench.assumeLinux();
        assumeTrue(List.of("ext4", "xfs", "btrfs", "tmpfs")
                .contains(Files.getFileStore(folder).type()));
        Path file = image("mac.img");
        Process user = holdOpen(Files.createLink(folder.resolve("other name"), file));
        try {
            assertInUse(file, "has it open", "Shut down");
        } finally {
            Bench.kill(user);
        }
    }

    @Test
    void aSharedLockOnOneOfQemusBytesIsEnough() throws IOException {
        Path file = image("mac.img");
        try (RandomAccessFile holder = new RandomAccessFile(file.toFile(), "r")) {
            holder.getChannel().lock(201, 1, true);
            refused(Fault.Kind.BUSY, () -> Bench.open(file)).hasMessageContaining("has locked it");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"raw", "qcow2"})
    void aPausedQemuIsNamed(String format) {
        Bench.assumeLinux();
        Bench.assumeInstalled("qemu-system-x86_64");
        Path file = folder.resolve("vm");
        Bench.tool("qemu-img", "convert", "-O", format, image("mac.img"), file);
        Process vm = Bench.start(
                "qemu-system-x86_64",
                "-S",
                "-nodefaults",
                "-nic",
                "none",
                "-display",
                "none",
                "-m",
                "16",
                "-drive",
                "format=" + format + ",file=" + file);
        try {
            await().until(() -> Users.isLocked(file));
            assertInUse(file, "(process " + vm.pid() + ")", "Shut down");
        } finally {
            Bench.kill(vm);
        }
    }

    @Test
    void qemuIsKeptOutOnlyWhileWeWrite() {
        Bench.assumeLinux();
        Bench.assumeInstalled("qemu-io");
        Path file = image("mac.img");
        List<String> qemu = List.of("qemu-io", "-f", "raw", "-c", "read 0 512", file.toString());
        try (Disk disk = Bench.open(file)) {
            assertThat(COMMANDS.run(qemu).succeeded()).isTrue();
            disk.beginWriting(Log.SILENT);
            // Closing another descriptor of the file would drop a lock of Java's.
            Io.read(file);
            assertThat(COMMANDS.run(qemu).errors()).contains("lock");
        }
        assertThat(COMMANDS.run(qemu).succeeded()).isTrue();
    }

    @ParameterizedTest
    @CsvSource({
        "mac.vmdk, mac.vmdk.lck, VMware",
        "mac.vmdk, Lion.vmx.lck, VMware",
        "mac-flat.vmdk, mac.vmdk.lck, VMware",
        "mac.hds, DiskDescriptor.xml.lck, Parallels"
    })
    void aLockBesideTheDiskIsNamed(String disk, String lock, String program) {
        Io.folder(folder.resolve(lock));
        assertInUse(image(disk), program + " has locked it with ", lock + ". Shut down");
    }

    @Test
    void ourOwnThreadsTakeTurnsAndSaySoOnce() {
        Path file = image("mac.img");
        List<String> said = new CopyOnWriteArrayList<>();
        CompletableFuture<Integer> second;
        try (Disk first = Bench.open(file)) {
            second = CompletableFuture.supplyAsync(() -> {
                try (Disk disk = Disk.open(file, COMMANDS, (level, activity, message) -> said.add(message))) {
                    return Bench.volume(disk).read(0, 1).u8(0);
                }
            });
            await().until(() -> !said.isEmpty());
            first.beginWriting(Log.SILENT);
            assertThat(Disk.user(file, COMMANDS)).isEmpty();
            Bench.volume(first).write(0, Slice.of(new byte[] {42}));
            assertThatThrownBy(() -> Bench.open(file)).hasMessageContaining("open already");
        }
        assertThat(second.join()).isEqualTo(42);
        assertThat(said).singleElement().asString().contains("waiting for another kextcached");
    }

    @Test
    void aLoopDeviceIsADiskAndMakesItsFileBusy() {
        Bench.assumeLinux();
        assumeTrue(Io.isRoot());
        byte[] whole = Maps.mbr(4096);
        Path file = Io.write(folder.resolve("mac.img"), whole);
        Commands.Result attached = COMMANDS.run("losetup", "-f", "--show", "-b", "4096", file.toString());
        assumeTrue(attached.succeeded(), attached.errors());
        Path device = Path.of(attached.output().strip());
        byte[] model = Maps.volume(16 * 4096);
        try {
            assertInUse(file, "attached to " + device, "losetup -d " + device);
            assertThat(Disk.isDisk(device)).isTrue();
            try (Disk disk = Bench.open(device)) {
                assertThat(DeviceClaim.isTaken(device)).isTrue();
                assertThat(Bench.volume(disk).sectorSize()).isEqualTo(4096);
                disk.beginWriting(Log.SILENT);
                Bench.scribble(Bench.volume(disk), model, 5, 5000);
            }
        } finally {
            Bench.tool("losetup", "-d", device);
        }
        assertThat(Io.read(file)).isEqualTo(Maps.put(whole, 8 * 4096, model));
    }

    @Test
    void aDeviceThatIsMountedEvenForReadingIsRefused() {
        Bench.assumeLinux();
        assumeTrue(Io.isRoot());
        Path file = Io.write(folder.resolve("fs.img"), new byte[1 << 20]);
        assumeTrue(COMMANDS.run("mkfs.ext4", "-q", file.toString()).succeeded());
        Path mount = Io.folder(folder.resolve("Mac HD"));
        assumeTrue(COMMANDS.run("mount", "-o", "loop,ro", file.toString(), mount.toString())
                .succeeded());
        try {
            Path device = Path.of(Bench.tool("findmnt", "-no", "SOURCE", mount));
            assertInUse(device, "is mounted at " + mount, "umount " + device);
            refused(Fault.Kind.BUSY, () -> DeviceClaim.take(device, device));
        } finally {
            Bench.tool("umount", mount);
        }
    }
}
