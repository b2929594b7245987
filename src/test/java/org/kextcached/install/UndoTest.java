package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.kextcached.fixture.KextFixture.driver;
import static org.kextcached.fixture.VolumeFixture.AUDIO;
import static org.kextcached.fixture.VolumeFixture.DISK;
import static org.kextcached.fixture.VolumeFixture.FAMILY;
import static org.kextcached.install.Bench.SLE;
import static org.kextcached.install.Bench.rows;

import com.google.gson.JsonObject;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

class UndoTest {
    @TempDir
    Path folder;

    private Bench bench;
    private VolumeFixture volume;

    @BeforeEach
    void prepare() {
        bench = new Bench(folder);
        volume = bench.volume;
    }

    private Path record(int number) {
        return volume.path(Bench.OWN + "/changes/" + number + "/change.plist");
    }

    private List<String> keptVersions() {
        return Io.walk(volume.path(Bench.OWN)).stream()
                .filter(file -> file.endsWith("Info.plist"))
                .map(file -> Io.text(file).replaceAll("(?s).*>CFBundleVersion</key>\\s*<string>([^<]*).*", "$1"))
                .toList();
    }

    @Test
    void eachUndoReversesOneWholeChangeEvenAfterTheCachesWereEmptied() {
        Object first = bench.kexts();
        bench.json(
                "install",
                bench.file(
                        bench.tree("", driver("New"), "", driver(DISK, FAMILY).version("2.0"))
                                .zip()));
        Object second = bench.kexts();
        bench.json("remove", AUDIO);
        Io.delete(volume.path("System/Library/Caches"));
        assertThat(bench.run("undo", "--dry-run").expect(0).out())
                .contains("would undo the removal of AudioDriver.kext", "would put back org.example.AudioDriver 1.0");
        bench.json("undo");
        assertThat(bench.kexts()).isEqualTo(second);
        JsonObject report = bench.json("undo");
        assertThat(rows(report, "installed", "identifier", "version")).containsExactly("org.example.DiskDriver 1.0");
        assertThat(rows(report, "removed", "identifier", "version"))
                .containsExactlyInAnyOrder("org.example.DiskDriver 2.0", "org.example.New 1.0");
        assertThat(bench.kexts()).isEqualTo(first);
        assertThat(bench.refusal("undo")).contains("no install or remove to undo");
        assertThat(Io.names(volume.path(Bench.OWN + "/changes"))).isEmpty();
    }

    @Test
    void undoStopsAtABundleThatHasChangedAndWhenForcedKeepsIt() {
        Object before = bench.kexts();
        bench.install(driver(AUDIO).version("2.0"));
        Io.write(volume.kext(AUDIO).resolve(".DS_Store"), "the Finder's litter is no change");
        bench.json("undo", "--dry-run");
        Io.edit(volume.infoPlist(AUDIO), "2.0", "2.1");
        assertThat(bench.refusal("undo"))
                .contains("nothing was undone", SLE + "/AudioDriver.kext has changed", "--force");
        bench.json("undo", "--force");
        assertThat(bench.kexts()).isEqualTo(before);
        assertThat(keptVersions()).containsExactly("2.1");
    }

    @Test
    void undoStopsIfTheKeptBundleHasChangedOrTheNameIsTaken() {
        Path kept = Path.of(rows(bench.json("remove", AUDIO), "removed", "kept").get(0));
        volume.add(driver(AUDIO));
        assertThat(bench.refusal("undo")).contains("AudioDriver.kext is there again");
        Io.delete(volume.kext(AUDIO));
        Io.edit(kept.resolve("Contents/Info.plist"), "audiod", "other");
        assertThat(bench.refusal("undo")).contains(kept + " has changed");
    }

    @Test
    void undoDoesNotTakeALibraryFromABootKext() {
        bench.install(KextFixture.family("Lib"));
        volume.add(driver("User", "Lib"));
        assertThat(bench.refusal("undo")).contains("A boot needs org.example.User");
    }

