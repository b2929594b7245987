package org.kextcached.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.kextcached.disk.Bench.refused;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;

class RawDiskTest {
    @TempDir
    Path folder;

    private Path image(byte[] bytes) {
        return Io.write(folder.resolve("mac.qcow2"), bytes);
    }

    @Test
    void theSameDeviceBecomesWritableAndReachesOnlyItsPartition() {
        byte[] whole = Maps.gpt(4096);
        Path file = image(whole);
        byte[] model = Maps.volume(32 * 4096);
        try (Disk disk = Bench.open(file)) {
            BlockDevice volume = Bench.volume(disk);
            assertThat(disk.format()).isEqualTo("raw");
            refused(Fault.Kind.READ_ONLY, () -> volume.write(0, Slice.of(new byte[1])));
            disk.beginWriting(Log.SILENT);
            Bench.scribble(volume, model, 20, 9000);
            refused(Fault.Kind.DAMAGED, () -> volume.write(model.length - 1, Slice.of(new byte[2])));
            refused(Fault.Kind.DAMAGED, () -> volume.read(-1, 2));
        }
        assertThat(Io.read(file)).isEqualTo(Maps.put(whole, 40 * 4096, model));
    }

    @Test
    void readingChangesNoTime() throws IOException {
        Bench.assumeLinux();
        Path file = image(Maps.gpt(512));
        Files.setAttribute(file, "lastAccessTime", FileTime.fromMillis(1000));
        String stamp = Disk.stamp(file);
        Bench.volumeBytes(file);
        assertThat(Disk.user(file, Bench.COMMANDS)).isEmpty();
        assertThat(Files.getAttribute(file, "lastAccessTime")).isEqualTo(FileTime.fromMillis(1000));
        assertThat(Disk.stamp(file)).isEqualTo(stamp);
    }

    @Test
    void anInterruptDoesNotCutAWriteShort() {
        Path file = image(Maps.volume(65536));
        byte[] model = Maps.volume(65536);
        try (Disk disk = Bench.open(file)) {
            disk.beginWriting(Log.SILENT);
            Thread.currentThread().interrupt();
            Bench.scribble(Bench.volume(disk), model, 3, 100);
        } finally {
            assertThat(Thread.interrupted()).isTrue();
        }
        assertThat(Io.read(file)).isEqualTo(model);
    }

    @Test
    void aDiskThatChangedSinceItWasReadIsNotWritten() {
        Path file = image(Maps.gpt(512));
        try (Disk disk = Bench.open(file)) {
            Io.setModified(file, Instant.EPOCH);
            refused(Fault.Kind.BUSY, () -> disk.beginWriting(Log.SILENT)).hasMessageContaining("changed");
        }
    }

    @Test
    void aVolumeThatOverlapsAnotherIsNotWritten() {
        refused(Fault.Kind.DAMAGED, () -> Bench.beginWriting(image(Maps.gpt(512, 71))))
                .hasMessageContaining("partition 2 overlaps partition 3");
    }

    @Test
    void aFileThatMayNotBeWrittenSaysSo() {
        assumeTrue(!Io.isRoot());
        Path file = Io.chmod(image(Maps.gpt(512)), "r--r--r--");
        refused(Fault.Kind.DENIED, () -> Bench.beginWriting(file)).hasMessageContaining("for writing");
    }

    @Test
    void encryptedAndAsifImagesAreNamed() {
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(image(Maps.put(new byte[2048], 0, "encrcdsa"))))
                .hasMessageContaining("encrypted");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(image(Maps.put(new byte[2048], 2040, "cdsaencr"))))
                .hasMessageContaining("encrypted");
        refused(Fault.Kind.UNSUPPORTED, () -> Bench.open(image(Maps.put(new byte[2048], 0, "shdw"))))
                .hasMessageContaining("ASIF");
    }

    @Test
    void filesAreDisksAndPlainFoldersAreNot() {
        Path file = folder.resolve("mac.qcow2");
        String absent = Disk.stamp(file);
        assertThat(Disk.isDisk(file)).isFalse();
        refused(Fault.Kind.MISSING, () -> Bench.open(file));
        image(Maps.gpt(512));
        assertThat(Disk.stamp(file)).isNotEqualTo(absent);
        assertThat(Disk.isDisk(Io.link(folder.resolve("link"), file))).isTrue();
        assertThat(Disk.isDisk(folder)).isFalse();
    }
}
