package org.kextcached.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.fixture.Io;

/** macOS against stand-in tools, whose output follows their manual pages. */
class DarwinHostTest {
    @TempDir
    Path folder;

    private final Tools tools = new Tools();
    private final DarwinHost host = new DarwinHost(tools);
    private Path point = Path.of("");

    @BeforeEach
    void mountOneVolume() throws IOException {
        point = Io.folder(folder.toRealPath().resolve("Old on Drive; (2)"));
        mount("hfs, local, nodev, nosuid, journaled");
    }

    private void mount(String options) {
        tools.answer("mount", """
                devfs on /dev (devfs, local, nobrowse)
                map auto_home on /System/Volumes/Data/home (autofs, automounted, nobrowse)
                //me@nas/share on /Volumes/share (smbfs, nodev, nosuid, mounted by me)
                /dev/disk92s3 on %s (%s)
                """.formatted(point, options));
    }

    private static String strings(String... pairs) {
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < pairs.length; i += 2) {
            text.append("<key>" + pairs[i] + "</key><string>" + pairs[i + 1] + "</string>");
        }
        return text.toString();
    }

    private static String array(String key, String... dictionaries) {
        return "<key>" + key + "</key><array><dict>" + String.join("</dict><dict>", dictionaries) + "</dict></array>";
    }

    private void diskutil(String arguments, String entries) {
        tools.answer(
                "diskutil " + arguments,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>" + entries
                        + "</dict></plist>\n");
    }

    private void volume(String entries) {
        diskutil("info -plist /dev/disk92s3", strings("VolumeUUID", "1111", "VolumeName", "Système") + entries);
    }

    /** Partition 3 lies between two of type Apple_Boot. */
    private static String disk(String name, String scheme, String type) {
        return strings("DeviceIdentifier", name, "Content", scheme + "_partition_scheme")
                + array(
                        "Partitions",
                        strings("DeviceIdentifier", name + "s2", "Content", "Apple_Boot"),
                        strings("DeviceIdentifier", name + "s3", "Content", type),
                        strings("DeviceIdentifier", name + "s4", "Content", "Apple_Boot", "VolumeName", "Recovery HD"));
    }

    @ParameterizedTest
    @CsvSource({
        "GUID, Apple_HFS, ''",
        "GUID, Apple_UFS, /dev/disk92s4",
        "Apple, Apple_HFSX, ''",
        "Apple, Apple_UFS, /dev/disk92s2",
        "FDisk, Apple_UFS, ''"
    })
    void theSchemeAndTheTypeDecideWhichNeighbourIsTheHelper(String scheme, String type, String helper) {
        volume(strings("DeviceIdentifier", "disk92s3"));
        diskutil("list -plist", array("AllDisksAndPartitions", disk("disk92", scheme, type)));
        List<Path> helpers = helper.isEmpty() ? List.of() : List.of(Path.of(helper));
        assertThat(host.describe(point)).isEqualTo(new Host.Facts("1111", "Système", helpers, scheme.equals("Apple")));
        assertThat(host.describe(Io.folder(point.resolve("folder")))).isEqualTo(Host.Facts.NONE);
    }

    @Test
    void raidMembersAndCoreStorageVolumesHaveHelpersAndApfsHasNone() {
        diskutil(
                "list -plist",
                array(
                        "AllDisksAndPartitions",
                        disk("disk0", "GUID", "Apple_RAID"),
                        disk("disk1", "GUID", "Apple_RAID"),
                        disk("disk2", "GUID", "Apple_CoreStorage")));
        diskutil(
                "appleRAID list -plist",
                array(
                        "AppleRAIDSets",
                        strings("BSD Name", "disk7") + array("Members", strings("BSD Name", "disk5s3")),
                        strings("BSD Name", "disk8")
                                + array("Members", strings("BSD Name", "disk0s3"), strings("BSD Name", "disk1s3"))));
        volume(strings("DeviceIdentifier", "disk8") + "<key>RAIDMaster</key><true/>");
        assertThat(host.describe(point).helpers()).map(Path::toString).containsExactly("/dev/disk0s4", "/dev/disk1s4");
        volume(strings("DeviceIdentifier", "disk9") + array("CoreStoragePVs", strings("CoreStoragePVDisk", "disk2s3")));
        assertThat(host.describe(point).helpers()).map(Path::toString).containsExactly("/dev/disk2s4");
        volume(strings("DeviceIdentifier", "disk2s3", "FilesystemType", "apfs"));
        assertThat(host.describe(point).helpers()).isEmpty();
    }

    @Test
    void aLookUpThatFailsIsNotTakenForNoHelpers() {
        assertThatThrownBy(() -> host.describe(point)).hasMessageContaining("diskutil failed: Could not find");
        volume(strings("DeviceIdentifier", "disk92s3"));
        tools.answer("diskutil list -plist", "Unable to run because unable to use the DiskManagement framework");
        assertThatThrownBy(() -> host.describe(point)).hasMessageContaining("printed no property list");
        diskutil("list -plist", array("AllDisksAndPartitions", disk("disk0", "GUID", "Apple_HFS")));
        assertThatThrownBy(() -> host.describe(point)).hasMessageContaining("does not list disk92");
    }

    @Test
    void theDataVolumeIsTheOneWhoseUuidIsTheGroups() {
        tools.answer("mount", """
                /dev/disk92s3 on %s (apfs, local, journaled)
                /dev/disk92s1 on /Volumes/Other - Data (apfs, local, journaled)
                /dev/disk92s2 on /Volumes/Mine (apfs, local, journaled)
                """.formatted(point));
        diskutil("info -plist /dev/disk92s1", strings("VolumeUUID", "AAAA", "APFSVolumeGroupID", "AAAA"));
        diskutil("info -plist /dev/disk92s2", strings("VolumeUUID", "BBBB", "APFSVolumeGroupID", "BBBB"));
        volume(strings("APFSVolumeGroupID", "BBBB"));
        assertThat(host.dataVolumeOf(point)).contains(Path.of("/Volumes/Mine"));
        volume(strings("APFSVolumeGroupID", "CCCC"));
        assertThat(host.dataVolumeOf(point)).isEmpty();
    }

    @Test
    void theMountTableTellsNetworkReadOnlyAndIgnoredOwners() {
        assertThat(host.mountPoints()).containsExactly(point);
        assertThat(host.mounts()).filteredOn(Mount::isNetwork).map(Mount::type).containsExactly("autofs", "smbfs");
        assertThat(host.whyUnwritable(point)).isEmpty();
        assertThat(host.ownershipCure(point)).isEmpty();
        mount("hfs, local, nodev, nosuid, read-only, noowners");
        assertThat(host.whyUnwritable(point.resolve("absent")).orElseThrow()).hasMessageContaining("read-only");
        Path otherSpelling = folder.resolve("link");
        Io.link(otherSpelling, point);
        assertThat(host.ownershipCure(otherSpelling)).contains("Run diskutil enableOwnership '" + point + "'");
    }

    @Test
    void onlyAWholeFileSystemIsBlessedAndNamesStayOneArgument() {
        tools.answer("bless", "").answer("xattr", "");
        Root inner = HostFolder.root(Io.folder(point.resolve("inner")));
        assertThat(host.bless(inner, inner.locate("/S/boot.efi"), null)).isFalse();
        Root helper = HostFolder.root(point);
        Location booter = helper.locate("/S/boot.efi.new");
        assertThat(host.bless(helper, booter, null)).isTrue();
        host.setTypeAndCreator(booter, "tbxichrp");
        host.mount(Path.of("/dev/disk0s3"), point, true);
        String info = "7462786963687270" + "0".repeat(48);
        assertThat(tools.calls)
                .contains(
                        List.of("bless", "--folder", helper + "/S", "--file", booter.toString()),
                        List.of("xattr", "-swx", "com.apple.FinderInfo", info, booter.toString()),
                        List.of(
                                "mount",
                                "-t",
                                "hfs",
                                "-o",
                                "rdonly,nobrowse,nosuid,nodev",
                                "/dev/disk0s3",
                                "" + point));
    }

    @Test
    void aBlessingOfAnotherFileIsNoticed() {
        Io.write(point.resolve("S/boot.efi"), "booter");
        Root helper = HostFolder.root(point);
        Location booter = helper.locate("/S/boot.efi");
        String info = """
                finderinfo[0]: %6d => Blessed System Folder is /S
                finderinfo[1]: %6d => Blessed System File is /S/boot.efi
                """;
        long folderId = booter.parent().requireStatus().inode();
        tools.answer("bless", info.formatted(folderId, booter.requireStatus().inode()));
        assertThat(host.lacksBlessing(helper, booter, null)).isFalse();
        tools.answer("bless", info.formatted(folderId, 0));
        assertThat(host.lacksBlessing(helper, booter, null)).isTrue();
    }

    @ParameterizedTest
    @CsvSource({
        "524288, 0, System Integrity Protection, csrutil",
        "0, 557056, System Integrity Protection, name its device",
        "2, 0, is locked, chflags",
        "0, 0, privacy protection, Full Disk Access",
        "-1, -1, privacy protection, /bin/java"
    })
    void eachRuleThatRefusesRootHasItsOwnCure(int flags, int folderFlags, String cause, String cure) {
        if (flags >= 0) {
            tools.answer("stat -f %f /Volumes/A/file", flags + "\n")
                    .answer("stat -f %f /Volumes/A", folderFlags + "\n");
        }
        Fault fault = new SystemErrors(host, 0).fault(Libc.NOT_PERMITTED, "/Volumes/A/file", "replace it");
        assertThat(fault.reason()).contains(cause);
        assertThat(fault.cure()).contains(cure).doesNotContain("as root");
    }

    @Test
    void rootTakesNoLockWhereOwnershipIsIgnored() {
        assumeTrue(Io.isRoot());
        mount("hfs, local, nodev, nosuid, journaled, noowners");
        Root volume = HostFolder.root(point, host);
        assertThat(host.whyUnwritable(point).orElseThrow()).hasMessageContaining("diskutil enableOwnership");
        assertThatThrownBy(() -> volume.store().openLock(volume.top().child("lock")))
                .hasMessageContainingAll("ownership is ignored", "diskutil enableOwnership");
        assertThat(point).isEmptyDirectory();
    }

    @Test
    void theRunningSystemIsAsked() {
        tools.answer("ps", "COMMAND\nkextcached\nkernelmanagerd\n");
        assertThat(host.appleKextdRuns()).isFalse();
        tools.answer("ps", "COMMAND\nkextd\n")
                .answer("sysctl", "MacPro1,1\n")
                .answer("ioreg", "  \"boot-device-path\" = <0201>\n  \"boot-file\" = <\"k\">\n");
        assertThat(host.appleKextdRuns()).isTrue();
        Host.Machine machine = host.machine().orElseThrow();
        assertThat(machine.model()).isEqualTo("MacPro1,1");
        assertThat(machine.bootPath().copy()).containsExactly(2, 1, 'k', 0);
    }
}
