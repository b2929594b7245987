package org.kextcached.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

/** A folder with a helper. Its kexts, their library, its kernel and its booter change, and its outputs get damaged. */
record SoakedFolder(VolumeFixture volume, Path helper) implements SoakedVolume {
    static SoakedFolder create(Path root, Release release) {
        VolumeFixture volume = VolumeFixture.create(root, release);
        volume.writeKernel(Cpu.of(release), KERNEL_FILLER);
        return new SoakedFolder(volume, Io.folder(root.resolveSibling(root.getFileName() + "-helper")));
    }

    @Override
    public Path path() {
        return volume.root();
    }

    @Override
    public List<Object> arguments() {
        return List.of("--volume", path(), "--helper", helper);
    }

    @Override
    public void change(Random random, int serial) {
        String name = "Driver" + random.nextInt(6);
        switch (random.nextInt(11)) {
            case 0, 1, 2 -> volume.add(SoakedVolume.driver(name, random, serial));
            case 3 -> Io.delete(volume.kext(name));
            case 4 -> Io.touch(volume.extensions());
            case 5 ->
                volume.add(KextFixture.driver("Needy")
                        .library("org.example.Absent", "1.0")
                        .version("1." + serial % 100));
            case 6 -> volume.writeKernel(Cpu.of(volume.release()), KERNEL_FILLER + 16 * random.nextInt(100));
            case 7 ->
                volume.add(KextFixture.family(VolumeFixture.FAMILY)
                        .code(new Code()
                                .definesClass(VolumeFixture.FAMILY, "IOService")
                                .filler(16 * random.nextInt(20), serial)));
            case 8 -> Io.write(volume.path(VolumeFixture.BOOTER), "booter " + serial);
            case 9 -> Io.write(volume.cache(), "damaged " + serial);
            default -> Io.write(helper.resolve(VolumeFixture.BOOTER), "damaged " + serial);
        }
    }

    @Override
    public void assertEqualsCleanBuild(Path scratch) {
        assertThat(volume.caches())
                .as("the caches of %s", path())
                .isEqualTo(volume.cleanBuild(scratch.resolve("clean")));
    }
}
