package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.kextcached.fixture.VolumeFixture.DISK;
import static org.kextcached.fixture.VolumeFixture.FAMILY;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;

/** What a process keeps from one build for the next never outlives its input. */
class KeptWorkTest {
    private static final int KERNEL_FILLER = 300_000;

    @TempDir
    Path scratch;

    private final Memos memos = new Memos(1);
    private VolumeFixture volume;
    private Rig rig;

    private void start(Release release) {
        volume = VolumeFixture.create(scratch.resolve("volume"), release);
        volume.writeKernel(Cpu.of(release), KERNEL_FILLER);
        volume.add(driver("Early", 1000, 1));
        volume.add(driver("Later", 200_000, 1));
        rig = new Rig(scratch.resolve("state"), HostFolder::root);
        update(volume.settings());
    }

    private static KextFixture driver(String name, int size, int seed) {
        return KextFixture.driver(name, FAMILY)
                .code(new Code().definesClass(name, FAMILY).filler(size, seed));
    }

    private Outcome.Result update(VolumeSettings settings, Job.Option... options) {
        rig.lines.clear();
        return rig.wiring
                .updater()
                .update(settings, rig.job(options).with(memos))
                .result();
    }

    private void assertRebuiltAsIfClean() {
        Map<String, ByteBuffer> before = volume.caches();
        assertThat(update(volume.settings())).isEqualTo(Outcome.Result.UPDATED);
        assertThat(rig.lines).anyMatch(line -> line.startsWith("reused "));
        assertThat(volume.caches()).isNotEqualTo(before).isEqualTo(volume.cleanBuild(scratch.resolve("clean")));
    }

    @ParameterizedTest
    @EnumSource(names = {"LEOPARD", "SNOW_LEOPARD", "MAVERICKS", "CATALINA"})
    void eachKindOfChangeGivesTheBytesOfACleanBuild(Release release) {
        start(release);
        Instant modified = Io.modified(volume.executable("Early"));
        volume.add(driver("Early", 1000, 2));
        Io.setModified(volume.executable("Early"), modified);
        assertRebuiltAsIfClean();

        Io.edit(volume.infoPlist(DISK), "IOPCIDevice", "IOUSBDevice");
        assertRebuiltAsIfClean();

        volume.add(driver("Early", 20_000, 2));
        assertRebuiltAsIfClean();

        // The library keeps its pages, and so its dependants their addresses, but its symbols move.
        volume.add(KextFixture.family(FAMILY)
                .code(new Code()
                        .exports("_first")
                        .definesClass(FAMILY, "IOService")
                        .filler(64, 1)));
        assertRebuiltAsIfClean();

        volume.writeKernel(Cpu.of(release), KERNEL_FILLER + 16);
        assertRebuiltAsIfClean();

        Io.delete(volume.kext("Early"));
        assertRebuiltAsIfClean();
    }

    @Test
    void aKextWhoseLibraryLostASymbolNoLongerLinks() {
        start(Release.MAVERICKS);
        volume.add(KextFixture.family("Library").code(new Code().exports("_one")));
        volume.add(KextFixture.driver("User", "Library").code(new Code().calls("_one")));
        assertRebuiltAsIfClean();
        assertThat(volume.cached()).contains("User");

        volume.add(KextFixture.family("Library").code(new Code().exports("_two")));
        assertThat(update(volume.settings())).isEqualTo(Outcome.Result.HELD);
        assertThat(rig.lines).anyMatch(line -> line.contains("do not provide _one"));
    }

    @Test
    void aKextThatChangesHandsIsLeftOutThoughItsBytesStay() {
        assumeTrue(Io.isRoot());
        start(Release.MAVERICKS);
        VolumeSettings strict = volume.settings().withAuthentication(true);
        update(strict);
        assertThat(volume.cached()).contains("Early");

        Io.get(() -> Files.setAttribute(volume.executable("Early"), "unix:uid", 501));
        assertThat(update(strict, Job.Option.ALLOW_LOSS)).isEqualTo(Outcome.Result.UPDATED);
        assertThat(volume.cached()).contains("Later").doesNotContain("Early");
    }

    @Test
    void onlyTheLatestVolumesAreRemembered() {
        start(Release.MAVERICKS);
        update(VolumeFixture.create(scratch.resolve("other"), Release.MAVERICKS).settings());
        update(volume.settings(), Job.Option.FORCE);
        assertThat(rig.lines).noneMatch(line -> line.startsWith("reused "));

        memos.clear();
        update(volume.settings(), Job.Option.FORCE);
        assertThat(rig.lines).noneMatch(line -> line.startsWith("reused "));
    }
}
