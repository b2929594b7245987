package org.kextcached.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;

/** A disk whose kexts come and go through a drop folder. */
record SoakedDisk(Path path, Kind kind, Path drop, Release release) implements SoakedVolume {
    enum Kind {
        JOURNALED,
        WITHOUT_JOURNAL,
        QCOW2
    }

    static SoakedDisk create(Path folder, Release release, Kind kind) {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("source"), release);
        volume.writeKernel(Cpu.of(release), KERNEL_FILLER);
        Path disk = DiskFixture.of(volume.root())
                .format(kind == Kind.WITHOUT_JOURNAL ? new EmptyVolume().withoutJournal() : new EmptyVolume())
                .size(256 << 20)
                .save(folder.resolve("disk.img"));
        if (kind == Kind.QCOW2) {
            disk = convert(disk, "qcow2", folder.resolve("disk.qcow2"));
        }
        return new SoakedDisk(disk, kind, Io.folder(folder.resolve("drop")), release);
    }

    private static Path convert(Path disk, String format, Path copy) {
        Run.system("qemu-img", "convert", "-U", "-O", format, disk, copy).expect(0);
        return copy;
    }

    @Override
    public List<Object> arguments() {
        return List.of("--volume", path, "--drop", drop);
    }

    @Override
    public void change(Random random, int serial) {
        String name = "Driver" + random.nextInt(6);
        if (random.nextInt(3) == 0) {
            Io.delete(drop.resolve(name + ".kext"));
        } else {
            SoakedVolume.driver(name, random, serial).writeTo(drop, Cpu.of(release));
        }
    }

    @Override
    public void assertEqualsCleanBuild(Path scratch) {
        Path raw = convert(path, "raw", scratch.resolve("copy.img"));
        DiskJudges.assertSound(raw, 0);
        Io.delete(scratch.resolve("tree"));
        VolumeFixture tree = new VolumeFixture(Io.folder(scratch.resolve("tree")), release);
        DiskFixture.read(raw, 0, volume -> {
            DiskFixture.copy(volume.root().top(), HostFolder.root(tree.root()).top());
            return volume;
        });
        assertThat(drivers(tree.extensions()))
                .as("the dropped kexts of %s", path)
                .isEqualTo(drivers(drop));
        assertThat(tree.caches()).as("the caches of %s", path).isEqualTo(tree.cleanBuild(scratch.resolve("clean")));
    }

    private static Map<String, ByteBuffer> drivers(Path folder) {
        Map<String, ByteBuffer> files = Io.contents(folder);
        files.keySet().removeIf(name -> !name.startsWith("Driver"));
        return files;
    }
}
