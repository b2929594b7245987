package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.kextcached.disk.Bench.refused;
import static org.kextcached.disk.Bench.tool;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;

class VmDiskTest {
    private static final int SIZE = 4 << 20;

    @TempDir
    Path folder;

    private final byte[] model = Maps.put(new byte[SIZE], 0, Maps.volume(1 << 20));

    @BeforeEach
    void needsQemu() {
        Bench.assumeInstalled("qemu-nbd");
    }

    private Path convert(String format, String options, String name) {
        Path disk = folder.resolve(name);
        Io.folder(HostFile.folderOf(disk));
        tool(
                "qemu-img",
                "convert",
                "-f",
                "raw",
                "-O",
                format,
                "-o",
                options,
                Io.write(folder.resolve("raw"), model),
                disk);
        return disk;
    }

    private Path qcow2(String name) {
        return convert("qcow2", "compat=1.1", name);
    }

    private Path overlay(String format, Object base, String baseFormat, String name) {
        tool("qemu-img", "create", "-f", format, "-b", base, "-F", baseFormat, folder.resolve(name));
        return folder.resolve(name);
    }

    private void assertHoldsModel(Path disk, String format) {
        tool("qemu-img", "compare", "-f", format, "-F", "raw", disk, Io.write(folder.resolve("wanted"), model));
    }

    private void scribble(Path path) {
        try (Disk disk = Bench.open(path)) {
            BlockDevice volume = Bench.volume(disk);
            assertThat(volume.read(0, SIZE).sameBytes(Slice.of(model))).isTrue();
            disk.beginWriting(Log.SILENT);
            Bench.scribble(volume, model, 12, 300_000);
        }
    }

    private static void patch(Path file, long at, String bytes) {
        Io.write(file, Maps.put(Io.read(file), at, bytes));
    }

    @ParameterizedTest
    @CsvSource({
        "qcow2, compat=1.1",
        "qcow2, compat=0.10",
        "qcow2, extended_l2=on",
        "qcow, size=4M",
        "qed, size=4M",
        "vdi, static=off",
        "vmdk, subformat=monolithicSparse",
        "vmdk, subformat=monolithicFlat",
        "vmdk, subformat=twoGbMaxExtentSparse",
        "vpc, subformat=dynamic",
        "vpc, subformat=fixed",
        "vhdx, block_size=1M",
        "parallels, cluster_size=64K"
    })
    void eachFormatIsWrittenInPlaceAndReadingChangesNothing(String format, String options) {
        Path disk = convert(format, options, "vm/a:b, \\ c.img");
        String stamp = Disk.stamp(disk);
        Bench.openAndClose(disk);
        assertThat(Disk.stamp(disk)).isEqualTo(stamp);
        scribble(disk);
        assertThat(Bench.naming(folder.resolve("vm/a:b"))).noneMatch(VmDiskTest::isServer);
        assertThat(Disk.stamp(disk)).isNotEqualTo(stamp);
        assertHoldsModel(disk, format);
        // Status 63 is for formats that have no check.
        assertThat(Bench.COMMANDS
                        .run("qemu-img", "check", "-f", format, disk.toString())
                        .status())
                .isIn(0, 63);
    }

    private static boolean isServer(ProcessHandle process) {
        return process.info().command().orElse("").endsWith("qemu-nbd");
    }

    @ParameterizedTest
    @CsvSource({
        "qcow2, compat=1.1",
        "vdi, static=off",
        "vmdk, subformat=monolithicSparse",
        "vpc, subformat=dynamic",
        "vhdx, block_size=1M",
        "parallels, cluster_size=64K"
    })
    void aFileThatIsCutShortIsRefused(String format, String options) {
        Path disk = convert(format, options, "vm");
        byte[] whole = Io.read(disk);
        Io.write(disk, Arrays.copyOf(whole, whole.length - 300_000));
        refused(Fault.Kind.DAMAGED, () -> Bench.open(disk));
    }