    @Test
    void puttingBackAKextThatNoBootNeedsDoesNotHoldTheNextUpdate() {
        bench.install(driver(AUDIO));
        volume.update().expect(0);
        assertThat(bench.json("undo").get("cachesUpdated").getAsBoolean()).isTrue();
        volume.update().expect(0);
        assertThat(volume.cached()).doesNotContain(AUDIO);
    }

    @Test
    void catalinaKeepsItsChangesOnItsDataVolumeWhichMustBeKnown() {
        bench = new Bench(Io.folder(folder.resolve("catalina")), Release.CATALINA);
        Io.write(bench.volume.path("usr/share/firmlinks"), "/Library\tLibrary\n/private\tprivate\n");
        Path data = bench.folder.resolve("second");
        Io.folder(data.resolve("private/var/db"));
        Io.folder(data.resolve("Library/Extensions"));
        Object before = bench.kexts();
        assertThat(bench.refusal("remove", AUDIO)).contains("nothing was changed", "--data-volume");
        assertThat(rows(bench.json("remove", AUDIO, "--data-volume", data), "removed", "kept"))
                .containsExactly(data + "/" + Bench.OWN + "/changes/1/old/0/AudioDriver.kext");
        bench.json("undo", "--data-volume", data);
        assertThat(bench.kexts()).isEqualTo(before);
        bench.json("remove", AUDIO, "--data-volume", bench.volume.root(), "--dry-run");
    }

