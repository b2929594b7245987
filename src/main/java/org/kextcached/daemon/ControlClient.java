package org.kextcached.daemon;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.inject.Inject;
import org.kextcached.base.Malformed;
import org.kextcached.base.Workers;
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

    /** A volume that the daemon serves, and what its queue is doing: idle, settling, queued, running or retrying. */
    public record Served(VolumeSettings settings, String queue) {}

    /** A running daemon. */
    public record Running(long pid, List<Served> volumes) {}

    private final StateFolder folder;

    @Inject
    ControlClient(StateFolder folder) {
        this.folder = folder;
    }

    public Optional<Running> status() {
        return ask(new Dict().put(ControlSocket.VERB, ControlSocket.STATUS), STATUS_PATIENCE)
                .map(answer -> new Running(
                        answer.dict().integer("Pid", 0),
                        Fields.of(answer).dicts("Volumes").stream()
                                .map(volume -> new Served(
                                        Configuration.volume(volume.dict("Settings"), true),
                                        volume.requiredString("Queue")))
                                .toList()));
    }

    /** Has the daemon update one of its volumes now, and waits for the outcome. */
    public Optional<Outcome> update(VolumeSettings volume) {
        return ask(
                        new Dict()
                                .put(ControlSocket.VERB, ControlSocket.WAIT)
                                .put("Path", volume.path().toString()),
                        UPDATE_PATIENCE)
                .map(Document::dict)
                .flatMap(answer -> Arrays.stream(Outcome.Result.values())
                        .filter(result -> result != Outcome.Result.ABANDONED
                                && result.name().equals(answer.string("Result", "")))
                        .findFirst()
                        .map(result -> Outcome.of(result, answer.string("Message", ""))));
    }

    private Optional<Document> ask(Dict request, Duration patience) {
        CompletableFuture<Optional<Document>> answer = Workers.onAllCores().start(() -> {
            try (SocketChannel channel = SocketChannel.open(StandardProtocolFamily.UNIX)) {
                ControlSocket.use(folder, channel::connect);
                ControlSocket.send(channel, request);
                return Optional.of(ControlSocket.receive(channel));
            } catch (IOException | Malformed noDaemon) {
                return Optional.empty();
            }
        });
        return Workers.finish(answer.completeOnTimeout(Optional.empty(), patience.toMillis(), TimeUnit.MILLISECONDS));
    }
}