    @ParameterizedTest
    @CsvSource({
        "qcow2, compat=1.1",
        "vdi, static=off",
        "vmdk, subformat=monolithicSparse",
        "vpc, subformat=dynamic",
        "vhdx, block_size=1M",
        "parallels, cluster_size=64K"
    })
    void afterTheServerIsKilledFlushedWritesStayAndTheNextRunWrites(String format, String options) {
        Path path = convert(format, options, "vm");
        try (Disk disk = Bench.open(path)) {
            disk.beginWriting(Log.SILENT);
            Bench.scribble(Bench.volume(disk), model, 3, 5000);
            ProcessHandle server = Bench.naming(path).stream()
                    .filter(VmDiskTest::isServer)
                    .findAny()
                    .orElseThrow();
            server.destroyForcibly();
            await().until(() -> !isServer(server));
            assertThatThrownBy(() -> Bench.volume(disk).flush()).hasMessageContainingAll("qemu-nbd", "again");
            assertThatThrownBy(() -> Bench.volume(disk).flush()).hasMessageContaining("has stopped");
        }
        try (Disk disk = Bench.open(path)) {
            assertThat(disk.wasLeftOpen()).isEqualTo(format.equals("parallels"));
        }
        scribble(path);
        assertHoldsModel(path, format);
    }

