package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.kextcached.fixture.KextFixture.driver;
import static org.kextcached.fixture.VolumeFixture.AUDIO;
import static org.kextcached.fixture.VolumeFixture.DISK;
import static org.kextcached.fixture.VolumeFixture.FAMILY;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Slice;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.host.HostFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

class DropFolderTest {
    @TempDir
    Path folder;

    private Bench bench;
    private DiskBench disk;
    private Path drop;
    private Rig rig;
    private DropFolder dropFolder;
    private Map<String, String> original;

    @BeforeEach
    void prepare() {
        bench = new Bench(folder);
        disk = DiskBench.of(bench);
        Io.chmod(disk.image(), "rw-r--r--");
        drop = Io.chmod(Io.folder(bench.folder.resolve("drop")), "rwxr-xr-x");
        rig = new Rig(folder.resolve("state"), HostFolder::root);
        dropFolder = new DropFolder(rig.wiring.updater(), rig.wiring.clock());
        original = disk.kexts();
        assertThat(serve().result().isSuccess()).isTrue();
    }

    private Outcome serve() {
        rig.lines.clear();
        return dropFolder.serve(VolumeSettings.of(disk.image()).withDropFolder(drop), rig.job());
    }

    private void serveAndExpectOneLineWith(String... words) {
        assertThat(serve().result().isSuccess()).as("%s", rig.lines).isTrue();
        assertThat(rig.lines)
                .filteredOn(line -> line.contains(words[0]))
                .singleElement()
                .asString()
                .contains(words);
    }

    private void assertIdle() {
        String before = disk.bytes();
        assertThat(serve().result()).isEqualTo(Outcome.Result.CURRENT);
        assertThat(rig.lines).isEmpty();
        assertThat(disk.bytes()).isEqualTo(before);
    }

    private Path put(KextFixture kext) {
        return kext.writeTo(drop, Cpu.of(bench.volume.release()));
    }

    private Path put(String name, DownloadFixture tree) {
        return Io.write(drop.resolve(name), tree.zip());
    }

    @Test
    void whatIsPutThereIsInstalledAndWhatItReplacedComesBack() {
        Path kext = put(driver(DISK, FAMILY).version("2.0"));
        Path zip = put(
                "new.zip",
                bench.tree(
                        "", driver("New"), "", driver("Renamed").string("CFBundleIdentifier", KextFixture.id(AUDIO))));
        serveAndExpectOneLineWith("installed org.example.DiskDriver 2.0", "in place of org.example.DiskDriver 1.0");
        assertThat(disk.cached()).contains("org.example.DiskDriver 2.0", "org.example.New 1.0");
        assertThat(disk.kexts()).doesNotContainKey("AudioDriver.kext");
        Io.touch(zip);
        assertIdle();
        put(driver(DISK, FAMILY).version("3.0"));
        put("new.zip", bench.tree("", driver("New")));
        serve();
        assertThat(disk.cached()).contains("org.example.DiskDriver 3.0");
        assertThat(disk.kexts()).containsKey("AudioDriver.kext").doesNotContainKey("Renamed.kext");
        Io.delete(kext);
        Io.delete(zip);
        serve();
        assertThat(disk.kexts()).isEqualTo(original);
        assertThat(disk.cached()).contains("org.example.DiskDriver 1.0").doesNotContain("org.example.New 1.0");
        assertIdle();
        DiskJudges.assertSound(disk.image(), 0);
    }

    @Test
    void anOriginalThatNoBootNeedsComesBackInPlaceOfABootKext() {
        Path kext = put(driver(AUDIO));
        serve();
        assertThat(disk.cached()).contains("org.example.AudioDriver 1.0");
        Io.delete(kext);
        assertThat(serve().result()).isEqualTo(Outcome.Result.UPDATED);
        assertThat(disk.kexts()).isEqualTo(original);
    }

    @Test
    void theOriginalOutlastsAnyNumberOfChanges() {
        disk.run("install", bench.bundle(new KextFixture(AUDIO).version("1.5"))).expect(0);
        Object before = disk.kexts();
        for (int version = 2; version <= 13; version++) {
            put(new KextFixture(AUDIO).version(version + ".0"));
            serve();
        }
        Io.delete(drop.resolve(AUDIO + ".kext"));
        serve();
        assertThat(disk.kexts()).isEqualTo(before);
    }

    @Test
    void aRefusedKextLeavesTheRestServedWithOneLineAndNoWrite() {
        put(Bench.unlinkable("Bad"));
        put(driver("Good"));
        Io.write(drop.resolve("half.zip.part"), "PK");
        serveAndExpectOneLineWith("refused", "Bad.kext", "_absent");
        assertThat(disk.kexts()).containsKey("Good.kext").doesNotContainKey("Bad.kext");
        assertIdle();
        assertThat(dropFolder.complaints(disk.image()))
                .singleElement()
                .asString()
                .doesNotContain("--force");
        put(Bench.unlinkable("Good"));
        serveAndExpectOneLineWith("refused", "Good.kext");
        assertThat(disk.cached()).contains("org.example.Good 1.0");
    }

    @Test
    void anItemThatTheDiskCannotHoldLeavesTheRestServed() {
        put(
                "clash.zip",
                bench.tree("", driver("Clash"))
                        .file("Clash.kext/Contents/a", "")
                        .file("Clash.kext/Contents/A", ""));
        put(driver("Good"));
        serveAndExpectOneLineWith("refused", "clash.zip");
        assertThat(disk.kexts()).containsKey("Good.kext").doesNotContainKey("Clash.kext");
        assertIdle();
    }

