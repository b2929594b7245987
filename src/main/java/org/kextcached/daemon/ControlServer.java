package org.kextcached.daemon;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import jdk.net.ExtendedSocketOptions;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Workers;
import org.kextcached.files.Location;
import org.kextcached.files.Lock;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;
import org.kextcached.state.StateFolder;

/** Answers kextctl, for the daemon's own user alone. */
final class ControlServer implements AutoCloseable {
    private final ServerSocketChannel channel;
    private final Lock lock;
    private final Path socket;
    private final UserPrincipal owner;
    private final Collection<VolumeAgent> agents;

    private ControlServer(StateFolder folder, Lock lock, Collection<VolumeAgent> agents) throws IOException {
        this.lock = lock;
        this.agents = agents;
        socket = ControlSocket.path(folder);
        // The lock is ours, so a socket that is there was left by a dead daemon.
        Files.deleteIfExists(socket);
        channel = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
        ControlSocket.use(folder, channel::bind);
        Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-------"));
        owner = Files.getOwner(socket);
    }

    /** The daemon can do its job without a socket, so a failure here is only a warning. */
    static Optional<ControlServer> start(StateFolder folder, Collection<VolumeAgent> agents, Log log) {
        String trouble;
        try {
            Files.createDirectories(folder.path());
            Location file = HostFolder.root(folder.path()).top().child("daemon.lock");
            Lock lock = file.store().openLock(file);
            if (lock.tryExclusive()) {
                ControlServer server = new ControlServer(folder, lock, agents);
                Workers.startThread("kext-control", server::acceptAll);
                return Optional.of(server);
            }
            lock.close();
            trouble = new Fault(folder.path(), "another kextcached is using it", "Give this one its own --state-dir")
                    .text();
        } catch (IOException error) {
            trouble = Fault.of(folder.path(), "make the control socket", error).text();
        } catch (Fault failure) {
            trouble = failure.text();
        }
        log.warn("kextctl cannot reach this daemon: " + trouble);
        return Optional.empty();
    }

    private void acceptAll() {
        while (channel.isOpen()) {
            try {
                SocketChannel client = channel.accept();
                Workers.startThread("kext-client", () -> serve(client));
            } catch (IOException closedOrOutOfDescriptors) {
                ThisProcess.pause(Duration.ofMillis(100));
            }
        }
    }

    private void serve(SocketChannel client) {
        try (client) {
            // The socket's mode is set a moment after it appears; this closes that gap.
            String user =
                    client.getOption(ExtendedSocketOptions.SO_PEERCRED).user().getName();
            if (user.equals(owner.getName()) || user.equals("root")) {
                ControlSocket.send(client, answer(ControlSocket.receive(client).dict()));
            }
        } catch (IOException | Malformed | InvalidPathException clientGoneOrConfused) {
            // It gets no answer, and then works without the daemon.
        }
    }

    private Dict answer(Dict request) {
        if (request.string(ControlSocket.VERB, "").equals(ControlSocket.WAIT)) {
            Path wanted = Path.of(request.string("Path", ""));
            return agents.stream()
                    .filter(agent -> agent.settings().path().equals(wanted))
                    .findFirst()
                    .map(VolumeAgent::updateNow)
                    .map(outcome ->
                            new Dict().put("Result", outcome.result().name()).put("Message", outcome.message()))
                    .orElseGet(Dict::new);
        }
        List<Dict> volumes = agents.stream()
                .sorted(Comparator.comparing(agent -> agent.settings().path()))
                .map(agent -> new Dict()
                        .put("Settings", Configuration.describe(agent.settings()))
                        .put("Queue", agent.queueState()))
                .toList();
        return new Dict().put("Pid", ProcessHandle.current().pid()).put("Volumes", Plist.Array.of(volumes));
    }

    @Override
    public void close() {
        try (lock;
                channel) {
            Files.deleteIfExists(socket);
        } catch (IOException leftBehind) {
            // The next daemon removes it, and clients take it for what it is.
        }
    }
}
