package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.DaemonProcess;
import org.kextcached.fixture.Io;
import org.kextcached.volume.BootCaches;

class DiscoveryTest {
    @TempDir
    Path folder;

    private final StandInHost host = new StandInHost();
    private final List<String> lines = new ArrayList<>();
    private final AtomicLong now = new AtomicLong();

    private Discovery discovery(Discovery.Kind kind, Path... configured) {
        return new Discovery(
                host.host(),
                kind,
                List.of(configured),
                () -> now.addAndGet(60_000),
                (level, activity, line) -> lines.add(line));
    }

    private Path system(String name) {
        Io.write(folder.resolve(name + BootCaches.PATH), "");
        return folder.resolve(name);
    }

    private static void awaitVolumes(Discovery discovery, Path... wanted) {
        DaemonProcess.patiently()
                .pollInSameThread()
                .untilAsserted(() -> assertThat(discovery.volumes()).containsExactly(wanted));
    }

    @Test
    void onlyLocalSystemsAreFoundAndEachOnceWhateverItIsCalled() {
        Path configured = system("configured");
        Path plugged = system("plugged");
        host.mount(system("share"), "nfs4")
                .mount(system("windows"), "cifs")
                .mount(Io.folder(folder.resolve("photos")), "ext4")
                .mount(configured, "hfsplus")
                .mount(plugged, "hfsplus");
        Discovery discovery = discovery(Discovery.Kind.OTHER, Io.link(folder.resolve("alias"), configured));
        awaitVolumes(discovery, plugged);
        Path last = system("last");
        host.mount(Io.link(folder.resolve("again"), plugged), "hfsplus").mount(last, "hfsplus");
        awaitVolumes(discovery, plugged, last);
        host.mounts.clear();
        assertThat(discovery.volumes()).isEmpty();
    }

    @Test
    void aMacsOwnSystemIsNeverTaken() {
        assertThat(Discovery.taken(Discovery.Kind.MAC, List.of(folder))).containsExactly(folder, Path.of("/"));
        assertThat(Discovery.taken(Discovery.Kind.OTHER, List.of(folder))).containsExactly(folder);
    }

    @Test
    void aKextdThatStartsAfterUsEndsDiscovery() {
        Discovery discovery = discovery(Discovery.Kind.MAC);
        Path first = system("first");
        host.mount(first, "hfs");
        awaitVolumes(discovery, first);
        host.kextdRuns = true;
        host.mount(system("second"), "hfs");
        awaitVolumes(discovery);
        assertThat(lines)
                .containsExactly(
                        "serving OS volumes as they are mounted",
                        "Apple's kextd is running, so only configured volumes are served");
    }

    @Test
    void aLookThatFailsIsNoUnmountAndIsReportedOnce() {
        Discovery discovery = discovery(Discovery.Kind.MAC);
        Path first = system("first");
        host.mount(first, "hfs");
        awaitVolumes(discovery, first);
        host.fails = true;
        assertThat(List.of(discovery.volumes(), discovery.volumes())).containsOnly(List.of(first));
        assertThat(lines)
                .filteredOn(line -> line.contains("cannot look for mounted volumes"))
                .hasSize(1);
    }
}
