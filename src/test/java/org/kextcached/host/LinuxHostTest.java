package org.kextcached.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.fixture.Io;

/** Linux against a stand-in mount table and tools, written from proc(5), lsblk(8) and blkid(8). */
class LinuxHostTest {
    private static final Path POINT = Path.of("/mnt/mac");
    private static final String ROOT = "1 0 254:0 / / rw,relatime shared:1 - ext4 /dev/vda rw\n";
    private static final String GUID = "-0000-11aa-aa11-00306543ecac";

    @TempDir
    Path folder;

    private final Tools tools = new Tools();

    private LinuxHost host(String table) {
        return new LinuxHost(tools, Io.write(folder.resolve("mountinfo"), ROOT + table));
    }

    private LinuxHost mounted(String number) {
        return host("2 1 " + number + " / /mnt/mac rw - hfsplus /dev/disk/by-label/Mac rw,umask=22,uid=0,gid=0\n");
    }

    @Test
    void theTableTellsEachMountsKindAndLeavesOutThoseThatAreCovered() {
        LinuxHost host = host("""
                2 1 0:21 / /proc rw - proc proc rw
                3 1 0:40 / /net rw - nfs4 server:/x rw
                4 1 259:300 / /mnt/Système\\040HD rw master:2 - hfsplus /dev/nvme0n1p2 ro,uid=0,gid=0
                5 1 0:41 / /mnt/fuse rw - fuse /srv/mac rw
                6 1 0:42 / /mnt/ssh rw - fuse.sshfs me@far:/ rw
                7 1 0:43 / /mnt/vm rw - 9p share rw
                8 1 0:44 / /old/inner rw - tmpfs none rw
                9 1 0:45 / /old rw - tmpfs none rw
                10 9 0:46 / /old ro - tmpfs none rw
                """);
        assertThat(host.mountPoints()).map(Path::toString).containsExactly("/", "/mnt/Système HD", "/mnt/fuse", "/old");
        assertThat(host.mounts())
                .filteredOn(Mount::isNetwork)
                .map(Mount::type)
                .containsExactly("nfs4", "fuse.sshfs", "9p");
        assertThat(host.mounts())
                .filteredOn(mount -> !mount.deliversEvents())
                .map(Mount::type)
                .containsExactly("nfs4", "fuse", "fuse.sshfs", "9p");
        Mount system = host.mountOf(Path.of("/mnt/Système HD/System")).orElseThrow();
        assertThat(system.device()).isEqualTo(0x11032c);
        assertThat(system.isReadOnly()).isTrue();
        assertThat(system.forcesOwner()).isFalse();
        assertThat(host.mountOf(Path.of("/old/inner/x")).orElseThrow().device()).isEqualTo(46);
        assertThat(tools.calls).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "gpt, 48465300-GUID, ''",
        "gpt, 426f6f74-GUID, ''",
        "gpt, 7c3457ef-GUID, ''",
        "gpt, 52414944-GUID, /dev/sdb4",
        "gpt, 53746f72-6167-11aa-aa11-00306543ecac, /dev/sdb4",
        "mac, Apple_HFS, ''",
        "mac, Apple_HFSX, ''",
        "mac, Apple_Boot_RAID, ''",
        "mac, Apple_UFS, /dev/sdb2",
        "dos, 0xa8, ''"
    })
    void theSchemeAndTheDataPartitionsTypeDecideWhichNeighbourIsTheHelper(String scheme, String type, String helper) {
        String boot = scheme.equals("mac") ? "Apple_Boot" : "426f6f74" + GUID;
        tools.answer("lsblk", """
                /dev/sdb 8:16  /dev/sdb disk  %1$s\s\s
                /dev/sdb2 8:18 /dev/sdb /dev/sdb2 part %2$s %1$s Boot\\x20OS\\x20X 2222
                /dev/sdb3 8:19 /dev/sdb /dev/sdb3 part %3$s %1$s Syst\\xc3\\xa8me 3333
                /dev/sdb4 8:20 /dev/sdb /dev/sdb4 part %2$s %1$s Recovery\\x20HD 4444
                """.formatted(scheme, boot, type.replace("-GUID", GUID)));
        List<Path> helpers = helper.isEmpty() ? List.of() : List.of(Path.of(helper));
        assertThat(mounted("8:19").describe(POINT))
                .isEqualTo(new Host.Facts("3333", "Système", helpers, scheme.equals("mac")));
    }

    @Test
    void eachMemberOfARaidSetHasItsHelperAndABindMountHasNone() {
        tools.answer("lsblk", """
                /dev/sda2 8:2 /dev/sda /dev/sda2 part 52414944GUID gpt  1
                /dev/mapper/set 253:0 /dev/sda2 /dev/dm-0 raid1   Raid 6666
                /dev/sda3 8:3 /dev/sda /dev/sda3 part 426f6f74GUID gpt  2
                /dev/nvme0n1p9 259:9 /dev/nvme0n1 /dev/nvme0n1p9 part 52414944GUID gpt  3
                /dev/mapper/set 253:0 /dev/nvme0n1p9 /dev/dm-0 raid1   Raid 6666
                /dev/nvme0n1p10 259:10 /dev/nvme0n1 /dev/nvme0n1p10 part 426f6f74GUID gpt  4
                """.replace("GUID", GUID));
        assertThat(mounted("253:0").describe(POINT).helpers())
                .map(Path::toString)
                .containsExactly("/dev/sda3", "/dev/nvme0n1p10");
        assertThat(host("2 1 253:0 /sub /mnt/mac rw - hfsplus /dev/dm-0 rw\n").describe(POINT))
                .isEqualTo(Host.Facts.NONE);
    }

    @Test
    void aLookUpThatFailsIsNotTakenForNoHelpers() {
        LinuxHost host = mounted("8:18");
        tools.answer("lsblk", new Commands.Result(127, "", "Failed to exec spawn helper"));
        assertThatThrownBy(() -> host.describe(POINT)).hasMessageContainingAll("lsblk failed", "Java was upgraded");
        tools.answer("lsblk", """
                /dev/sdb2 8:18 /dev/sdb /dev/sdb2 part\s\s\s\s
                /dev/sdb3 8:19 /dev/sdb /dev/sdb3 part\s\s\s\s
                """);
        tools.answer("blkid", new Commands.Result(2, "", "blkid: error: /dev/sdb2: Permission denied"));
        assertThatThrownBy(() -> host.describe(POINT)).hasMessageContaining("blkid cannot read /dev/sdb2");
        tools.answer(
                "blkid", "LABEL=SystM-CM-(me\\ HD\nUUID=1\nPART_ENTRY_SCHEME=gpt\nPART_ENTRY_TYPE=48465300" + GUID);
        assertThat(host.describe(POINT)).isEqualTo(new Host.Facts("1", "Système HD", List.of(), false));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '~',
            value = {"M-CM-\\ |à", "M-bM-^BM-,|€", "M-CM-\\<|ü", "ROM-Disk|ROM-Disk", "a^b\\$|a^b$", "M-|M-"},
            ignoreLeadingAndTrailingWhitespace = false)
    void blkidsEscapesAreDecoded(String printed, String name) {
        assertThat(Escapes.ofBlkid(printed)).isEqualTo(name);
    }

    @ParameterizedTest
    @CsvSource({
        "rw, 0x2100, has a journal, name the device",
        "ro, 0x2100, has a journal, name the device",
        "rw, 0x2000, was not cleanly unmounted, -crashed",
        "rw, 0x0000, was not cleanly unmounted, shut it down",
        "rw, 0x8100, is locked, Unlock it",
        "ro, 0x0100, by the option ro, Mount it for writing",
        "ro, 0x0000, by the option ro, Mount it for writing",
        "rw, -1, has a journal or was not cleanly unmounted, name the device"
    })
    void aReadOnlyMountIsGivenItsRealCause(String option, String attributes, String cause, String cure)
            throws IOException {
        Path device = folder.resolve("device");
        if (!attributes.equals("-1")) {
            ByteBuffer start = ByteBuffer.allocate(1536);
            Files.write(
                    device,
                    start.putInt(1024, 0x482b0004)
                            .putInt(1028, Integer.decode(attributes))
                            .array());
        }
        Fault fault = host("2 1 4000:1 / /mnt/mac " + option + " - hfsplus " + device + " ro,uid=0,gid=0\n")
                .whyUnwritable(POINT)
                .orElseThrow();
        assertThat(fault.kind()).isEqualTo(Fault.Kind.READ_ONLY);
        assertThat(fault.reason()).startsWith("it is mounted read-only").contains(cause);
        assertThat(fault.cure()).contains(cure);
    }

    @Test
    void theBlessingOfAMountedVolumeIsReadFromItsDevice() throws IOException {
        Path point = Io.folder(folder.toRealPath().resolve("helper"));
        Io.write(point.resolve("S/boot.efi"), "booter");
        Root helper = HostFolder.root(point);
        Location booter = helper.locate("/S/boot.efi");
        Path device = folder.resolve("device");
        LinuxHost host = host("2 1 4000:1 / " + point + " rw - hfsplus " + device + " rw,uid=0,gid=0\n");
        assertThat(host.lacksBlessing(helper, booter, null)).as("unknown").isFalse();
        ByteBuffer start = ByteBuffer.allocate(1536).putInt(1024, 0x482b0004);
        Files.write(
                device,
                start.putInt(1104, (int) booter.parent().requireStatus().inode())
                        .array());
        assertThat(host.lacksBlessing(helper, booter, null)).isTrue();
        Files.write(
                device, start.putInt(1108, (int) booter.requireStatus().inode()).array());
        assertThat(host.lacksBlessing(helper, booter, null)).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"'rw,relatime', rw, true", "'rw,noatime', rw, false", "'rw,relatime', ro, false"})
    void aDesktopsMountIsNeverWrittenAndIsReadOnlyWhereThatChangesNothing(String own, String system, boolean harms) {
        LinuxHost host =
                host("2 1 4000:1 / /mnt/mac " + own + " - hfsplus /dev/sdb2 " + system + ",uid=1000,gid=1000\n");
        assertThat(host.whyUnreadable(POINT).isPresent()).isEqualTo(harms);
        assertThat(List.of(
                        host.whyUnwritable(POINT.resolve("System"))
                                .orElseThrow()
                                .text(),
                        host.ownershipCure(POINT).orElseThrow()))
                .allSatisfy(text ->
                        assertThat(text).contains("kextcache -u /dev/sdb2").doesNotContain("-z", "repair"));
        assertThat(host.whyUnwritable(Path.of("/mnt/macintosh"))).isEmpty();
    }
}
