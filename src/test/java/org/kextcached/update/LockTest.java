package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Rig;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.host.HostFolder;

class LockTest {
    @TempDir
    Path folder;

    @Test
    void aWaiterNamesTheHolderAndGetsItsTurn() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Rig rig = new Rig(folder, HostFolder::root);
        Session lock = rig.wiring.updater().open(volume.settings(), Job.of("an installer", "", Set.of(), Log.SILENT));
        lock.beginChanges();
        CompletableFuture<Outcome> waiter = Workers.onAllCores().start(() -> rig.update(volume.settings()));
        DaemonProcess.patiently()
                .untilAsserted(() -> assertThat(rig.lines)
                        .singleElement()
                        .asString()
                        .endsWith("held by an installer (pid "
                                + ProcessHandle.current().pid() + ")"));
        assertThat(volume.cache()).doesNotExist();
        lock.close();
        assertThat(waiter.join().result()).isEqualTo(Outcome.Result.UPDATED);
    }

    @Test
    void theLockIsReleasedEvenIfMemoryRunsOutAgainOnTheWayOut() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        // The JVM throws the same object again once it has no room for another.
        OutOfMemoryError full = new OutOfMemoryError();
        Rig starved = new Rig(
                folder,
                Rig.foldersChangedBy(real -> proxy(
                        FileStore.class,
                        real,
                        (method, result) -> !method.equals("openLock")
                                ? result
                                : proxy(Lock.class, (Lock) result, (call, answer) -> {
                                    if (call.equals("setNote")) {
                                        throw full;
                                    }
                                    return answer;
                                }))));
        assertThat(starved.update(volume.settings()).message()).contains("out of memory");
        Location file = HostFolder.root(volume.root()).locate(VolumeFixture.STATE + "/lock");
        try (Lock lock = file.store().openLock(file)) {
            assertThat(lock.tryExclusive()).isTrue();
        }
        assertThat(Fault.from("v", new IllegalArgumentException("Self-suppression not permitted", full))
                        .kind())
                .isEqualTo(Fault.Kind.NO_MEMORY);
    }

    private static <T> T proxy(Class<T> type, T real, BiFunction<String, Object, Object> afterwards) {
        return type.cast(Proxy.newProxyInstance(
                type.getClassLoader(),
                new Class<?>[] {type},
                (self, method, arguments) -> afterwards.apply(method.getName(), method.invoke(real, arguments))));
    }

    @Test
    void aWaitHasALimit() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        AtomicLong minutes = new AtomicLong();
        Clock racing =
                ((InstantSource) () -> Instant.ofEpochSecond(600 * minutes.getAndIncrement())).withZone(ZoneOffset.UTC);
        Rig rig = new Rig(folder, HostFolder::root, racing, command -> null);
        try (Session lock = rig.wiring.updater().open(volume.settings(), rig.job())) {
            lock.beginChanges();
            assertThat(rig.update(volume.settings()).message())
                    .contains("a test (pid", "has held its lock for over 15 minutes");
        }
    }

    @Test
    void aStarvedBackgroundJobGivesWayToAForegroundOne() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        CompletableFuture<Void> building = new CompletableFuture<>();
        CompletableFuture<Void> starvation = new CompletableFuture<>();
        Rig starved = new Rig(folder, HostFolder::root) {
            @Override
            public void advance(String step, int done, int total) {
                building.complete(null);
                starvation.join();
            }
        };
        CompletableFuture<Outcome> background =
                Workers.onAllCores().start(() -> starved.update(volume.settings(), Job.Option.BACKGROUND));
        building.join();
        assertThat(volume.update().expect(0).err()).contains("which is held by a test");
        assertThat(background.join().result()).isEqualTo(Outcome.Result.ABANDONED);
        assertThat(volume.cached()).contains(VolumeFixture.DISK);
        starvation.complete(null);
    }

    @Test
    void manyCommandsAtOnceBuildOnce() {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        List<Run> runs = new Workers(6, () -> {}).map(Collections.nCopies(6, "-v"), volume::update);
        assertThat(runs)
                .allMatch(run -> run.status() == 0)
                .filteredOn(run -> run.err().contains("wrote"))
                .hasSize(1);
    }

    @Test
    void aBackgroundJobBuildsAtTheLowestCpuAndDiskPriority() {
        assumeTrue(Files.exists(Path.of("/proc/thread-self")), "needs Linux");
        VolumeFixture volume = VolumeFixture.snowLeopard(folder.resolve("v"));
        Set<String> priorities = ConcurrentHashMap.newKeySet();
        new Rig(folder, HostFolder::root) {
            @Override
            public void advance(String step, int done, int total) {
                String[] fields = Io.text(Path.of("/proc/thread-self/stat")).split(" ");
                priorities.add(fields[18] + " "
                        + Run.system("ionice", "-p", fields[0]).out().strip());
            }
        }.update(volume.settings(), Job.Option.BACKGROUND);
        assertThat(priorities).containsExactly("19 idle");
    }
}
