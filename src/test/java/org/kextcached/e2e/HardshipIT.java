package org.kextcached.e2e;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Slice;
import org.kextcached.compress.Gzip;
import org.kextcached.fixture.Archives;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.LargeVolume;
import org.kextcached.fixture.MachO;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.update.Session;

/** The packaged commands when they are killed, short of memory, or given absurd input. */
class HardshipIT {
    @TempDir
    Path folder;

    private static Run inSmallHeap(String command, Object... arguments) {
        ProcessBuilder builder = Run.launcher(command, arguments);
        builder.environment().put("KEXTCACHED_JAVA_OPTS", "-Xmx256m");
        return Run.of(builder);
    }

    private static void makeSparse(Path file, long size) {
        Io.get(() -> {
            try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
                open.setLength(size);
                return file;
            }
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"found", "wrote /", "cannot bless"})
    void killedAtAnyStageItLeavesWholeFilesAndAFreeLock(String stage) throws IOException, InterruptedException {
        VolumeFixture volume = LargeVolume.create(folder.resolve("v"), 20, 200_000);
        Path helper = Io.folder(folder.resolve("helper"));
        volume.update("-helper", helper).expect(0);
        Io.delete(volume.path(VolumeFixture.STATE));
        volume.add(KextFixture.driver("New"));
        Io.write(volume.path(VolumeFixture.BOOTER), "a new booter");
        ProcessBuilder update = Run.launcher("kextcache", "-v", "-z", "-u", volume.root(), "-helper", helper);
        // Interpreted, so that even the last stage lasts until the signal comes.
        update.environment().put("KEXTCACHED_JAVA_OPTS", "-Xint");
        Process process = update.start();
        assertThat(process.errorReader().lines().anyMatch(line -> line.contains(stage)))
                .isTrue();
        assertThat(process.destroyForcibly().waitFor())
                .as("the status of a process that was still running")
                .isEqualTo(128 + 9);

        assertThat(volume.cached()).contains(VolumeFixture.DISK);
        Path active = helper.resolve(
                Files.exists(helper.resolve("com.apple.boot.R")) ? "com.apple.boot.R" : "com.apple.boot.S");
        assertThat(VolumeFixture.kextsIn(active.resolve(VolumeFixture.STARTUP + "/kernelcache")))
                .contains(VolumeFixture.DISK);
        assertThat(helper.resolve(VolumeFixture.BOOTER)).isRegularFile();
        assertThat(volume.update("-helper", helper).expect(0).err()).doesNotContain("waiting for the lock");
        Run.command("kextctl", "--state-dir", folder, "verify", volume.root()).expect(0);
        assertThat(Io.walk(folder)).noneMatch(path -> path.toString().matches(".*(-new|\\.new|staging|incoming)"));
    }

