package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.kextcached.fixture.KextFixture.driver;
import static org.kextcached.fixture.VolumeFixture.AUDIO;
import static org.kextcached.fixture.VolumeFixture.DISK;
import static org.kextcached.fixture.VolumeFixture.FAMILY;
import static org.kextcached.install.Bench.SLE;
import static org.kextcached.install.Bench.rows;

import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.PackageFixture;
import org.kextcached.fixture.Run;

class OnDiskTest {
    @TempDir
    Path folder;

    private Bench bench;
    private DiskBench disk;

    @BeforeEach
    void prepare() {
        bench = new Bench(folder);
        disk = DiskBench.of(bench);
    }

    private void assertSoundAndCurrent() {
        DiskJudges.assertSound(disk.image(), 0);
        disk.run("status").expect(0);
    }

    @Test
    void eachChangeComesWithItsCaches() {
        Object original = disk.kexts();
        Path pkg = bench.file(PackageFixture.flat(
                SLE, bench.tree("", driver("New"), "", driver(DISK, FAMILY).version("2.0"))));
        assertThat(disk.run("install", pkg).expect(0).out()).endsWith("The caches are up to date.\n");
        assertThat(disk.cached()).contains("org.example.New 1.0", "org.example.DiskDriver 2.0");
        assertSoundAndCurrent();
        disk.run("remove", "New").expect(0);
        assertThat(disk.cached()).doesNotContain("org.example.New 1.0");
        assertSoundAndCurrent();
        disk.run("undo").expect(0);
        assertThat(rows(Bench.parse(disk.run("list", "--json").expect(0)), "kexts", "identifier", "state"))
                .contains("org.example.New cached");
        disk.run("undo").expect(0);
        assertThat(disk.kexts()).isEqualTo(original);
        assertThat(disk.cached()).contains("org.example.DiskDriver 1.0");
        assertSoundAndCurrent();
    }

    @Test
    void refusalsAndDryRunsChangeNoByte() {
        String before = disk.bytes();
        Path incompatible =
                bench.bundle(KextFixture.family(FAMILY).version("2.0").string("OSBundleCompatibleVersion", "2.0"));
        assertThat(disk.run("install", bench.bundle(Bench.unlinkable("Bad")))
                        .expect(1)
                        .err())
                .contains("_absent");
        assertThat(disk.run("install", incompatible).expect(1).err()).contains("A boot needs org.example.DiskDriver");
        assertThat(disk.run("install", incompatible, "--force").expect(1).err()).contains("would be held");
        assertThat(disk.run("remove", FAMILY).expect(1).err()).contains("A boot needs org.example.DiskDriver");
        disk.run("undo").expect(1);
        disk.run("install", bench.bundle(driver("New")), "--dry-run").expect(0);
        disk.run("list").expect(0);
        assertThat(disk.bytes()).isEqualTo(before);
    }

    @Test
    void aKeptBundleCanBeInstalledFromWithinTheDisk() {
        Object original = disk.kexts();
        String kept = rows(Bench.parse(disk.run("remove", AUDIO, "--json").expect(0)), "removed", "kept")
                .get(0);
        disk.run("install", kept).expect(0);
        assertThat(disk.kexts()).isEqualTo(original);
    }

    @Test
    void namesThatTheDiskCannotTellApartAreRefused() {
        String before = disk.bytes();
        Path zip = bench.file(bench.tree("", driver("A"))
                .file("A.kext/Contents/x", "1")
                .file("A.kext/Contents/X", "2")
                .zip());
        assertThat(disk.run("install", zip).expect(1).err())
                .contains("nothing was installed", "differ only in letter case");
        assertThat(disk.bytes()).isEqualTo(before);
    }

    @Test
    void inspectReadsACacheWithinTheDisk() {
        String cache = disk.image() + ":" + bench.volume.release().prelinkedKernelPath();
        assertThat(Run.kextctl(folder, "inspect", cache).expect(0).out()).contains(KextFixture.id(DISK));
    }

    @Test
    void afterAPanicUndoNeedsToBeToldOfIt() {
        Object original = disk.kexts();
        disk.run("install", bench.bundle(driver(AUDIO))).expect(0);
        DiskFixture.markCrashed(disk.image(), 0);
        String before = disk.bytes();
        assertThat(disk.run("undo").expect(1).err()).contains("crashed");
        assertThat(disk.bytes()).isEqualTo(before);
        disk.run("undo", "--crashed").expect(0);
        assertThat(disk.kexts()).isEqualTo(original);
    }
}