    @Test
    void kextsThatNeedEachOtherComeAndGoInAnyOrder() {
        Path user = put(driver("A", "Lib"));
        Path old = put("lib1.zip", bench.tree("", KextFixture.family("Lib")));
        serve();
        assertThat(dropFolder.complaints(disk.image())).isEmpty();
        Path next = put("lib2.zip", bench.tree("", KextFixture.family("Lib").version("2.0")));
        serveAndExpectOneLineWith("refused", "comes from lib1.zip already");
        Io.delete(old);
        serve();
        assertThat(disk.cached()).contains("org.example.A 1.0", "org.example.Lib 2.0");
        Io.delete(next);
        serveAndExpectOneLineWith("refused", "its kexts stay", "A boot needs org.example.A");
        Io.delete(user);
        serve();
        assertThat(disk.kexts()).isEqualTo(original);
    }

    @Test
    void aFolderThatIsMissingOrLacksItsMarkRemovesNothing() {
        Path kext = put(driver("New"));
        serve();
        Path share = Io.move(drop, folder.resolve("share"));
        serveAndExpectOneLineWith("nothing is removed");
        Io.chmod(Io.folder(drop), "rwxr-xr-x");
        serveAndExpectOneLineWith("neither is the mark");
        assertIdle();
        assertThat(Io.names(drop)).isEmpty();
        put(driver("Other"));
        serve();
        assertIdle();
        assertThat(disk.kexts()).containsKeys("New.kext", "Other.kext");
        Io.delete(drop);
        Io.move(share, drop);
        Io.delete(kext);
        serve();
        assertThat(disk.kexts()).containsKey("Other.kext").doesNotContainKey("New.kext");
    }

    @Test
    void whatTheGuestHasChangedOrRemovedIsLeftSo() {
        Path edited = put(driver(AUDIO).version("2.0"));
        Path removed = put(driver("New"));
        serve();
        disk.asGuest(kexts -> {
            SafeWriter.deleteTree(kexts.child("New.kext"));
            SafeWriter.replace(
                    kexts.locate("AudioDriver.kext/Contents/Info.plist"),
                    Slice.of(driver(AUDIO).version("7.0").plist().getBytes(StandardCharsets.UTF_8)));
        });
        Object guests = disk.kexts();
        serveAndExpectOneLineWith("has since been changed", "AudioDriver.kext");
        assertThat(rig.lines).anyMatch(line -> line.contains("New.kext") && line.contains("has since been removed"));
        assertIdle();
        Io.delete(edited);
        Io.delete(removed);
        serveAndExpectOneLineWith("had been changed on the volume");
        assertThat(disk.kexts()).isEqualTo(guests);
        assertIdle();
    }

    @Test
    void undoReversesADropAndIsNotFought() {
        put(driver("Panics"));
        serve();
        disk.run("undo").expect(0);
        serveAndExpectOneLineWith("has since been removed");
        assertThat(disk.kexts()).isEqualTo(original);
    }

    @ParameterizedTest
    @ValueSource(strings = {"drop", "drop/New.kext/Contents/Info.plist", "drop/New.kext/Contents", ""})
    void aFolderIsRefusedIfOthersCanWriteItOrInItOrAboveIt(String place) {
        put(driver("New"));
        Path open = Io.chmod(bench.folder.resolve(place), "rwxr-xrwx");
        Outcome outcome = serve();
        assertThat(outcome.result()).isEqualTo(Outcome.Result.REFUSED);
        assertThat(outcome.message())
                .contains(open + " can be written by everyone")
                .endsWith("chmod go-w " + open);
        assertThat(disk.kexts()).isEqualTo(original);
        Io.chmod(disk.image(), "rw-rw-rw-");
        assertThat(serve().result()).isEqualTo(Outcome.Result.UPDATED);
    }

    @Test
    void anotherUsersFileIsRefusedAndSoIsALinkOrAWayThroughOne() {
        Io.link(drop.resolve("Link.kext"), bench.bundle(driver("Link")));
        serveAndExpectOneLineWith("refused", "it is a link");
        Path real = drop;
        drop = Io.link(
                Io.chmod(Io.folder(bench.folder.resolve("open")), "rwxrwxrwx").resolve("drop"), real);
        assertThat(serve().message()).contains("open can be written by everyone");
        drop = real;
        assumeTrue(Io.isRoot(), "only root can give a file away");
        Run.system("chown", "4242", put(driver("New"))).expect(0);
        assertThat(serve().message()).contains("belongs to user 4242");
    }

    @Test
    void onlyAGroupThatIsItsOwnersAloneCountsAsThatUser() {
        Accounts accounts = Accounts.of(
                "ann:x:1000:1000::/:\nbob:x:1001:1001::/:\ncy:x:1002:50::/:\n",
                "ann:x:1000:\nbob:x:1001:ann\nstaff:x:50:\n");
        assertThat(accounts.isOwnGroup(1000, 1000)).isTrue();
        assertThat(accounts.isOwnGroup(1001, 1001)).isFalse();
        assertThat(accounts.isOwnGroup(1002, 50)).isFalse();
        assertThat(accounts.isMember(1000, 1001)).isTrue();
        assertThat(accounts.isMember(1002, 1001)).isFalse();
    }
}