    @ParameterizedTest
    @CsvSource({"qcow2, raw, size=4M", "qcow2, qcow2, size=4M", "vmdk, vmdk, subformat=monolithicFlat"})
    void onlyTheOverlayIsWrittenAndItsBaseIsRefused(String format, String baseFormat, String options) {
        Path base = convert(baseFormat, options, "base.vmdk");
        Path overlay = overlay(format, "base.vmdk", baseFormat, "top");
        String stamp = Disk.stamp(base);
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.beginWriting(base)).hasMessageContaining("/top,");
        scribble(overlay);
        assertHoldsModel(overlay, format);
        assertThat(Disk.stamp(base)).isEqualTo(stamp);
    }

    @Test
    void aRawBaseThatBeginsLikeQcow2IsStillRaw() {
        Maps.put(model, 0, "QFI\u00fb\0\0\0\3");
        Path overlay = overlay("qcow2", Io.write(folder.resolve("base"), model), "raw", "top");
        assertThat(Bench.volumeBytes(overlay)).isEqualTo(model);
    }

    @Test
    void aVirtualBoxSnapshotAndItsBaseAreBothRefused() {
        Path base = convert("vdi", "static=off", "mac.vdi");
        Path child = convert("vdi", "static=off", "Snapshots/{1}.vdi");
        patch(child, 76, "\4");
        patch(child, 424, Slice.of(Io.read(base)).latin1(392, 16));
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.beginWriting(base)).hasMessageContaining("Snapshots/{1}.vdi");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(child)).hasMessageContaining("differencing");
    }

    @Test
    void aDifferencingVhdAndItsBaseAreBothRefused() {
        Path base = convert("vpc", "subformat=dynamic", "mac.vhd");
        Path child = convert("vpc", "subformat=dynamic", "child.vhd");
        patch(child, 63, "\4");
        patch(child, 512 + 40, Slice.of(Io.read(base)).latin1(68, 16));
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.beginWriting(base)).hasMessageContaining("child.vhd");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(child)).hasMessageContaining("differencing");
    }

    @Test
    void aDifferencingVhdxAndItsBaseAreBothRefused() {
        Path base = convert("vhdx", "block_size=1M", "mac.vhdx");
        Path child = Io.write(folder.resolve("child.avhdx"), DiskFuzz.differencingVhdx(".\\mac.vhdx"));
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.beginWriting(base)).hasMessageContaining("child.avhdx");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(child)).hasMessageContaining("differencing");
    }

    @Test
    void unsafeVariantsAreDeclined() {
        Path encrypted = qcow2("encrypted");
        patch(encrypted, 35, "\2");
        convert("vmdk", "subformat=twoGbMaxExtentSparse", "split.vmdk");
        Map.of(
                        convert("vmdk", "subformat=streamOptimized", "stream"),
                        "stream-optimised",
                        convert("qcow2", "data_file=" + folder.resolve("data"), "outside"),
                        "separate file",
                        folder.resolve("split-s001.vmdk"),
                        "one piece",
                        encrypted,
                        "is an encrypted")
                .forEach((disk, cause) ->
                        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(disk)).hasMessageContaining(cause));
    }

    @Test
    void aBackingFileIsOnlyEverAPlainFileAndNeverItself() {
        Path overlay = overlay("qcow2", qcow2("base"), "qcow2", "top");
        tool("qemu-img", "rebase", "-u", "-b", "null-co://", "-F", "raw", overlay);
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(overlay)).hasMessageContaining("not a plain file");
        tool("qemu-img", "rebase", "-u", "-b", "top", "-F", "qcow2", overlay);
        refused(Fault.Kind.DAMAGED, () -> Bench.open(overlay)).hasMessageContaining("does not end");
    }

    @Test
    void rootFollowsOnlyWhatTheOwnerCouldRead() throws IOException {
        assumeTrue(Io.isRoot());
        Io.chmod(folder, "rwxr-xr-x");
        Path base = qcow2("kept/base");
        Path overlay = overlay("qcow2", base, "qcow2", "top");
        Files.setAttribute(overlay, "unix:uid", 54321);
        assumeTrue(new Owner(54321, Bench.COMMANDS).canRead(folder.toRealPath()));
        assertThat(Bench.volumeBytes(overlay)).isEqualTo(model);
        Io.chmod(folder.resolve("kept"), "rwx------");
        refused(Fault.Kind.DENIED, () -> Bench.open(overlay)).hasMessageContaining("owner cannot read");
        Io.chmod(folder.resolve("kept"), "rwxr-xr-x");
        Io.chmod(base, "rw-r-----");
        refused(Fault.Kind.DENIED, () -> Bench.open(overlay)).hasMessageContaining("owner cannot read");
    }

    @Test
    void anExtentInAnotherFolderIsReadButNotWritten() {
        Path disk = convert("vmdk", "subformat=monolithicFlat", "vm/mac.vmdk");
        Io.move(folder.resolve("vm/mac-flat.vmdk"), folder.resolve("elsewhere"));
        Io.link(folder.resolve("vm/mac-flat.vmdk"), folder.resolve("elsewhere"));
        assertThat(Bench.volumeBytes(disk)).isEqualTo(model);
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.beginWriting(disk)).hasMessageContaining("another folder");
        Io.edit(disk, "RW ", "RDONLY ");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(disk)).hasMessageContaining("RDONLY");
    }

    @Test
    void anOpenExtentIsAUseOfItsDisk() {
        Bench.assumeLinux();
        Path disk = convert("vmdk", "subformat=monolithicFlat", "mac.vmdk");
        Process user = Io.get(() -> new ProcessBuilder("sleep", "60")
                .redirectInput(folder.resolve("mac-flat.vmdk").toFile())
                .start());
        try {
            refused(Fault.Kind.BUSY, () -> Bench.open(disk)).hasMessageContaining("process " + user.pid());
        } finally {
            Bench.kill(user);
        }
    }

    @Test
    void ofInternalSnapshotsOnlyThatOfASuspendedVmIsRefused() {
        Path disk = qcow2("vm");
        tool("qemu-img", "snapshot", "-c", "before", disk);
        scribble(disk);
        tool("qemu-img", "snapshot", "-c", "suspend", disk);
        assertThat(Disk.user(disk, Bench.COMMANDS).orElse("")).contains("suspended");
        refused(Fault.Kind.BUSY, () -> Bench.open(disk)).hasMessageContaining("Resume");
    }

    @Test
    void aParallelsFolderIsItsOneImage() {
        Path image = convert("parallels", "cluster_size=64K", "mac.hdd/mac.0.{1}.hds");
        Path hdd = folder.resolve("mac.hdd");
        Path descriptor = Io.write(hdd.resolve("DiskDescriptor.xml"), "<Image><File>mac.0.{1}.hds</File></Image>");
        assertThat(Disk.isDisk(hdd)).isTrue();
        scribble(hdd);
        assertHoldsModel(image, "parallels");
        Io.edit(descriptor, "</Image>", "</Image><Image><File>mac.0.{2}.hds</File></Image>");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(hdd)).hasMessageContaining("snapshots");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(image)).hasMessageContaining("{2}");
    }
}
