package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.base.Log;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.fixture.Io;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Fields;
import org.kextcached.plist.Plist;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/** The control socket, between this release and the first one. */
class ControlTest {
    private static final List<String> FIRST_KEYS =
            List.of("Path", "Helpers", "Authenticate", "UUID", "Name", "PlatformName", "RootPath", "Release");

    @TempDir
    Path folder;

    private Optional<ControlServer> server = Optional.empty();

    @AfterEach
    void stopServer() {
        server.ifPresent(ControlServer::close);
    }

    private StateFolder state() {
        return new StateFolder(folder);
    }

    @Test
    void everySettingCrossesTheSocketAndTheFirstKextctlGetsNoneThatItRefuses() throws IOException {
        Path disk = Io.write(folder.resolve("mac.img"), "");
        VolumeSettings second = VolumeSettings.of(disk)
                .withPartition(2)
                .withHelpers(List.of(Path.of("3"), Path.of("/dev/helper")))
                .withDropFolder(folder.resolve("drop"))
                .withKeep(List.of("org.example.Audio"))
                .withDataVolume(folder.resolve("data"));
        try (AgentRig one = new AgentRig(second);
                AgentRig other = new AgentRig(VolumeSettings.of(disk).withPartition(4));
                SocketChannel first = SocketChannel.open(StandardProtocolFamily.UNIX)) {
            server = ControlServer.start(state(), List.of(one.agent, other.agent), Log.SILENT);
            ControlClient client = new ControlClient(state());
            ControlClient.Running running = client.status().orElseThrow();
            assertThat(running.find(disk, 2).orElseThrow().settings())
                    .usingRecursiveComparison()
                    .ignoringFields("machine")
                    .isEqualTo(second);
            assertThat(running.find(disk, 2).orElseThrow().complaints()).containsExactly("Bad.kext is refused");
            assertThat(running.find(disk, 0)).isEmpty();

            other.outcome = job -> Outcome.of(Outcome.Result.WAITING, "in use");
            assertThat(client.update(other.agent.settings())).contains(Outcome.of(Outcome.Result.WAITING, "in use"));
            assertThat(one.jobs).isEmpty();

            ControlSocket.use(state(), first::connect);
            ControlSocket.send(first, new Dict().put("Verb", "status"));
            Fields old = Fields.of(ControlSocket.receive(first))
                    .dicts("Volumes")
                    .get(0)
                    .dict("Settings");
            assertThat(old.allow(FIRST_KEYS).strings("Helpers")).containsExactly("/dev/helper");
        }
    }

    @Test
    void theFirstDaemonsAnswerIsUnderstood() throws IOException {
        Dict volume = new Dict()
                .put("Settings", new Dict().put("Path", "/mnt/mac").put("Authenticate", false))
                .put("Queue", "idle");
        try (ServerSocketChannel daemon = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            ControlSocket.use(state(), daemon::bind);
            CompletableFuture<Optional<ControlClient.Running>> asked =
                    Workers.onAllCores().start(new ControlClient(state())::status);
            try (SocketChannel client = daemon.accept()) {
                assertThat(ControlSocket.receive(client).dict().string("Verb", ""))
                        .isEqualTo("status");
                ControlSocket.send(client, new Dict().put("Pid", 7).put("Volumes", Plist.Array.of(List.of(volume))));
            }
            ControlClient.Served served =
                    asked.join().orElseThrow().find(Path.of("/mnt/mac"), 0).orElseThrow();
            assertThat(List.of(served.queue(), served.settings().authenticate()))
                    .containsExactly("idle", false);
        }
    }

    @Test
    void rootIsNotKeptOutByAnotherUsersLock() throws IOException {
        assumeTrue(Io.isRoot(), "needs root");
        Location file = HostFolder.root(folder).top().child("daemon.lock");
        try (Lock theirs = file.store().openLock(file)) {
            assertThat(theirs.tryExclusive()).isTrue();
            assertThat(ControlServer.start(state(), List.of(), Log.SILENT)).isEmpty();
            Files.setAttribute(folder.resolve("daemon.lock"), "unix:uid", 65534);
            ControlServer.start(state(), List.of(), Log.SILENT).orElseThrow().close();
        }
        assertThat(file.requireStatus().owner()).isZero();
    }
}