    @Test
    void kextsPastTheLimitsAreLeftOutWithASmallHeap() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Stream.of("HugeCode", "HugePlist", "Deep", "Many").forEach(name -> volume.add(KextFixture.driver(name)));
        makeSparse(volume.executable("HugeCode"), 3L << 30);
        makeSparse(volume.infoPlist("HugePlist"), 3L << 30);
        Io.write(volume.infoPlist("Deep"), "<array>".repeat(1_000_000));
        Io.write(volume.infoPlist("Many"), "<array>" + "<dict/>".repeat(2_000_000) + "</array>");
        volume.add(KextFixture.driver("HugeSection")
                .executable(cpu -> {
                    MachO file = MachO.kext(cpu);
                    file.section("__DATA", "__data", 0x100).define("_kmod_info", 0);
                    file.symbol("_vast", 1, 0, 0, 0xf0000000L);
                    return file.build();
                })
                .onlyFor(Cpu.I386));
        assertThat(inSmallHeap("kextcache", "-z", "-u", volume.root()).expect(0).errors())
                .hasSize(5)
                .allMatch(line -> line.contains("over the limit of"));
        assertThat(volume.cached()).containsExactlyInAnyOrder(VolumeFixture.FAMILY, VolumeFixture.DISK);
    }

    @Test
    void bombsAreRefusedWithASmallHeap() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        byte[] nested = Archives.zip(Map.of("A.kext/Info.plist", new byte[16 << 20]));
        for (int level = 0; level < 10; level++) {
            nested = Archives.zip(Map.of("a.zip", nested, "b.zip", nested));
        }
        Path zip = Io.write(folder.resolve("bomb.zip"), nested);
        assertThat(inSmallHeap("kextctl", "-z", "--state-dir", folder, "install", volume.root(), zip)
                        .expect(1)
                        .errors())
                .singleElement()
                .asString()
                .contains("bomb.zip", "the depth of the archives within archives", "limit");
        Path gzip = Io.write(
                folder.resolve("bomb.gz"),
                Gzip.compress(Slice.of(new byte[64 << 20])).copy());
        assertThat(inSmallHeap("kextctl", "inspect", gzip).expect(1).err()).contains("over the limit of");
        Path kernel = Io.write(
                folder.resolve("kernel"),
                ByteBuffer.allocate(400)
                        .put("complzss".getBytes(US_ASCII))
                        .putInt(0)
                        .putInt(-1)
                        .putInt(16)
                        .array());
        assertThat(inSmallHeap("kextctl", "inspect", kernel).expect(1).err()).contains("cannot expand to 4294967295");
    }

    /** As after {@code sudo -u} with another user's HOME. Root is made to obey modes like anyone else. */
    private Run waitWithClosedStateFolder(Path image) {
        Path closed = Io.chmod(Io.folder(folder.resolve("closed")), "---------");
        ProcessBuilder command = Run.launcher("kextctl", "--state-dir", closed.resolve("state"), "wait", image);
        if (Io.isRoot()) {
            assumeTrue(Run.system("setpriv", "--version").status() == 0, "needs setpriv");
            command.command().addAll(0, List.of("setpriv", "--bounding-set=-dac_override,-dac_read_search"));
        }
        try {
            return Run.of(command);
        } finally {
            Io.chmod(closed, "rwx------");
        }
    }

    @Test
    void aJournaledDiskNeedsNoStateFolder() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Path image = DiskFixture.of(volume.root()).save(folder.resolve("mac.img"));
        waitWithClosedStateFolder(image).expect(0);
        Slice cache = DiskFixture.read(
                image,
                0,
                hfs -> hfs.root()
                        .locate("/" + volume.root().relativize(volume.cache()))
                        .read(1 << 24));
        assertThat(VolumeFixture.kextsIn(Io.write(folder.resolve("cache"), cache.copy())))
                .contains(VolumeFixture.DISK);
    }

    @Test
    void aDiskWithoutAJournalStaysUnchangedIfItsRedoFileCannotBeSaved() {
        Path image = DiskFixture.of(
                        VolumeFixture.snowLeopard(folder.resolve("v")).root())
                .format(new EmptyVolume().withoutJournal())
                .save(folder.resolve("mac.img"));
        byte[] before = Io.read(image);
        Run refused = waitWithClosedStateFolder(image).expect(1);
        assertThat(refused.out() + refused.err()).contains("closed/state/redo", "has no journal", "Set HOME");
        assertThat(Io.read(image)).isEqualTo(before);
    }

    @Test
    void minusCapitalFLowersThePriorityOfTheWholeProcess() throws IOException, InterruptedException {
        assumeTrue(Files.exists(Path.of("/proc/self")), "needs Linux");
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Rig rig = new Rig(folder, HostFolder::root);
        Session lock = rig.wiring.updater().open(volume.settings(), rig.job());
        lock.beginChanges();
        Process process =
                Run.launcher("kextcache", "-v", "-zF", "-u", volume.root()).start();
        assertThat(process.errorReader().readLine()).contains("waiting for the lock");
        assertThat(Io.text(Path.of("/proc/" + process.pid() + "/stat")).split(" ")[18])
                .isEqualTo("19");
        lock.close();
        assertThat(process.waitFor()).isZero();
    }
}
