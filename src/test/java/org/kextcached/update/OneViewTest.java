package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Slice;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeState;

/** Every command and every release of the product sees a volume alike. */
class OneViewTest {
    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void create() {
        volume = VolumeFixture.create(folder.resolve("v"), Release.YOSEMITE);
    }

    private Run kextctl(String verb) {
        return Run.kextctl(folder, verb, volume.root());
    }

    private void rollBackFromANewKext() {
        volume.update().expect(0);
        volume.add(KextFixture.driver("Panics"));
        volume.update().expect(0);
        kextctl("rollback").expect(0);
    }

    /** Takes out all that the first release did not write. */
    private void leaveAsTheFirstReleaseDid() {
        Io.delete(volume.path("System/Library/PrelinkedKernels"));
        volume.caches().keySet().stream()
                .filter(path -> path.endsWith(".gz"))
                .forEach(path -> Io.delete(volume.path(path)));
        for (Path file : Io.walk(volume.path(VolumeFixture.STATE))) {
            if (file.toString().endsWith(".plist")) {
                Dict stored = Document.read(Slice.of(Io.read(file))).dict();
                stored.entries().remove("Builder");
                stored.put("Inputs", "summed otherwise");
                Stream.of("Outputs", "Caches")
                        .forEach(key ->
                                stored.dict(key).entries().keySet().removeIf(path -> !path.endsWith("/kernelcache")));
                Io.write(file, KernelXml.document(stored).copy());
            }
        }
    }

    @Test
    void aListOfLoadedKextsLastsUntilItIsForgotten() {
        Path list = Io.write(folder.resolve("loaded"), KextFixture.id(VolumeFixture.AUDIO) + "\norg.example.Absent\n");
        assertThat(volume.update("-loaded-kexts", list).expect(0).errors())
                .singleElement()
                .asString()
                .contains("org.example.Absent");
        kextctl("status").expect(0);
        Io.delete(volume.path("System/Library/Caches"));
        volume.add(KextFixture.driver("New"));
        assertThat(new Rig(folder, HostFolder::root).update(volume.settings()).result())
                .isEqualTo(Outcome.Result.UPDATED);
        assertThat(volume.cached()).contains(VolumeFixture.AUDIO);
        kextctl("forget").expect(0);
        kextctl("wait").expect(0);
        assertThat(volume.cached()).doesNotContain(VolumeFixture.AUDIO);
    }

    @Test
    void aSettingNamesKextsToKeep() {
        Rig rig = new Rig(folder, HostFolder::root);
        rig.update(volume.settings());
        rig.update(volume.settings().withKeep(List.of(KextFixture.id(VolumeFixture.AUDIO), "org.example.Typo")));
        assertThat(volume.cached()).contains(VolumeFixture.AUDIO);
        assertThat(rig.lines).anyMatch(line -> line.contains("no kext on the volume is org.example.Typo"));
    }

    @Test
    void aHelperIsServedByEveryCommandUntilItIsForgottenEvenIfTheCachesFolderIsEmptied() {
        Path helper = Io.folder(folder.resolve("helper"));
        volume.update("-helper", helper).expect(0);
        Io.delete(volume.path("System/Library/Caches"));
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        assertThat(helper.resolve("com.apple.boot.R/" + VolumeFixture.STARTUP + "/kernelcache"))
                .hasSameBinaryContentAs(volume.cache());
        assertThat(kextctl("forget").expect(0).out()).contains("1 helper");
        Object before = Io.statuses(helper);
        volume.update("-f").expect(0);
        assertThat(Io.statuses(helper)).isEqualTo(before);
    }

    @Test
    void aMistypedHelperIsNotRemembered() {
        volume.update("-helper", folder.resolve("typo")).expect(70);
        volume.update().expect(0);
    }

    @Test
    void invalidatingRebuildsEvenAfterARollback() {
        rollBackFromANewKext();
        Io.setModified(volume.extensions(), Instant.ofEpochSecond(1000));
        Run.command("kextcache", "-z", "-i", volume.root()).expect(0);
        assertThat(volume.cached()).contains("Panics");
        assertThat(Io.modified(volume.extensions())).isAfter(Instant.ofEpochSecond(1000));
        kextctl("verify").expect(0);
    }

