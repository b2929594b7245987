package org.kextcached.tools;

import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.VolumeFixture;

/** A volume that the soak changes at random. No change leaves a boot kext broken, which would hold it for good. */
interface SoakedVolume {
    /** Several chunks of the compressed image, so that some can be kept between builds. */
    int KERNEL_FILLER = 300_000;

    Path path();

    /** How the daemon is told of it. */
    List<Object> arguments();

    void change(Random random, int serial);

    /** The daemon must have caught up. {@code scratch} is a folder to use for copies. */
    void assertEqualsCleanBuild(Path scratch);

    /** Of two sizes, so that some changes move the kexts that follow and some do not. */
    static KextFixture driver(String name, Random random, int serial) {
        return KextFixture.driver(name, VolumeFixture.FAMILY)
                .code(new Code()
                        .definesClass(name, VolumeFixture.FAMILY)
                        .filler(random.nextInt(3) == 0 ? 150_000 : 2000, serial))
                .version("1." + serial % 100);
    }
}
