package org.kextcached.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.Mount;
import org.kextcached.host.SystemCommands;
import org.kextcached.volume.Volume;

/** Real file systems, mounts and loop devices. These run only where the tests are root and may mount. */
class MountsIT {
    private static final String UUID_TEXT = "0A1B2C3D-0000-4000-8000-00000000ABCD";

    @TempDir
    Path folder;

    private final Deque<Runnable> undo = new ArrayDeque<>();

    @BeforeEach
    void requireRoot() {
        assumeTrue(Io.isRoot(), "needs root");
    }

    @AfterEach
    void undoEverything() {
        undo.forEach(Runnable::run);
    }

    private Path mount(String name, Object... source) {
        Path point = Io.folder(folder.resolve(name));
        assumeTrue(
                Run.system(Stream.of(Stream.of("mount"), Stream.of(source), Stream.of(point))
                                        .flatMap(part -> part)
                                        .toArray())
                                .status()
                        == 0,
                "cannot mount");
        undo.push(() -> Run.system("umount", point));
        return point;
    }

    private Path tmpfs(String name, String size) {
        return mount(name, "-t", "tmpfs", "-o", "mode=755,size=" + size, "none");
    }

    private String loopDevice(String name, String partitions) {
        Path image = folder.resolve(name + ".img");
        Run.system("truncate", "-s", "40M", image).expect(0);
        if (!partitions.isEmpty()) {
            assumeTrue(
                    Run.system("sh", "-c", "sgdisk " + partitions + " \"$0\"", image)
                                    .status()
                            == 0,
                    "needs sgdisk");
        }
        Run attach = Run.system("losetup", "--find", "--show", "--partscan", image);
        assumeTrue(attach.status() == 0, "needs loop devices");
        undo.push(() -> Run.system("losetup", "--detach", attach.out().strip()));
        // A kernel that was built without this partition scheme has to be told.
        Run.system("partx", "--update", attach.out().strip());
        return attach.out().strip();
    }

    private static String format(String device, Object... options) {
        assumeTrue(
                Run.system(Stream.concat(Stream.of("mkfs.ext4", "-q", device), Stream.of(options))
                                        .toArray())
                                .status()
                        == 0,
                "needs mkfs.ext4 and " + device);
        return device;
    }

    private Map<String, ByteBuffer> contentsOf(String device) {
        Path point = mount("peek", "-o", "ro", device);
        Map<String, ByteBuffer> contents = Io.contents(point);
        Run.system("umount", point).expect(0);
        return contents;
    }

    private static void fill(Path fileSystem) {
        Run.system("dd", "if=/dev/zero", "of=" + fileSystem.resolve("filler"), "bs=4k")
                .expect(1);
    }

    @Test
    void aFullVolumeOrHelperKeepsItsOldSetAndReportsTheNeed() {
        VolumeFixture volume = VolumeFixture.snowLeopard(tmpfs("v", "2m"));
        Path helper = tmpfs("helper", "1m");
        volume.update("-helper", helper).expect(0);
        Path stamps = volume.path("System/Library/Caches/com.apple.bootstamps");
        Object caches = volume.caches();
        volume.add(KextFixture.driver("New"));
        fill(volume.root());
        fill(helper);
        List<Object> rest = List.of(Io.contents(helper), Io.statuses(stamps));
        assertThat(Run.kextctl(folder, "wait", volume.root()).expect(1).errors())
                .singleElement()
                .asString()
                .containsPattern("/v: no space left: the update needs \\d+ bytes");
        assertThat(volume.caches()).isEqualTo(caches);
        assertThat(Run.kextctl(folder, "status", volume.root()).expect(1).out()).contains("no space left");

        Io.delete(volume.path("filler"));
        assertThat(Run.kextctl(folder, "wait", volume.root()).expect(1).err())
                .containsPattern("/helper: no space left: the update needs \\d+ bytes");
        assertThat(List.<Object>of(Io.contents(helper), Io.statuses(stamps))).isEqualTo(rest);
        Io.delete(helper.resolve("filler"));
        Run.kextctl(folder, "wait", volume.root()).expect(0);
    }

    @Test
    void aReadOnlyVolumeGetsOneMessageAndIsServedOnceItIsWritable() {
        VolumeFixture volume = VolumeFixture.snowLeopard(tmpfs("v", "2m"));
        Run.system("mount", "-o", "remount,ro", volume.root()).expect(0);
        try (DaemonProcess daemon = new DaemonProcess(folder, "--settle", 0.1, "--volume", volume.root())) {
            daemon.awaitLines("mounted read-only", 1);
            DaemonProcess.patiently()
                    .untilAsserted(() -> assertThat(Run.kextctl(folder, "status", volume.root())
                                    .expect(1)
                                    .out())
                            .contains("mounted read-only", "queue: idle"));
            assertThat(daemon.lines("ERROR")).hasSize(1);
            Run.system("mount", "-o", "remount,rw", volume.root()).expect(0);
            daemon.awaitLines(DaemonProcess.UPDATED, 1);
        }
    }

