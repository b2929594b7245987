package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.files.Location;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.update.Outcome;

/** What makes a job for a mounted volume, and what does not. */
class FolderAgentTest {
    private static final Instant PAST = Instant.parse("2020-01-01T00:00:00Z");

    @TempDir
    Path folder;

    private VolumeFixture volume;

    @BeforeEach
    void createVolume() {
        volume = VolumeFixture.snowLeopard(folder.resolve("v"));
    }

    private AgentRig mountedAs(String type, String... options) {
        return new AgentRig(
                volume.settings(),
                new StandInHost()
                        .mount(Io.get(folder::toRealPath), type, options)
                        .host());
    }

    /** As an update of 10.7 does it. */
    private Outcome touchAndDateTheCache() {
        Io.setModified(volume.extensions(), PAST);
        Io.setModified(Io.write(volume.cache(), "a cache"), PAST.plusSeconds(1));
        Set<Location> cache = Set.of(HostFolder.locate(volume.cache()));
        return new Outcome(
                Outcome.Result.UPDATED, "", false, Set.of(), cache, Set.of(HostFolder.locate(volume.extensions())));
    }

    @Test
    void aJobsOwnTouchIsNoChange() {
        try (AgentRig rig = mountedAs("ext4")) {
            rig.outcome = job -> touchAndDateTheCache();
            assertThat(rig.pass(60).jobs).containsExactly("at start");
            // Events keep their order, so the one for the touch has come before this one.
            Io.edit(volume.infoPlist(VolumeFixture.DISK), "1.0", "1.1");
            DaemonProcess.patiently()
                    .pollInSameThread()
                    .until(() -> !rig.pass(1).lines("waiting for quiet").isEmpty());
            assertThat(rig.lines("changed")).allMatch(line -> line.contains("DiskDriver.kext changed"));
        }
    }

    @Test
    void aUsersTouchJustAfterTheJobsOwnIsOne() {
        try (AgentRig rig = mountedAs("ext4")) {
            rig.outcome = job -> {
                Outcome outcome = touchAndDateTheCache();
                if (rig.jobs.size() == 1) {
                    Io.touch(volume.extensions());
                }
                return outcome;
            };
            assertThat(rig.pass(60).jobs).containsExactly("at start", "/System/Library/Extensions changed");
        }
    }

    @Test
    void aMountThatForcesOwnersIsNotLookedInto() {
        Assumptions.assumeFalse(Host.runsOnDarwin());
        List<Path> all = Io.walk(volume.root());
        all.forEach(path -> Io.get(() -> Files.setAttribute(path, "lastAccessTime", FileTime.from(PAST))));
        try (AgentRig rig = mountedAs("hfsplus", "uid=1000", "gid=1000")) {
            rig.outcome = job -> Outcome.of(Outcome.Result.REFUSED, "it is mounted with uid=");
            rig.pass(60);
            Io.write(volume.kext(VolumeFixture.DISK).resolve("Contents/note"), "");
            assertThat(rig.pass(3600).jobs).containsExactly("at start");
        }
        assertThat(all)
                .allSatisfy(path ->
                        assertThat(Files.getAttribute(path, "lastAccessTime")).isEqualTo(FileTime.from(PAST)));
    }

    @Test
    void aVolumeThatLeavesIsCalledStaleOnlyIfAJobWasQueued() {
        Path away = folder.resolve("away");
        try (AgentRig rig = mountedAs("ext4")) {
            rig.pass(1);
            Io.move(volume.root(), away);
            rig.pass(20);
            Io.move(away, volume.root());
            rig.pass(20);
            assertThat(rig.lines("stale")).isEmpty();
            rig.lines.clear();
            Io.touch(volume.extensions());
            rig.pass(3);
            Io.move(volume.root(), away);
            assertThat(rig.pass(120).lines("its caches are stale")).hasSize(1);
        }
    }

    @Test
    void aJobThatRunsOutOfMemoryIsReportedAndTriedAgain() {
        try (AgentRig rig = mountedAs("ext4")) {
            rig.outcome = job -> {
                throw new OutOfMemoryError();
            };
            assertThat(rig.pass(1).lines("update failed: " + volume.root() + ": out of memory"))
                    .hasSize(1);
            assertThat(rig.agent.queueState()).isEqualTo("retrying");
            rig.outcome = job -> Outcome.of(Outcome.Result.CURRENT, "");
            assertThat(rig.pass(15).jobs).containsExactly("at start", "trying again");
            assertThat(rig.agent.queueState()).isEqualTo("idle");
        }
    }

    @Test
    void aThreadOutlivesErrorsInItsWorkAndInItsRecovery() {
        List<String> seen = new ArrayList<>();
        Steady.repeat(
                () -> {
                    seen.add("step");
                    if (seen.size() == 1) {
                        throw new OutOfMemoryError();
                    }
                    return false;
                },
                error -> {
                    seen.add("recovery");
                    if (seen.size() == 2) {
                        throw new InternalError(new OutOfMemoryError());
                    }
                });
        assertThat(seen).containsExactly("step", "recovery", "recovery", "step");
    }

    @Test
    void aSweepOfAnySizeFindsADeepChangeInTimeForAJobWithinAMinute() {
        Path bulk = volume.kext(VolumeFixture.DISK).resolve("Contents/Resources");
        IntStream.range(0, 4500).forEach(i -> Io.write(bulk.resolve("file" + i), ""));
        AtomicLong now = new AtomicLong();
        WatchList list = WatchList.of(volume.settings(), Set.of(), Set.of());
        Sweep sweep = new Sweep(list::addTo, now::get);
        sweep.restart();
        List<Runnable> changes = List.of(
                () -> Io.write(bulk.resolve("file7"), "edited"),
                () -> Io.delete(bulk.resolve("file8")),
                () -> Io.chmod(bulk, "rwxrwxr-x"));
        for (Runnable change : changes) {
            change.run();
            now.addAndGet(30_000);
            assertThat(sweep.poll(Watch.Look.ROUTINE))
                    .as("an idle daemon does not sweep this often")
                    .isEmpty();
            now.addAndGet(15_000);
            assertThat(sweep.poll(Watch.Look.ROUTINE).map(list::name))
                    .contains("/System/Library/Extensions/DiskDriver.kext");
        }
        Io.write(volume.extensions().resolve(".DS_Store"), "litter");
        assertThat(sweep.poll(Watch.Look.THOROUGH)).isEmpty();
    }
}
