package org.kextcached.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.inject.Inject;
import org.kextcached.base.Abandoned;
import org.kextcached.base.Workers;

/** Runs tools from the system's own folders: a service has no PATH, and root must not trust the caller's. */
public final class SystemCommands implements Commands {
    private static final List<String> FOLDERS =
            List.of("/usr/sbin", "/usr/bin", "/sbin", "/bin", "/run/current-system/sw/bin");
    private static final int NOT_FOUND = 127;
    private static final long PATIENCE_SECONDS = 120;

    @Inject
    public SystemCommands() {}

    @Override
    public Result run(List<String> command) {
        Optional<Path> tool = FOLDERS.stream()
                .map(folder -> Path.of(folder).resolve(command.get(0)))
                .filter(Files::isExecutable)
                .findFirst();
        if (tool.isEmpty()) {
            return new Result(NOT_FOUND, "", "it is not installed");
        }
        List<String> line = new ArrayList<>(command);
        line.set(0, tool.get().toString());
        try {
            return finish(new ProcessBuilder(line).start());
        } catch (IOException error) {
            return new Result(NOT_FOUND, "", String.valueOf(error.getMessage()));
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
            throw new Abandoned();
        }
    }

    private static Result finish(Process process) throws IOException, InterruptedException {
        process.getOutputStream().close();
        Workers readers = Workers.onAllCores();
        CompletableFuture<String> output = readers.start(() -> drain(process.getInputStream()));
        CompletableFuture<String> errors = readers.start(() -> drain(process.getErrorStream()));
        if (!process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
            process.destroyForcibly();
            return new Result(1, "", "no answer within " + PATIENCE_SECONDS + " s");
        }
        return new Result(process.exitValue(), Workers.finish(output), Workers.finish(errors));
    }

    private static String drain(InputStream stream) {
        try (stream) {
            return new String(stream.readAllBytes(), UTF_8);
        } catch (IOException closedByTimeout) {
            return "";
        }
    }
}
