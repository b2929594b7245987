package org.kextcached.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

class ExplanationTest {
    @TempDir
    Path folder;

    private String explain(VolumeFixture volume, String name) {
        return Run.kextctl(folder, "-z", "explain", volume.root(), name)
                .expect(0)
                .out();
    }

    @Test
    void aKextThatIsCachedOnlyForAListSaysSo() {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.MAVERICKS);
        volume.update("-loaded-kexts", Io.write(folder.resolve("list"), KextFixture.id(VolumeFixture.AUDIO)))
                .expect(0);
        assertThat(explain(volume, VolumeFixture.AUDIO)).contains("Why: it is on a list of kexts to keep");
        assertThat(explain(volume, VolumeFixture.DISK)).contains("Why: its OSBundleRequired is Local-Root");
    }

    @Test
    void aKextThatNeedsTheOlderOfTwoLibrariesSaysSo() {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.MAVERICKS);
        volume.add(KextFixture.family("Newer")
                .string("CFBundleIdentifier", KextFixture.id(VolumeFixture.FAMILY))
                .version("2.0")
                .string("OSBundleCompatibleVersion", "2.0"));
        assertThat(explain(volume, VolumeFixture.DISK)).contains("a kernel keeps one version and prefers 2.0");
    }
}