    @Test
    void theMountTableFollowsARemountAndKnowsFuseAndADeviceByAnyName() {
        Host host = Host.current(new SystemCommands());
        String device = format(loopDevice("volume", ""));
        Path link = Io.link(folder.resolve("by-label"), Path.of(device));
        Path point = Io.get(mount("a b", "--no-canonicalize", link)::toRealPath);
        Mount mount = host.mountOf(point.resolve("absent")).orElseThrow();
        assertThat(mount.source()).isEqualTo(link.toString());
        assertThat(mount.device())
                .isEqualTo(HostFolder.locate(point).requireStatus().device());
        assertThat(mount.deliversEvents()).isTrue();
        assertThat(List.of(link, Path.of(device))).map(host::mountPointOf).containsOnly(Optional.of(point));
        assertThat(host.whyUnwritable(point)).isEmpty();

        Run.system("mount", "-o", "remount,ro", point).expect(0);
        Location file = HostFolder.root(point).top().child("folder");
        assertThatThrownBy(() -> file.store().createFolder(file, 0755))
                .hasMessageContaining("cannot create it: it is mounted read-only, by the option ro");
        assertThat(host.mountOf(bindfs("fuse", point)).orElseThrow().deliversEvents())
                .isFalse();
    }

    private Path bindfs(String name, Path source, String... options) {
        Path point = Io.get(Io.folder(folder.resolve(name))::toRealPath);
        Object[] command = Stream.of(Stream.of("bindfs"), Stream.of(options), Stream.of(source, point))
                .flatMap(part -> part)
                .toArray();
        assumeTrue(Run.system(command).status() == 0, "needs bindfs");
        undo.push(() -> Run.system("umount", point));
        return point;
    }

    @Test
    void repairReportsNoOwnerThatItCouldNotSetAndSuchAMountStillHasALock() {
        VolumeFixture real = VolumeFixture.snowLeopard(folder.resolve("real"));
        Path point =
                bindfs("v", real.root(), "--force-user=99", "--force-group=99", "--chown-ignore", "--chgrp-ignore");
        assertThat(Run.kextctl(folder, "repair", point).expect(1).err()).contains("the file system ignores the change");
        Location file = HostFolder.root(point).top().child("lock");
        try (Lock first = file.store().openLock(file);
                Lock second = file.store().openLock(file)) {
            assertThat(List.of(first.tryExclusive(), second.tryExclusive())).containsExactly(true, false);
        }
    }

    @Test
    void noCommandChangesTheAccessTimeOfAnInput() {
        VolumeFixture volume =
                VolumeFixture.snowLeopard(mount("v", "-t", "tmpfs", "-o", "mode=755,strictatime", "none"));
        Io.move(volume.kext(VolumeFixture.DISK), volume.path("Elsewhere.kext"));
        Io.link(volume.kext(VolumeFixture.DISK), Path.of("/Elsewhere.kext"));
        Io.link(volume.path("etc"), Path.of("private/etc"));
        IntStream.range(0, 100)
                .forEach(n -> Io.write(volume.kext(VolumeFixture.AUDIO).resolve("é" + n), "text"));
        Path helper = Io.folder(folder.resolve("helper"));
        List<Path> inputs = Io.walk(volume.root());
        Supplier<Map<Path, Object>> times = () -> inputs.stream()
                .collect(Collectors.toMap(
                        path -> path,
                        path -> Io.get(() -> Files.getAttribute(path, "lastAccessTime", LinkOption.NOFOLLOW_LINKS))));
        Map<Path, Object> before = times.get();
        Run.kextctl(folder, "status", volume.root()).expect(1);
        volume.update("-helper", helper).expect(0);
        for (String verb : List.of("status", "verify")) {
            Run.kextctl(folder, verb, volume.root()).expect(0);
        }
        assertThat(volume.cached()).contains(VolumeFixture.DISK);
        assertThat(times.get()).containsAllEntriesOf(before);
        Io.read(volume.kernel());
        assertThat(times.get()).as("after an ordinary read").isNotEqualTo(before);
    }

