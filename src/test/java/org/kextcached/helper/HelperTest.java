package org.kextcached.helper;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.release.Release;

class HelperTest {
    private static final String UUID_TEXT = "0A1B2C3D-0000-4000-8000-00000000ABCD";
    private static final String STAMPS = "System/Library/Caches/com.apple.bootstamps";
    private static final String LABEL = "System/Library/CoreServices/.disk_label";

    @TempDir
    Path folder;

    private VolumeFixture volume;
    private Path helper;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("Macintosh HD"));
        helper = Io.folder(folder.resolve("helper"));
    }

    private Run update() {
        return volume.update("-helper", helper);
    }

    private String sets() {
        return Io.names(helper).stream()
                .filter(name -> name.startsWith("com.apple.boot."))
                .map(name -> name.substring(15))
                .collect(joining());
    }

    @ParameterizedTest
    @CsvSource({"'', S", "R, P", "P, S", "S, R", "RP, S", "PS, R", "RS, P", "RPS, P"})
    void theNewSetTakesTheNameThatBeatsTheActiveOne(String before, String after) {
        before.chars().forEach(name -> Io.write(helper.resolve("com.apple.boot." + (char) name + "/old"), "old"));
        update().expect(0);
        assertThat(sets()).isEqualTo(after);
        assertThat(Io.contents(helper.resolve("com.apple.boot." + after)).keySet())
                .containsExactlyInAnyOrder(
                        "mach_kernel", VolumeFixture.BOOT_CONFIG, VolumeFixture.STARTUP + "/Extensions.mkext");
    }

    @Test
    void helpersGetBootersLabelsAndTheRootUuidAndThenStampsAreWritten() {
        Path stamps = Io.folder(volume.path(STAMPS).resolve(UUID_TEXT));
        Path second = Io.folder(folder.resolve("second"));
        volume.update("-helper", helper, "-helper", second).expect(0);
        assertThat(second.resolve(VolumeFixture.BOOTER)).hasSameBinaryContentAs(volume.path(VolumeFixture.BOOTER));
        assertThat(second.resolve(LABEL)).hasSameBinaryContentAs(volume.path(LABEL));
        assertThat(Io.text(second.resolve(LABEL + ".contentDetails"))).isEqualTo("Macintosh HD 2");
        assertThat(Io.text(second.resolve("com.apple.boot.S/" + VolumeFixture.BOOT_CONFIG))
                        .replaceAll("\\s*\n\\s*", ""))
                .contains("<key>Kernel Flags</key><string>-v</string><key>Root UUID</key><string>" + UUID_TEXT
                        + "</string>");
        assertThat(Io.text(volume.path(VolumeFixture.BOOT_CONFIG))).doesNotContain("Root UUID");
        Instant changed = ((FileTime) Io.get(() -> Files.getAttribute(volume.kernel(), "unix:ctime"))).toInstant();
        assertThat(Io.modified(stamps.resolve(":mach_kernel"))).isEqualTo(changed.truncatedTo(ChronoUnit.MICROS));
        assertThat(Io.modified(stamps.resolve(":.VolumeIcon.icns")))
                .as("an absent source")
                .isEqualTo(Instant.EPOCH);
        assertThat(Io.names(stamps)).hasSize(7);
    }

    @Test
    void aGeneratedUuidIsKeptButNeverGivenToABooter() {
        update().expect(0);
        Io.delete(volume.path(VolumeFixture.STATE));
        volume.update("-helper", helper, "-f").expect(0);
        assertThat(Io.names(volume.path(STAMPS))).hasSize(1);
        assertThat(Io.text(helper.resolve("com.apple.boot.R/" + VolumeFixture.BOOT_CONFIG)))
                .contains("Kernel Flags")
                .doesNotContain("Root UUID");
    }

    @Test
    void twoClonesWithOneUuidAreBothServedAndKeepToTheirOwnHelpers() {
        Io.folder(volume.path(STAMPS).resolve(UUID_TEXT));
        update().expect(0);
        VolumeFixture clone = new VolumeFixture(Io.copy(volume.root(), folder.resolve("clone")), volume.release());
        clone.add(KextFixture.driver("New"));
        Object before = Io.statuses(helper);
        Run.command("kextctl", "--state-dir", folder, "wait", clone.root()).expect(0);
        assertThat(clone.cached()).contains("New");
        assertThat(Io.statuses(helper)).isEqualTo(before);
    }

    @Test
    void aWipedOrDamagedHelperIsFilledAgainWhateverTheStampsSay() {
        update().expect(0);
        Object whole = Io.contents(helper);
        Io.delete(helper);
        Io.folder(helper);
        update().expect(0);
        assertThat(Io.contents(helper)).isEqualTo(whole);
        Io.write(helper.resolve("com.apple.boot.S/mach_kernel"), "damaged");
        update().expect(0);
        assertThat(helper.resolve("com.apple.boot.R/mach_kernel")).hasSameBinaryContentAs(volume.kernel());
    }

    @Test
    void aDeletedMiscFileLeavesTheHelperButAMissingBooterFailsAndChangesNothing() {
        Io.write(volume.path(".VolumeIcon.icns"), "icon");
        update().expect(0);
        Io.delete(volume.path(".VolumeIcon.icns"));
        update().expect(0);
        assertThat(helper.resolve(".VolumeIcon.icns")).doesNotExist();

        Object before = Io.statuses(helper);
        Io.delete(volume.path(VolumeFixture.BOOTER));
        assertThat(update().expect(70).err()).contains("boot.efi: it does not exist");
        assertThat(Io.statuses(helper)).isEqualTo(before);
    }

    @ParameterizedTest
    @CsvSource({
        "System/Library/CoreServices/boot.efi, '', it is empty",
        "System/Library/CoreServices/boot.efi, 404 Not Found, it is not an executable",
        "System/Library/CoreServices/BootX, '', it is empty",
        "System/Library/CoreServices/BootX, 404 Not Found, it is not an executable"
    })
    void aBadBooterNeverReplacesAGoodOne(String path, String content, String cause) {
        volume = VolumeFixture.create(folder.resolve("leopard"), Release.LEOPARD);
        Io.write(volume.path(path), path.endsWith("efi") ? "MZ and the rest" : "<CHRP-BOOT> and the rest");
        update().expect(0);
        Object before = Io.statuses(helper);
        Io.write(volume.path(path), content);
        assertThat(update().expect(70).err()).contains(path + ": " + cause);
        assertThat(Io.statuses(helper)).isEqualTo(before);
    }

    @ParameterizedTest
    @CsvSource({"'', it is empty", "text, it is not an executable"})
    void aBadKernelNeverReplacesAGoodOne(String content, String cause) {
        update().expect(0);
        Object before = Io.statuses(helper);
        Io.write(volume.kernel(), content);
        HelperSet set =
                StoredHelpersTest.helpers(folder).of(volume.settings().open(), volume.settings(helper), List.of());
        assertThatThrownBy(() -> set.update(false, false, Log.SILENT)).hasMessageContaining("mach_kernel: " + cause);
        assertThat(Io.statuses(helper)).isEqualTo(before);
    }

    @ParameterizedTest
    @CsvSource({VolumeFixture.BOOTER, VolumeFixture.BOOT_CONFIG, LABEL, "usr/standalone/bootcaches.plist"})
    void aFileThatLinuxShowsEmptyIsSaidToBeCompressed(String path) {
        Path file = Io.write(volume.path(path), "");
        assumeTrue(!Host.runsOnDarwin(), "macOS expands such files");
        try {
            Files.setAttribute(file, "user:com.apple.decmpfs", new byte[16]);
        } catch (IOException | UnsupportedOperationException none) {
            abort("needs extended attributes");
        }
        assertThat(update().err()).contains(path + ": it seems empty because Linux does not expand");
        assertThat(helper).isEmptyDirectory();
    }

    @Test
    void recoveryHdUnderFileVaultIsServedAndKeepsItsOwnKey() {
        String key = "System/Library/Caches/com.apple.corestorage/EncryptedRoot.plist.wipekey";
        volume = VolumeFixture.create(folder.resolve("lion"), Release.LION);
        Io.edit(
                volume.bootCaches(),
                "<key>DefaultResourcesDir",
                "<key>EncryptedPropertyCache</key><string>/" + key + "</string><key>DefaultResourcesDir");
        Io.write(volume.path(key), "");
        Io.folder(volume.path(STAMPS).resolve(UUID_TEXT));
        Io.write(helper.resolve("com.apple.recovery.boot/BaseSystem.dmg"), "recovery");
        Io.write(helper.resolve("com.apple.boot.P/" + key), "the key");
        Io.write(
                helper.resolve("com.apple.boot.P/" + VolumeFixture.BOOT_CONFIG),
                "<dict><key>Root UUID</key><string>" + UUID_TEXT + "</string></dict>");
        update().expect(0);
        assertThat(helper.resolve("com.apple.boot.S/" + key)).hasContent("the key");
        assertThat(helper.resolve("com.apple.recovery.boot/BaseSystem.dmg")).hasContent("recovery");
        assertThat(helper.resolve("System/Library/CoreServices/.root_uuid")).hasContent(UUID_TEXT);
        Object served = Io.statuses(helper);
        update().expect(0);
        assertThat(Io.statuses(helper)).isEqualTo(served);
    }

    @Test
    void oneFailingHelperStopsTheStampsButNotTheOtherHelpers() {
        Path recovery =
                Io.folder(folder.resolve("recovery/com.apple.recovery.boot")).getParent();
        assertThat(volume.update("-helper", recovery, "-helper", helper)
                        .expect(70)
                        .err())
                .contains("it is a Recovery partition");
        assertThat(Io.names(recovery)).containsExactly("com.apple.recovery.boot");
        assertThat(sets()).isEqualTo("S");
        assertThat(Io.contents(volume.path(STAMPS))).isEmpty();
    }

    @Test
    void aHelperWithoutRoomKeepsItsOldSetAndTheNeedIsReported() {
        update().expect(0);
        volume.add(KextFixture.driver("New"));
        List<Object> before = List.of(Io.contents(helper), Io.statuses(volume.path(STAMPS)));
        Rig rig = new Rig(folder, Rig.watchedFolders((operation, file) -> {
            if (operation.equals("createFile")
                    && HostFolder.pathOf(file).startsWith(helper)
                    && file.name().equals("Extensions.mkext")) {
                throw new Fault(Fault.Kind.NO_SPACE, file, "no space left on device", "");
            }
        }));
        assertThat(rig.update(volume.settings(helper)).message())
                .containsPattern("helper: no space left: the update needs \\d{5} bytes");
        assertThat(List.<Object>of(Io.contents(helper), Io.statuses(volume.path(STAMPS))))
                .isEqualTo(before);
    }

    @Test
    void theEarlyBootUpdateKeepsTheLabelAndSaysWhenToRestart() {
        update().expect(0);
        Io.write(helper.resolve(LABEL + ".contentDetails"), "Chosen by hand");
        Run.command("kextcache", "-z", "-U", volume.root(), "-helper", helper).expect(0);
        volume.add(KextFixture.driver("New"));
        Run.command("kextcache", "-z", "-U", volume.root(), "-helper", helper).expect(72);
        assertThat(Io.text(helper.resolve(LABEL + ".contentDetails"))).isEqualTo("Chosen by hand");
    }

    @Test
    void theOpenFirmwareBooterAndLoginResourcesAreCopied() {
        VolumeFixture leopard = VolumeFixture.create(folder.resolve("leopard"), Release.LEOPARD);
        leopard.update("-helper", helper).expect(0);
        assertThat(helper.resolve("System/Library/CoreServices/BootX")).isRegularFile();
        VolumeFixture lion = VolumeFixture.create(folder.resolve("lion"), Release.LION);
        Io.write(lion.path("usr/standalone/i386/EfiLoginUI/fonts/one"), "font");
        lion.update("-helper", helper).expect(0);
        assertThat(helper.resolve("com.apple.boot.R/usr/standalone/i386/EfiLoginUI/fonts/one"))
                .hasContent("font");
    }
}
