package org.kextcached.daemon;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.inject.Inject;
import org.kextcached.base.Malformed;
import org.kextcached.base.Workers;
import org.kextcached.host.ThisProcess;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Fields;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/** Asks a running daemon. Every answer is empty if there is none, or if it is not this user's. */
public final class ControlClient {
    private static final Duration STATUS_PATIENCE = Duration.ofSeconds(5);
    private static final Duration UPDATE_PATIENCE = Duration.ofHours(1);

    /**
     * A volume that the daemon serves.
     *
     * @param queue idle, settling, queued, running, retrying or waiting
     * @param complaints what the last job refused or left alone in the drop folder
     */
    public record Served(VolumeSettings settings, String queue, List<String> complaints) {}

    /** A running daemon. */
    public record Running(long pid, List<Served> volumes) {
        /** The volume at a path, however that is spelt. A partition of 0 stands for a disk's only served one. */
        public Optional<Served> find(Path volume, int partition) {
            return Configuration.choose(volumes, Served::settings, volume.toAbsolutePath(), partition);
        }
    }

    private record Answer(Document document, UserPrincipal sender) {}

    private final StateFolder folder;

    @Inject
    ControlClient(StateFolder folder) {
        this.folder = folder;
    }

    public Optional<Running> status() {
        return ask(new Dict().put(ControlSocket.VERB, ControlSocket.STATUS), STATUS_PATIENCE)
                .map(answer -> new Running(
                        answer.document.dict().integer("Pid", 0),
                        Fields.of(answer.document).dicts("Volumes").stream()
                                .map(volume -> new Served(
                                        settings(volume, answer.sender),
                                        volume.requiredString("Queue"),
                                        volume.strings("Complaints")))
                                .toList()));
    }

    /** Another user's daemon must not steer root's commands to anything that this user could not write alone. */
    private static VolumeSettings settings(Fields volume, UserPrincipal sender) {
        VolumeSettings told = VolumeEntry.read(
                volume.dict(volume.has(ControlSocket.SETTINGS) ? ControlSocket.SETTINGS : ControlSocket.FIRST_SETTINGS),
                true);
        boolean trusted = ThisProcess.userId() != 0
                || ControlSocket.isRoot(sender)
                || Stream.concat(
                                Stream.of(told.path(), told.dropFolder(), told.dataVolume()),
                                told.helpers().stream().filter(Path::isAbsolute))
                        .allMatch(path -> path == null || belongsTo(path, sender));
        return trusted ? told : VolumeSettings.of(told.path()).withPartition(told.partition());
    }

    private static boolean belongsTo(Path path, UserPrincipal user) {
        try {
            return Files.getOwner(path).equals(user);
        } catch (IOException absent) {
            return false;
        }
    }

    /** Has the daemon update one of its volumes now, and waits for the outcome. */
    public Optional<Outcome> update(VolumeSettings volume) {
        return ask(
                        new Dict()
                                .put(ControlSocket.VERB, ControlSocket.WAIT)
                                .put(VolumeEntry.PATH, volume.path().toString())
                                .put(VolumeEntry.PARTITION, volume.partition()),
                        UPDATE_PATIENCE)
                .map(answer -> answer.document.dict())
                .flatMap(answer -> Arrays.stream(Outcome.Result.values())
                        .filter(result -> result != Outcome.Result.ABANDONED
                                && result.name().equals(answer.string("Result", "")))
                        .findFirst()
                        .map(result -> Outcome.of(result, answer.string("Message", ""))));
    }

    private Optional<Answer> ask(Dict request, Duration patience) {
        CompletableFuture<Optional<Answer>> answer = Workers.onAllCores().start(() -> {
            // Opening the first socket takes long.
            if (!Files.exists(ControlSocket.path(folder))) {
                return Optional.empty();
            }
            try (SocketChannel channel = SocketChannel.open(StandardProtocolFamily.UNIX)) {
                ControlSocket.use(folder, channel::connect);
                UserPrincipal sender = ControlSocket.peer(channel);
                ControlSocket.send(channel, request);
                return Optional.of(new Answer(ControlSocket.receive(channel), sender));
            } catch (IOException | Malformed noDaemon) {
                return Optional.empty();
            }
        });
        return Workers.finish(answer.completeOnTimeout(Optional.empty(), patience.toMillis(), TimeUnit.MILLISECONDS));
    }
}