    @Test
    void verifyComparesWhatACacheHoldsNotHowItWasCompressed() {
        volume.update().expect(0);
        VolumeState before = VolumeState.read(HostFolder.root(volume.root()));
        String compressed = Slice.of(Io.read(volume.cache())).digest();
        for (Path cache : List.of(volume.cache(), volume.path("System/Library/PrelinkedKernels/prelinkedkernel"))) {
            Run.command("kextcache", "-uncompressed", "-c", cache).expect(0);
        }
        String expanded = Slice.of(Io.read(volume.cache())).digest();
        Path state = volume.path(VolumeFixture.STATE + "/state.plist");
        Io.write(state, Io.text(state).replace(compressed, expanded));
        assertThat(before.made("/" + VolumeFixture.STARTUP + "/kernelcache", expanded))
                .isFalse();
        kextctl("verify").expect(0);
    }

    @Test
    void aCopiedVolumeReportsOnlyTheKextThatWasEdited() {
        volume.update().expect(0);
        VolumeFixture copy = new VolumeFixture(Io.copy(volume.root(), folder.resolve("copy")), volume.release());
        assertThat(copy.update("-v").expect(0).errors()).noneMatch(line -> line.startsWith("updated"));
        VolumeFixture edited = new VolumeFixture(Io.copy(volume.root(), folder.resolve("edited")), volume.release());
        Io.edit(edited.infoPlist(VolumeFixture.AUDIO), "audiod", "audioe");
        assertThat(edited.update("-v").expect(0).errors()).contains("updated org.example.AudioDriver 1.0");
    }

    @Test
    void aVolumeOfTheFirstReleaseIsRebuiltOnceAndKeepsItsLastGoodCopy() {
        volume.update().expect(0);
        volume.add(KextFixture.driver("New"));
        volume.update().expect(0);
        leaveAsTheFirstReleaseDid();
        assertThat(volume.update("-v").expect(0).err()).contains("another release of kextcached");
        assertThat(volume.update("-v").expect(0).errors()).containsExactly("up to date");
        kextctl("rollback").expect(0);
        assertThat(volume.cached()).doesNotContain("New");
    }

    @Test
    void oneThatItRolledBackStaysSoUnderEveryNameUntilAKextChanges() {
        rollBackFromANewKext();
        leaveAsTheFirstReleaseDid();
        volume.update().expect(0);
        assertThat(volume.cached()).doesNotContain("Panics");
        assertThat(volume.path("System/Library/PrelinkedKernels/prelinkedkernel"))
                .hasSameBinaryContentAs(volume.cache());
        assertThat(kextctl("status").expect(0).out()).contains("a rollback");
        volume.add(KextFixture.driver("Panics").version("1.1"));
        volume.update().expect(0);
        assertThat(volume.cached()).contains("Panics");
    }

    @Test
    void rootTakesNoOtherUsersStateAndRepairMendsOurFilesAndTheKernel() {
        assumeTrue(Io.isRoot(), "needs root");
        rollBackFromANewKext();
        Run.system("chown", "-R", "501", volume.path(VolumeFixture.STATE), volume.kernel())
                .expect(0);
        assertThat(Run.command("kextcache", "-u", volume.root()).expect(0).err())
                .contains(volume.kernel() + " has owner 501:0", "kextctl repair");
        assertThat(volume.cached()).contains("Panics");
        kextctl("repair").expect(0);
        assertThat(Io.walk(volume.root()))
                .allMatch(path -> HostFolder.locate(path).requireStatus().owner() == 0);
        assertThat(Run.command("kextcache", "-u", volume.root()).expect(0).err())
                .isEmpty();
    }

    @Test
    void aCacheThatDoesNotReadBackIsNeverRenamedIntoPlace() {
        volume.update().expect(0);
        Object before = volume.caches();
        volume.add(KextFixture.driver("New"));
        Rig rig = new Rig(folder, Rig.watchedFolders((operation, file) -> {
            if (operation.equals("flush") && file.name().equals(".prelinkedkernel.kextcached-new")) {
                byte[] bytes = Io.read(HostFolder.pathOf(file));
                bytes[bytes.length / 2] ^= 1;
                Io.write(HostFolder.pathOf(file), bytes);
            }
        }));
        assertThat(rig.update(volume.settings()).message())
                .contains("prelinkedkernel: its new content did not read back");
        assertThat(volume.caches()).isEqualTo(before);
    }
}
