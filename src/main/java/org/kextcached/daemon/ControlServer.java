package org.kextcached.daemon;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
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
    private static final int OWNER_ONLY = 0177;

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
        // Setting the mode afterwards would go by name, and follow a link that the folder's owner had put there.
        ControlSocket.use(folder, address -> {
            int usual = ThisProcess.setUmask(OWNER_ONLY);
            try {
                channel.bind(address);
            } finally {
                ThisProcess.setUmask(usual);
            }
        });
        owner = Files.getOwner(socket, NOFOLLOW_LINKS);
    }

    /** The daemon can do its job without a socket, so a failure here is only a warning. */
    static Optional<ControlServer> start(StateFolder folder, Collection<VolumeAgent> agents, Log log) {
        String trouble;
        try {
            Files.createDirectories(folder.path());
            Lock lock = openLock(HostFolder.root(folder.path()).top().child("daemon.lock"));
            if (lock.tryExclusive()) {
                ControlServer server = new ControlServer(folder, lock, agents);
                // A client that is dropped gets no answer, and then works without the daemon.
                Workers.startThread("kext-control", () -> Steady.repeat(server::acceptOne, error -> {}));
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

    /** Another user could hold a lock file of theirs for ever, and answer in our place. */
    private static Lock openLock(Location file) {
        if (ThisProcess.userId() == 0
                && file.status().filter(status -> status.owner() != 0).isPresent()) {
            file.store().delete(file);
        }
        return file.store().openLock(file);
    }

    private boolean acceptOne() {
        try {
            SocketChannel client = channel.accept();
            try {
                Workers.startThread("kext-client", () -> serve(client));
            } catch (OutOfMemoryError full) {
                client.close();
            }
        } catch (IOException closedOrOutOfDescriptors) {
            ThisProcess.pause(Duration.ofMillis(100));
        }
        return channel.isOpen();
    }

    private void serve(SocketChannel client) {
        try (client) {
            UserPrincipal user = ControlSocket.peer(client);
            if (user.equals(owner) || ControlSocket.isRoot(user)) {
                ControlSocket.send(client, answer(ControlSocket.receive(client).dict()));
            }
        } catch (IOException | RuntimeException | VirtualMachineError clientGoneOrNoMemory) {
            // It gets no answer, and then works without the daemon.
        }
    }

    private Dict answer(Dict request) {
        if (request.string(ControlSocket.VERB, "").equals(ControlSocket.WAIT)) {
            VolumeKey wanted = new VolumeKey(
                    Path.of(request.string(VolumeEntry.PATH, "")), (int) request.integer(VolumeEntry.PARTITION, 0));
            return agents.stream()
                    .filter(agent -> VolumeKey.of(agent.settings()).equals(wanted))
                    .findFirst()
                    .map(VolumeAgent::updateNow)
                    .map(outcome ->
                            new Dict().put("Result", outcome.result().name()).put("Message", outcome.message()))
                    .orElseGet(Dict::new);
        }
        List<Dict> volumes = agents.stream()
                .sorted(Comparator.comparing(
                                (VolumeAgent agent) -> agent.settings().path())
                        .thenComparing(agent -> agent.settings().partition()))
                .map(agent -> new Dict()
                        .put(ControlSocket.FIRST_SETTINGS, VolumeEntry.writeFirstForm(agent.settings()))
                        .put(ControlSocket.SETTINGS, VolumeEntry.write(agent.settings()))
                        .put("Queue", agent.queueState())
                        .put("Complaints", Plist.Array.ofStrings(agent.complaints())))
                .toList();
        return new Dict().put("Pid", ThisProcess.id()).put("Volumes", Plist.Array.of(volumes));
    }

    @Override
    public void close() {
        if (!channel.isOpen()) {
            return;
        }
        try (lock;
                channel) {
            Files.deleteIfExists(socket);
        } catch (IOException leftBehind) {
            // The next daemon removes it, and clients take it for what it is.
        }
    }
}