    @Test
    void tenChangesAreKeptAndTheFirstOriginalForGood() {
        for (int version = 2; version <= 14; version++) {
            bench.install(new KextFixture(AUDIO).version(version + ".0"));
        }
        assertThat(keptVersions())
                .containsExactlyInAnyOrder(
                        "1.0", "4.0", "5.0", "6.0", "7.0", "8.0", "9.0", "10.0", "11.0", "12.0", "13.0");
        for (int i = 0; i < 10; i++) {
            bench.json("undo");
        }
        assertThat(volume.infoPlist(AUDIO)).content().contains("<string>4.0<");
        assertThat(bench.refusal("undo")).contains("changes/1/old/0/AudioDriver.kext");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                SLE + "/AudioDriver.kext>/usr/standalone/AudioDriver.kext",
                SLE + "/AudioDriver.kext>" + SLE + "/../Kernels/AudioDriver.kext",
                "changes/1/old/0>changes/../../../../../tmp",
                "changes/1/old/0>/tmp",
                "</plist>>cut short <"
            })
    void aRecordThatIsDamagedOrLeadsElsewhereIsNeitherFollowedNorDeleted(String edit) {
        bench.json("remove", AUDIO);
        int middle = edit.lastIndexOf('>');
        Io.edit(record(1), edit.substring(0, middle), edit.substring(middle + 1));
        Io.edit(record(1), "<key>State</key>", edit.contains("cut") ? "<key>Sta" : "<key>State</key>");
        assertThat(bench.refusal("undo")).contains("the record of the last change is damaged");
        bench.install(driver("New"));
        bench.json("undo");
        assertThat(keptVersions()).containsExactly("1.0");
    }

    @Test
    void aLinkAmongTheShelvesIsNotFollowed() {
        bench.json("remove", AUDIO);
        Path shelves = record(1).resolveSibling("old");
        Io.move(shelves, volume.path("elsewhere"));
        Io.link(shelves, Path.of("/elsewhere"));
        assertThat(bench.refusal("undo")).contains("a link or a file stands where a folder of kept kexts should");
    }

    @Test
    void aRecordThatOthersCouldWriteIsBelievedOnlyWithoutAuthentication() {
        assumeTrue(Io.isRoot(), "only root's volume passes authentication");
        bench.json("remove", AUDIO);
        Run.command("kextcache", "-u", volume.root()).expect(0);
        Io.chmod(record(1), "rw-rw-rw-");
        assertThat(Run.kextctl(folder, "undo", volume.root()).expect(1).err()).contains("someone other than root");
        bench.json("undo");
    }

    @Test
    void aRecordOfTheFirstFormatIsReadAndALaterFormatIsRefused() {
        Path shelf = record(1).resolveSibling("old/0/Tiny.kext");
        Io.write(shelf.resolve("Info.plist"), "a");
        Io.write(record(1), """
                <plist><dict><key>FormatVersion</key><integer>1</integer><key>State</key><string>done</string>
                <key>Summary</key><string>removal of Tiny.kext</string>
                <key>Time</key><string>2026-01-02T03:04:05Z</string>
                <key>Steps</key><array><dict><key>Path</key><string>/System/Library/Extensions/Tiny.kext</string>
                <key>Out</key><dict><key>Identifier</key><string></string><key>Version</key><string></string>
                <key>Digest</key><string>33-2ddfd42b6aa37106</string>
                <key>Shelf</key><string>changes/1/old/0/Tiny.kext</string>
                </dict></dict></array></dict></plist>
                """);
        assertThat(bench.json("undo", "--dry-run").get("undone").getAsString())
                .isEqualTo("the removal of Tiny.kext (2026-01-02T03:04:05Z)");
        Io.edit(record(1), "<integer>1<", "<integer>2<");
        assertThat(bench.refusal("undo")).contains("Upgrade kextcached");
    }

    /** What the last release left of an install: the old bundle on a shelf, and the new one written at that time. */
    private void installAsBefore(String shelf, Instant time, KextFixture kext) {
        Io.move(
                volume.kext(AUDIO),
                Io.folder(volume.path(VolumeFixture.STATE + "/replaced/" + shelf))
                        .resolve(AUDIO + ".kext"));
        Io.walk(volume.add(kext)).forEach(file -> Io.setModified(file, time.plusMillis(640)));
    }

    @Test
    void theShelvesOfEarlierReleasesLeaveTheCachesFolderAndCanBeUndone() {
        Object original = bench.kexts();
        installAsBefore(
                "2025-03-01T063615Z-1",
                Instant.parse("2025-03-01T06:36:15Z"),
                driver(AUDIO).version("2.0"));
        installAsBefore(
                "2025-03-01T063619Z-1",
                Instant.parse("2025-03-01T06:36:19Z"),
                driver(AUDIO).version("3.0"));
        Io.write(volume.path(VolumeFixture.STATE + "/replaced/notes.txt"), "a user's own");
        assertThat(rows(bench.json("undo", "--dry-run"), "installed", "version"))
                .containsExactly("2.0");
        bench.json("install", volume.path(VolumeFixture.STATE + "/replaced/2025-03-01T063615Z-1/AudioDriver.kext"));
        assertThat(volume.path(VolumeFixture.STATE + "/replaced")).doesNotExist();
        assertThat(volume.path(Bench.OWN + "/replaced/notes.txt")).hasContent("a user's own");
        assertThat(keptVersions()).containsExactlyInAnyOrder("1.0", "2.0", "3.0");
        for (String version : List.of("3.0", "2.0", "1.0")) {
            assertThat(rows(bench.json("undo"), "installed", "version")).containsExactly(version);
        }
        assertThat(bench.kexts()).isEqualTo(original);
    }

    @Test
    void anEarlierReleasesInstallIsUndoneStraightFromItsShelfUnlessTheKextHasChangedSince() {
        installAsBefore(
                "2025-03-01T063615Z-1",
                Instant.parse("2025-03-01T06:36:15Z"),
                driver(AUDIO).version("2.0"));
        assertThat(rows(bench.json("undo"), "installed", "version")).containsExactly("1.0");
        installAsBefore(
                "2025-03-02T000000Z-1",
                Instant.parse("2025-06-01T00:00:00Z"),
                driver(AUDIO).version("3.0"));
        assertThat(bench.refusal("undo"))
                .contains("no install or remove to undo", "2025-03-02T000000Z-1/AudioDriver.kext");
        bench.install(driver("New"));
        assertThat(keptVersions()).containsExactly("1.0");
    }
}
