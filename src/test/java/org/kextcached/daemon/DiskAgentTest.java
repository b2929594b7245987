package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.disk.Disk;
import org.kextcached.fixture.Io;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;

/** What makes a job for a disk and its drop folder, and what does not. */
class DiskAgentTest {
    private static final Outcome CURRENT = Outcome.of(Outcome.Result.CURRENT, "");

    @TempDir
    Path folder;

    private Path disk;
    private Path drop;
    private AgentRig rig;
    private int writes;

    @BeforeEach
    void createDisk() {
        disk = Io.write(folder.resolve("it's.img"), new byte[4096]);
        drop = Io.folder(folder.resolve("drop"));
        rig = new AgentRig(VolumeSettings.of(disk).withPartition(2).withDropFolder(drop));
    }

    @AfterEach
    void stop() {
        rig.close();
    }

    private void write(Path image) {
        Io.write(image, new byte[4096 + 512 * ++writes]);
    }

    private static Outcome waiting(String message) {
        return Outcome.of(Outcome.Result.WAITING, message);
    }

    @Test
    void ourOwnWritingCausesNoJobEvenWhenItFailsAndIdlenessCausesNone() {
        rig.outcome = job -> {
            write(disk);
            Io.write(drop.resolve(".mark"), "");
            return Outcome.of(Outcome.Result.UPDATED, "");
        };
        assertThat(rig.pass(1300).jobs).containsExactly("at start");
        rig.outcome = job -> {
            write(disk);
            return Outcome.of(Outcome.Result.FAILED, "no space");
        };
        write(disk);
        assertThat(rig.pass(50).jobs).containsExactly("at start", "the disk changed", "trying again");
    }

    @Test
    void anImageThatTakesItsPlaceDuringAJobGetsAnother() {
        rig.outcome = job -> {
            if (rig.jobs.size() == 1) {
                Path other = Io.write(folder.resolve("other"), new byte[4096]);
                Io.get(() -> Files.move(other, disk, StandardCopyOption.REPLACE_EXISTING));
            }
            return CURRENT;
        };
        assertThat(rig.pass(60).jobs).containsExactly("at start", "the disk changed");
    }

    @Test
    void aJobThatHoldsADiskIsNotStarved() {
        List<Job.Option> options = new ArrayList<>();
        rig.outcome = job -> {
            options.addAll(job.options());
            return CURRENT;
        };
        assertThat(rig.pass(1).jobs).hasSize(1);
        assertThat(options).isEmpty();
    }

    @Test
    void aDiskThatAppearsIsChecked() {
        Path away = Io.move(disk, folder.resolve("away"));
        rig.pass(60);
        Io.move(away, disk);
        assertThat(rig.pass(10).jobs).containsExactly("at start", "it appeared");
        write(disk);
        assertThat(rig.pass(10).jobs).endsWith("the disk changed");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aDiskInUseWaitsWithOneLineAndIsServedOnceItIsFree() throws IOException, InterruptedException {
        rig.pass(1);
        rig.outcome = job ->
                Disk.user(disk, AgentRig.COMMANDS).map(DiskAgentTest::waiting).orElse(CURRENT);
        Process machine =
                new ProcessBuilder("sleep", "600").redirectInput(disk.toFile()).start();
        try {
            write(disk);
            assertThat(rig.pass(3).agent.queueState()).isEqualTo("waiting");
            for (int i = 0; i < 10; i++) {
                write(disk);
                rig.pass(9);
            }
            assertThat(rig.jobs).hasSize(2);
            Io.write(drop.resolve("New.zip"), "");
            assertThat(rig.pass(30).agent.queueState()).isEqualTo("waiting");
            assertThat(rig.lines("waiting: ")).singleElement().asString().contains("has it open");
        } finally {
            machine.destroyForcibly().waitFor();
        }
        assertThat(rig.pass(15).jobs).hasSize(4).endsWith("the disk is free again");
        assertThat(rig.agent.queueState()).isEqualTo("idle");
    }

    @Test
    void anUncleanDiskIsLeftUntilItChangesAndTheLogEndsWithTheCommand() {
        rig.outcome = job -> waiting(disk + ": it was not cleanly unmounted. If it crashed, give kextctl --crashed.");
        assertThat(rig.pass(600).jobs).hasSize(1);
        assertThat(rig.agent.queueState()).isEqualTo("waiting");
        assertThat(rig.lines("waiting: "))
                .singleElement()
                .asString()
                .containsOnlyOnce("--crashed")
                .endsWith("kextctl --crashed wait '" + folder
                        + "/it'\\''s.img' --partition 2 --state-dir '/var/my state'");
        rig.outcome = job -> CURRENT;
        write(disk);
        assertThat(rig.pass(10).agent.queueState()).isEqualTo("idle");
    }

    @Test
    void aUserThatNoPollCanSeeIsWaitedOutInSilence() {
        rig.outcome = job -> waiting("/vm/a-crashed.img: another program changed the disk. Try again.");
        assertThat(rig.pass(50).jobs).containsExactly("at start", "trying again", "trying again");
        assertThat(rig.lines).hasSize(1);
    }

    @Test
    void aSlowCopyIntoTheDropFolderIsOneJobAfterTheQuietTime() {
        rig.pass(1);
        for (int i = 0; i < 10; i++) {
            Io.write(drop.resolve("Slow.kext/Contents/Resources/" + i), "");
            assertThat(rig.pass(4).jobs).hasSize(1);
        }
        assertThat(rig.pass(5).jobs).hasSize(2).last().asString().endsWith("/drop/Slow.kext changed");
        Io.write(drop.resolve(".DS_Store"), "litter");
        assertThat(rig.pass(60).jobs).hasSize(2);
        Io.delete(drop.resolve("Slow.kext"));
        assertThat(rig.pass(10).jobs).hasSize(3);
        Io.chmod(drop, "rwxrwxrwx");
        assertThat(rig.pass(10).jobs).hasSize(4);
    }

    @Test
    void afterAnUpdateInTheForegroundTheDiskIsLeftForItsMachine() {
        rig.pass(1);
        Io.write(drop.resolve("New.zip"), "");
        assertThat(rig.pass(3).agent.queueState()).isEqualTo("settling");
        rig.outcome = job -> {
            write(disk);
            return Outcome.of(Outcome.Result.UPDATED, "");
        };
        rig.agent.updateNow();
        assertThat(rig.pass(60).jobs).containsExactly("at start", "kextctl asked for an update");
    }

    @Test
    void aNetBootSetIsCheckedWhenItsImageChanges() {
        Path set = folder.resolve("Install.nbi");
        Io.write(set.resolve("NBImageInfo.plist"), "<dict><key>RootPath</key><string>NetBoot.dmg</string></dict>");
        write(set.resolve("NetBoot.dmg"));
        try (AgentRig netBoot = new AgentRig(VolumeSettings.of(set))) {
            netBoot.pass(1);
            Io.write(set.resolve("i386/booter"), "");
            write(set.resolve("NetBoot.dmg"));
            assertThat(netBoot.pass(60).jobs).containsExactly("at start", "the disk changed");
        }
    }
}