    @Test
    void anHfsPlusHelperDeviceIsWrittenWithoutAMountAndAFaultOnAnotherNamesTheDevice() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Path image = DiskFixture.of(Io.folder(folder.resolve("empty"))).save(folder.resolve("hfs.img"));
        Run attach = Run.system("losetup", "--find", "--show", image);
        assumeTrue(attach.status() == 0, "needs loop devices");
        String device = attach.out().strip();
        undo.push(() -> Run.system("losetup", "--detach", device));
        volume.update("-helper", Io.link(folder.resolve("by-label"), Path.of(device)))
                .expect(0);
        boolean served = DiskFixture.read(
                image,
                0,
                hfs -> hfs.root().locate("/com.apple.boot.S/mach_kernel").isFile());
        assertThat(served).isTrue();

        String other = format(loopDevice("other", ""));
        Io.write(mount("h", other).resolve("System"), "a file");
        Run.system("umount", other).expect(0);
        assertThat(volume.update("-helper", other).expect(70).err())
                .contains(other + ":/System")
                .doesNotContain("kextcached-helper-");
    }

    @Test
    void anotherFileSystemInsideAVolumeIsNotWritten() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Path nested = tmpfs("v/" + VolumeFixture.STARTUP, "1m");
        assertThat(Run.kextctl(folder, "wait", volume.root()).expect(1).err())
                .contains("another file system is mounted here");
        assertThat(nested).isEmptyDirectory();
    }

    @Test
    void aConfiguredVolumeIsServedAgainAfterARemountAndItsHelperDeviceIsAlwaysUnmounted() {
        String device = format(loopDevice("volume", ""), "-U", UUID_TEXT);
        String helper = format(loopDevice("helper", ""));
        VolumeFixture volume = VolumeFixture.snowLeopard(mount("v", device));
        try (DaemonProcess daemon =
                new DaemonProcess(folder, "--settle", 0.1, "--volume", volume.root(), "--helper", helper)) {
            daemon.awaitLines(DaemonProcess.UPDATED, 1);
            DaemonProcess.patiently()
                    .untilAsserted(() -> Run.system("umount", volume.root()).expect(0));
            daemon.awaitLines("waiting for it to appear", 1);
            mount("v", device);
            daemon.awaitLines("up to date", 2);
            volume.add(KextFixture.driver("New"));
            daemon.awaitLines(DaemonProcess.UPDATED, 2);
            Run.kextctl(folder, "verify", volume.root()).expect(0);
            assertThat(daemon.terminate()).isZero();
        }
        assertThat(Io.text(Path.of("/proc/self/mounts"))).doesNotContain(helper + " ");
        assertThat(new String(
                        contentsOf(helper)
                                .get("com.apple.boot.R/" + VolumeFixture.BOOT_CONFIG)
                                .array(),
                        UTF_8))
                .contains(UUID_TEXT);
    }

    @Test
    void aDiskThatIsPluggedInIsServedWithItsOwnHelperAlone() {
        Host host = Host.current(new SystemCommands());
        assumeTrue(
                host.mountPoints().stream().noneMatch(Volume::isMountedAt),
                "a daemon that discovers volumes would serve this machine's own");
        String disk = loopDevice("disk", "-n 1:0:+12M -t 1:af01 -n 2:0:+8M -t 2:ab00 -n 3:0:+8M -t 3:ab00");
        String device = format(disk + "p1", "-U", UUID_TEXT);
        String own = format(disk + "p2");
        String other = format(disk + "p3");
        Path staged = mount("v", device);
        assumeTrue(!host.describe(staged).helpers().isEmpty(), "partition types cannot be read here");
        VolumeFixture volume = VolumeFixture.snowLeopard(staged);
        Run.system("umount", staged).expect(0);
        try (DaemonProcess daemon = new DaemonProcess(
                folder, "--settle", 0.1, "--config", Io.write(folder.resolve("settings.plist"), "<dict/>"))) {
            daemon.awaitLines("as they are mounted", 1);
            mount("v", device);
            daemon.awaitLines(DaemonProcess.UPDATED, 1);
            DaemonProcess.patiently()
                    .untilAsserted(() -> Run.system("umount", volume.root()).expect(0));
            daemon.awaitLines("no longer watched", 1);
        }
        assertThat(contentsOf(own)).containsKey("com.apple.boot.S/mach_kernel");
        assertThat(contentsOf(other)).isEmpty();

        Io.edit(mount("h", own).resolve("com.apple.boot.S/" + VolumeFixture.BOOT_CONFIG), "ABCD", "FFFF");
        Run.system("umount", own).expect(0);
        Object foreign = contentsOf(own);
        mount("v", device);
        volume.add(KextFixture.driver("New"));
        assertThat(volume.update().expect(0).err()).contains("is left alone: it starts another system");
        assertThat(contentsOf(own)).isEqualTo(foreign);
    }
}
