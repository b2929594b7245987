package org.kextcached.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.fixture.Io;

/** Both hosts against stand-in tools, whose output is written from their manual pages. */
class HostTest {
    private static final String APPLE_BOOT = "426f6f74-0000-11aa-aa11-00306543ecac";

    @TempDir
    Path folder;

    private final Map<String, String> answers = new HashMap<>();
    private final List<List<String>> calls = new ArrayList<>();
    private final Commands tools = command -> {
        calls.add(command);
        return new Commands.Result(
                0, answers.getOrDefault(String.join(" ", command), answers.getOrDefault(command.get(0), "")), "");
    };

    private DarwinHost darwin() {
        return new DarwinHost(tools, folder);
    }

    @Test
    void onLinuxOnlyTheAppleBootPartitionRightAfterTheVolumeIsItsHelper() {
        LinuxHost host = new LinuxHost(tools, Io.write(folder.resolve("mounts"), """
                proc /proc proc rw 0 0
                server:/x /net nfs rw 0 0
                /dev/sdb2 /mnt/Système\\040HD hfsplus rw 0 0
                /dev/sdb4 /mnt/lion hfsplus rw 0 0
                /dev/sdb6 /mnt/data hfsplus rw 0 0
                /dev/md0 /mnt/raid hfsplus rw 0 0
                """));
        answers.put("lsblk", """
                /dev/sdb2 /dev/sdb part hfs  Snow\\x20HD 1111 gpt
                /dev/sdb3 /dev/sdb part BOOT Booter Boot\\x20OS\\x20X 2222 gpt
                /dev/sdb4 /dev/sdb part hfs  Lion 3333 gpt
                /dev/sdb5 /dev/sdb part BOOT  Recovery\\x20HD 4444 gpt
                /dev/sdb6 /dev/sdb part hfs  Data 5555 gpt
                /dev/md0 /dev/nvme0n1p9 raid1   Raid 6666 gpt
                /dev/nvme0n1p10 /dev/nvme0n1 part BOOT   7777 gpt
                """.replace("BOOT", APPLE_BOOT));
        assertThat(host.mountPoints()).hasSize(4).contains(Path.of("/mnt/Système HD"));
        assertThat(host.describe(Path.of("/mnt/Système HD")))
                .isEqualTo(new Host.Facts("1111", "Snow HD", List.of(Path.of("/dev/sdb3")), false));
        assertThat(host.describe(Path.of("/mnt/lion")).helpers()).isEmpty();
        assertThat(host.describe(Path.of("/mnt/data")).helpers()).isEmpty();
        assertThat(host.describe(Path.of("/mnt/raid")).helpers()).containsExactly(Path.of("/dev/nvme0n1p10"));
        answers.put("findmnt", "/a/subfolder\n");
        assertThat(host.describe(Path.of("/mnt/Système HD"))).as("a bind mount").isEqualTo(Host.Facts.NONE);
    }

    @Test
    void onMacOsHelpersComeFromDiskutil() {
        answers.put(
                "diskutil info /Volumes/A",
                "   Device Identifier:  disk2\n   Volume Name:  A\n   Mount Point:  /Volumes/A\n   Volume"
                        + " UUID:  1111\n");
        answers.put(
                "diskutil appleRAID list disk2",
                "#  Device Node  UUID  Status\n0  disk0s2  AAAA  Online\n1  disk1s2  BBBB  Online\n");
        answers.put("diskutil info disk0s3", "   Partition Type:  Apple_Boot\n   Volume Name:  Boot OS X\n");
        answers.put("diskutil info disk1s3", "   Partition Type:  Apple_Boot\n   Volume Name:  Recovery HD\n");
        answers.put("diskutil info disk0", "   Content (IOContent):  Apple_partition_scheme\n");
        assertThat(darwin().describe(Path.of("/Volumes/A")))
                .isEqualTo(new Host.Facts("1111", "A", List.of(Path.of("/dev/disk0s3")), true));
        assertThat(darwin().describe(Path.of("/Volumes/A/folder"))).isEqualTo(Host.Facts.NONE);
    }

    @Test
    void onMacOsOnlyAWholeFileSystemIsBlessedAndNamesStayOneArgument() {
        Root helper = HostFolder.root(Io.folder(folder.resolve("a; b")));
        Location booter = helper.locate("/S/boot.efi.new");
        assertThat(darwin().bless(helper, booter, null)).isFalse();
        answers.put("diskutil", "Mount Point: " + helper);
        assertThat(darwin().bless(helper, booter, null)).isTrue();
        darwin().setTypeAndCreator(booter, "tbxichrp");
        darwin().mount(Path.of("/dev/disk0s3"), HostFolder.pathOf(helper.top()), true);
        assertThat(calls)
                .contains(
                        List.of("bless", "--folder", helper + "/S", "--file", booter.toString()),
                        List.of(
                                "xattr",
                                "-swx",
                                "com.apple.FinderInfo",
                                "7462786963687270" + "0".repeat(48),
                                booter.toString()),
                        List.of(
                                "mount",
                                "-t",
                                "hfs",
                                "-o",
                                "rdonly,nobrowse,nosuid,nodev",
                                "/dev/disk0s3",
                                helper.toString()));
    }

    @Test
    void onMacOsTheRunningSystemIsAsked() {
        Io.folder(folder.resolve("Data"));
        Io.link(folder.resolve("Startup"), Path.of("/"));
        assertThat(darwin().mountPoints()).containsExactly(Path.of("/"), folder.resolve("Data"));
        answers.put("ps", "COMMAND\nkextcached\n");
        assertThat(darwin().appleKextdRuns()).isFalse();
        answers.putAll(Map.of(
                "ps",
                "COMMAND\nkextd\n",
                "sysctl",
                "MacPro1,1\n",
                "ioreg",
                "  \"boot-device-path\" = <0201>\n  \"boot-file\" = <\"k\">\n"));
        assertThat(darwin().appleKextdRuns()).isTrue();
        Host.Machine machine = darwin().machine().orElseThrow();
        assertThat(machine.model()).isEqualTo("MacPro1,1");
        assertThat(machine.bootPath().copy()).containsExactly(2, 1, 'k', 0);
    }
}
