package org.kextcached.plan;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

/** Whatever file a release's booter takes, it holds the kexts on the volume and has the time that it demands. */
class BootedFilesTest {
    private static final String SECOND = "System/Library/PrelinkedKernels/prelinkedkernel";
    private static final String FIRST = VolumeFixture.STARTUP + "/kernelcache";

    @TempDir
    Path folder;

    private VolumeFixture volume;

    private void create(Release release) {
        volume = VolumeFixture.create(folder.resolve("v"), release);
    }

    private long seconds(Path file) {
        return Io.modified(file).getEpochSecond();
    }

    @ParameterizedTest
    @CsvSource({
        "SNOW_LEOPARD, " + FIRST + ".x86_64", "SNOW_LEOPARD, " + FIRST + ".i386", "YOSEMITE, " + SECOND,
        "EL_CAPITAN, " + FIRST, "SIERRA, " + FIRST, "CATALINA, " + FIRST
    })
    void everyNameFollowsAnUpdateAndARollbackAndComesBackIfDeleted(Release release, String name) {
        create(release);
        Path other = volume.path(name);
        volume.update().expect(0);
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        assertThat(VolumeFixture.kextsIn(other)).contains("New");
        assertThat(Files.isSymbolicLink(other)).isEqualTo(release.compareTo(Release.SIERRA) >= 0);

        Run.kextctl(folder, "rollback", volume.root()).expect(0);
        assertThat(VolumeFixture.kextsIn(other)).doesNotContain("New");
        Io.delete(other);
        Run.kextctl(folder, "status", volume.root()).expect(1);
        volume.update().expect(0);
        assertThat(VolumeFixture.kextsIn(other)).contains(VolumeFixture.DISK).doesNotContain("New");
    }

    @ParameterizedTest
    @CsvSource({
        // The system's folder, /Library/Extensions and the kernel; then the folder's and the cache's times afterwards.
        "1000, 2000, 500, 2000, 2001",
        "1000, 2000, 3000, 1000, 3001",
        "2000, 1000, 500, 2000, 2001",
        "1000, 900, 1001, 1001, 1002"
    })
    void theBooterAndKextdOf109DemandTheSameTime(long system, long library, long kernel, long touched, long cache) {
        create(Release.MAVERICKS);
        KextFixture.driver("Third").writeTo(volume.path("Library/Extensions"), List.of(Cpu.X86_64));
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(system));
        Io.setModified(volume.path("Library/Extensions"), Instant.ofEpochSecond(library));
        Io.setModified(volume.kernel(), Instant.ofEpochSecond(kernel));
        volume.update().expect(0);
        assertThat(List.of(seconds(volume.extensions()), seconds(volume.cache())))
                .containsExactly(touched, cache);
        assertThat(seconds(volume.path(VolumeFixture.STARTUP + "/IOKitPersonalities_x86_64.ioplist.gz")))
                .isEqualTo(Math.max(touched, library) + 1);
        Run.kextctl(folder, "verify", volume.root()).expect(0);
    }

    @Test
    void aHeldUpdateLeavesTheTimesByWhichTheOldCacheBoots() {
        create(Release.MAVERICKS);
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(1000));
        volume.update().expect(0);
        Io.write(volume.executable(VolumeFixture.DISK), "not code");
        Io.setModified(Io.folder(volume.path("Library/Extensions")), Instant.ofEpochSecond(4_000_000_000L));
        volume.update().expect(70);
        Run.command("kextcache", "-z", "-i", volume.root()).expect(70);
        assertThat(seconds(volume.extensions())).isEqualTo(1000);
    }

    @ParameterizedTest
    @ValueSource(strings = {"kernelcache", "kernelcache.MacPro1,1"})
    void aNameThatThe106BooterTriesFirstIsRefreshedButASpareCopyIsNot(String name) {
        create(Release.SNOW_LEOPARD);
        volume.update().expect(0);
        byte[] old = Io.read(volume.prelinked(Cpu.X86_64));
        Path rival = Io.write(volume.path(VolumeFixture.STARTUP).resolve(name), old);
        Path spare = Io.write(volume.path(FIRST + ".bak"), old);
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        assertThat(VolumeFixture.kextsIn(rival)).contains("New");
        assertThat(spare).hasBinaryContent(old);
    }

    @Test
    void ourOwnCacheGoesWithItsKernel() {
        create(Release.HIGH_SIERRA);
        Path kernel = Io.write(Path.of(volume.kernel() + ".development"), Io.read(volume.kernel()));
        volume.update().expect(0);
        assertThat(volume.path(SECOND + ".development")).exists();
        Io.delete(kernel);
        assertThat(volume.update("-v").expect(0).err()).contains("removed /" + SECOND + ".development");
        assertThat(volume.path(SECOND + ".development")).doesNotExist();
    }

    @ParameterizedTest
    @CsvSource({".development, 70, 1", ".debug, 0, 0"})
    void anotherProgramsStaleCacheIsReportedAndLeft(String suffix, int status, int reported) {
        create(Release.HIGH_SIERRA);
        Path rival = Io.write(volume.path(SECOND + suffix), "an old cache");
        Io.setModified(rival, Instant.ofEpochSecond(1000));
        assertThat(volume.update().expect(status).err()).contains(rival + ": it is stale", "Delete it");
        assertThat(volume.cached()).contains(VolumeFixture.DISK);
        assertThat(Run.kextctl(folder, "status", volume.root()).expect(reported).out())
                .contains("prelinkedkernel" + suffix);
        Io.delete(rival);
        Run.kextctl(folder, "status", volume.root()).expect(0);
    }

    @ParameterizedTest
    @EnumSource(names = {"MAVERICKS", "CATALINA"})
    void infoCachesCoverEveryFolder(Release release) {
        create(release);
        KextFixture.driver("Third").required(null).writeTo(volume.path("Library/Extensions"), List.of(Cpu.X86_64));
        volume.update().expect(0);
        Path identifiers = volume.path(
                "System/Library/Caches/com.apple.kext.caches/Directories/Library/Extensions/KextIdentifiers.plist.gz");
        assertThat(VolumeFixture.kextsIn(identifiers)).containsExactly("Third");
        assertThat(seconds(identifiers)).isEqualTo(seconds(volume.path("Library/Extensions")) + 1);
        Path personalities = volume.path(VolumeFixture.STARTUP + "/IOKitPersonalities_x86_64.ioplist.gz");
        assertThat(new String(
                        Io.get(() ->
                                new GZIPInputStream(new ByteArrayInputStream(Io.read(personalities))).readAllBytes()),
                        UTF_8))
                .contains("<string>Third</string>", "<string>DiskDriver</string>");
    }
}
