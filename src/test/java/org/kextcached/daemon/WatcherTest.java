package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import io.methvin.watcher.DirectoryChangeEvent;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

@EnabledOnOs(OS.LINUX)
class WatcherTest implements Watcher.Listener {
    @TempDir
    Path folder;

    private final List<String> causes = new CopyOnWriteArrayList<>();

    @Override
    public void changed(String cause) {
        causes.add(cause);
    }

    @Override
    public void touched(Path kextFolder) {
        causes.add(kextFolder + " was touched");
    }

    @Test
    void aNewFolderWhoseNameIsNotUtf8IsWatchedToo() throws IOException {
        VolumeFixture volume = VolumeFixture.snowLeopard(folder);
        try (Watcher watcher = new Watcher(WatchList.of(volume.settings(), Set.of(), Set.of()), this)) {
            Run.system("sh", "-c", "mkdir -p \"$0/$(printf 'caf\\351')/deep\"", volume.kext(VolumeFixture.DISK))
                    .expect(0);
            Io.touch(volume.extensions());
            DaemonProcess.patiently().until(() -> causes.contains(volume.extensions() + " was touched"));
            causes.clear();
            Run.system("sh", "-c", "cd \"$0\"/caf*/deep && : > file", volume.kext(VolumeFixture.DISK))
                    .expect(0);
            DaemonProcess.patiently()
                    .until(() -> causes.contains("/System/Library/Extensions/DiskDriver.kext changed"));
            assertThat(watcher.isCluttered()).isFalse();
        }
    }

    @Test
    void theDeathOfTheJdksThreadCountsAsAChangeAndBlocksNothing() throws IOException {
        WatchList list = WatchList.of(VolumeFixture.snowLeopard(folder).settings(), Set.of(), Set.of());
        Set<Thread> before = Thread.getAllStackTraces().keySet();
        Watcher watcher = new Watcher(list, this);
        DaemonProcess.patiently().until(() -> started(before, "kext-watcher").getState() == Thread.State.WAITING);
        Thread reader = started(before, "kext-watcher");
        Thread poller = started(before, "FileSystemWatchService");

        poller.getUncaughtExceptionHandler().uncaughtException(poller, new OutOfMemoryError());
        assertThat(causes).containsExactly("the watcher stopped");
        assertThat(watcher.serves(list)).isFalse();
        watcher.close();
        DaemonProcess.patiently().until(() -> !reader.isAlive());
    }

    private static Thread started(Set<Thread> before, String name) {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !before.contains(thread) && thread.getName().equals(name))
                .findFirst()
                .orElseThrow();
    }

    @Test
    void anOverflowOrAnExceptionCountsAsAChangeAndWearsTheWatcherOut() throws IOException {
        WatchList list = WatchList.of(VolumeFixture.snowLeopard(folder).settings(), Set.of(), Set.of());
        List<Consumer<Watcher>> mishaps = List.of(
                watcher -> watcher.onException(new NullPointerException()),
                watcher -> watcher.onEvent(new DirectoryChangeEvent(
                        DirectoryChangeEvent.EventType.OVERFLOW, false, null, null, 1, folder)));
        for (Consumer<Watcher> mishap : mishaps) {
            try (Watcher watcher = new Watcher(list, this)) {
                assertThat(watcher.serves(list)).isTrue();
                mishap.accept(watcher);
                assertThat(watcher.serves(list)).isFalse();
            }
        }
        assertThat(causes).hasSize(2);
    }

    @Test
    void whatAnUpdateWritesIsNoEventButATouchIs() throws IOException {
        VolumeFixture volume = VolumeFixture.create(folder, Release.LEOPARD);
        try (Watcher watcher = new Watcher(WatchList.of(volume.settings(), Set.of(), Set.of()), this)) {
            volume.update().expect(0);
            Io.write(volume.extensions().resolve(".DS_Store"), "litter");
            Io.touch(volume.extensions());
            DaemonProcess.patiently().until(() -> !causes.isEmpty());
            assertThat(causes).containsOnly(volume.extensions() + " was touched");
            assertThat(watcher.serves(WatchList.of(volume.settings(), Set.of(), Set.of())))
                    .isTrue();
        }
    }
}
