package org.kextcached.kext;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Filler;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;
import org.kextcached.plist.StandardPlists;
import org.kextcached.release.Release;

/** A sound kext that does not fit the heap fails the command, which says where and changes nothing. */
class SmallHeapIT {
    @TempDir
    Path folder;

    private static void assertFailsForMemory(VolumeFixture volume, Path file) {
        ProcessBuilder command = Run.launcher("kextcache", "-z", "-u", volume.root());
        command.environment().put("KEXTCACHED_JAVA_OPTS", "-Xmx32m");
        Run run = Run.of(command);
        assertThat(run.status()).isNotZero();
        assertThat(run.errors())
                .singleElement()
                .asString()
                .contains(file + ": out of memory. Give Java more, as in KEXTCACHED_JAVA_OPTS=-Xmx2g");
        assertThat(volume.cache()).doesNotExist();
    }

    @Test
    void aBinaryInfoPlistIsNotCalledDamaged() {
        VolumeFixture volume = VolumeFixture.create(folder, Release.MAVERICKS);
        Dict info = Document.read(Slice.of(Io.read(volume.infoPlist(VolumeFixture.DISK))))
                .dict();
        for (int i = 0; i < 11; i++) {
            info.put("Firmware" + i, new Plist.Data(Slice.of(Filler.bytes(1_000_000, i))));
        }
        assertFailsForMemory(
                volume,
                Io.write(
                        volume.infoPlist(VolumeFixture.DISK),
                        StandardPlists.binary(info).copy()));
    }

    @Test
    void anExecutableIsNamed() {
        VolumeFixture volume = VolumeFixture.create(folder, Release.MAVERICKS);
        Path code = volume.executable(VolumeFixture.DISK);
        assertFailsForMemory(volume, Io.write(code, Arrays.copyOf(Io.read(code), 40 << 20)));
    }
}
