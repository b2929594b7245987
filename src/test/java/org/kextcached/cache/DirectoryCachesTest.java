package org.kextcached.cache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.kextcached.base.Workers;
import org.kextcached.compress.Gzip;
import org.kextcached.files.Root;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.release.Release;

class DirectoryCachesTest {
    private static final String ROOT = "/System/Library/Caches/com.apple.kext.caches";

    @TempDir
    Path folder;

    private VolumeFixture volume;
    private List<Repository> repositories;

    private List<DirectoryCaches.Item> items(Release release) {
        volume = VolumeFixture.create(folder, release);
        KextFixture.driver("Third").writeTo(volume.path("Library/Extensions"), Cpu.of(release));
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(1000));
        Io.setModified(volume.path("Library/Extensions"), Instant.ofEpochSecond(2000));
        Root root = HostFolder.root(volume.root());
        repositories = Stream.of(Release.EXTENSIONS, "/Library/Extensions")
                .map(path -> Repository.scan(root.locate(path), path, Workers.onAllCores()))
                .toList();
        return DirectoryCaches.of(release, repositories, List.of(Arch.X86_64));
    }

    private String text(DirectoryCaches.Item item) {
        List<Bundle> bundles =
                repositories.stream().flatMap(one -> one.bundles().stream()).toList();
        Examiner examiner =
                new Examiner(new Catalog(bundles, volume.release(), Workers.onAllCores()), Arch.X86_64, false);
        return new String(Gzip.expand(item.build(examiner), 1 << 20).copy(), UTF_8);
    }

    private static String summary(DirectoryCaches.Item item) {
        return item.path().replace(ROOT, "") + " " + item.time().getEpochSecond();
    }

    @Test
    void on106AllLieWithTheOneSystemFolder() {
        assertThat(items(Release.SNOW_LEOPARD).stream().map(DirectoryCachesTest::summary))
                .containsExactly(
                        "/Directories/System/Library/Extensions/KextIdentifiers.plist.gz 1001",
                        "/Directories/System/Library/Extensions/IOKitPersonalities_x86_64.ioplist.gz 1001",
                        "/Directories/System/Library/Extensions/"
                                + "KextPropertyValues_OSBundleHelper_x86_64.plist.gz 1001");
    }

    @ParameterizedTest
    @EnumSource(names = {"LION", "MAVERICKS", "CATALINA"})
    void from107EachFolderHasItsIdentifiersAndTheRestCoversThemAll(Release release) {
        List<DirectoryCaches.Item> items = items(release);
        assertThat(items.stream().map(DirectoryCachesTest::summary))
                .containsExactly(
                        "/Directories/System/Library/Extensions/KextIdentifiers.plist.gz 1001",
                        "/Directories/Library/Extensions/KextIdentifiers.plist.gz 2001",
                        "/Startup/IOKitPersonalities_x86_64.ioplist.gz 2001",
                        "/Startup/KextPropertyValues_OSBundleHelper_x86_64.plist.gz 2001");
        assertThat(text(items.get(1)))
                .contains(">/Library/Extensions<", ">Third.kext<")
                .doesNotContain("DiskDriver");
        assertThat(text(items.get(2))).contains("<string>Third</string>", "<string>DiskDriver</string>");
    }

    @Test
    void withDriverKitDriversThePersonalitiesAreLeftForTheSystemToRemake() {
        Io.folder(folder.resolve("System/Library/DriverExtensions"));
        assertThat(items(Release.CATALINA).stream().map(item -> item.time().getEpochSecond()))
                .containsExactly(1001L, 2001L, 2000L, 2001L);
    }
}
