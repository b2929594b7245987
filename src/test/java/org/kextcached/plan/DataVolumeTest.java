package org.kextcached.plan;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Slice;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/** A 10.15 system whose /Library, /private and caches lie on a second volume. */
class DataVolumeTest {
    @TempDir
    Path folder;

    private VolumeFixture system;

    @BeforeEach
    void create() {
        system = VolumeFixture.create(folder.resolve("Mac HD"), Release.CATALINA);
        Io.write(
                system.path("usr/share/firmlinks"),
                "/Library\tLibrary\n/private\tprivate\n/System/Library/Caches\tSystem/Library/Caches\n");
    }

    private Path data(Path place) {
        KextFixture.driver("Third", VolumeFixture.FAMILY)
                .writeTo(place.resolve("Library/Extensions"), List.of(Cpu.X86_64));
        return place;
    }

    @Test
    void withoutItTheUpdateIsHeldAndTouchesNothing() {
        Object before = Io.statuses(system.root());
        assertThat(system.update().expect(70).err()).contains("update held", "Data volume", "-data-volume");
        assertThat(Run.kextctl(folder, "-z", "status", system.root()).expect(1).out())
                .contains("held", "Data volume");
        assertThat(Io.statuses(system.root())).isEqualTo(before);
    }

    @ParameterizedTest
    @ValueSource(strings = {"Mac HD - Data", "elsewhere"})
    void eachFileGoesToItsOwnVolumeAndNothingIsRenamedAcross(String name) {
        Path data = data(folder.resolve(name));
        VolumeSettings settings = system.settings().withDataVolume(name.equals("elsewhere") ? data : null);
        List<String> renamed = new ArrayList<>();
        Rig rig = new Rig(folder.resolve("state"), Rig.foldersChangedBy(real -> (FileStore) Proxy.newProxyInstance(
                FileStore.class.getClassLoader(), new Class<?>[] {FileStore.class}, (proxy, method, arguments) -> {
                    if (method.getName().equals("rename")) {
                        assertThat(((Location) arguments[1]).store().prefix())
                                .isEqualTo(((Location) arguments[0]).store().prefix());
                        renamed.add(real.prefix());
                    }
                    return method.invoke(real, arguments);
                })));
        assertThat(rig.update(settings).result()).isEqualTo(Outcome.Result.UPDATED);
        system.add(KextFixture.driver("New"));
        assertThat(rig.update(settings).result()).isEqualTo(Outcome.Result.UPDATED);

        assertThat(Set.copyOf(renamed)).hasSize(2);
        Path booted = system.path("System/Library/PrelinkedKernels/prelinkedkernel");
        assertThat(VolumeFixture.kextsIn(booted)).contains("Third", "New");
        assertThat(CacheReader.read(Slice.of(Io.read(booted))).get(0).kexts())
                .extracting(Contents.Member::path)
                .contains("/Library/Extensions/Third.kext");
        assertThat(data.resolve("Library/Apple/System/Library/PrelinkedKernels/prelinkedkernel"))
                .hasSameBinaryContentAs(booted);
        assertThat(data.resolve(VolumeFixture.STATE + "/state.plist")).exists();
        assertThat(system.path("System/Library/Caches")).doesNotExist();
        assertThat(rig.update(settings).result()).isEqualTo(Outcome.Result.CURRENT);
    }

    @Test
    void aLinkOnTheDataVolumeResolvesInTheWholeSystem() {
        Path data = data(system.path("System/Volumes/Data"));
        Io.move(
                system.add(KextFixture.driver("Linked")),
                Io.folder(system.path("opt")).resolve("Linked.kext"));
        Io.link(data.resolve("Library/Extensions/Linked.kext"), Path.of("/opt/Linked.kext"));
        system.update().expect(0);
        assertThat(system.cached()).contains("Third", "Linked");
    }

    @Test
    void aVolumeThatHoldsItsOwnDataIsToldSoOnce() {
        data(system.root());
        system.update("-data-volume", system.root()).expect(0);
        system.add(KextFixture.driver("New"));
        system.update().expect(0);
        assertThat(system.cached()).contains("Third", "New");
    }

    @Test
    void aFolderThatIsNoDataVolumeIsRefused() {
        assertThat(system.update("-data-volume", Io.folder(folder.resolve("empty")))
                        .expect(70)
                        .err())
                .contains("not a Data volume");
    }
}
