package org.kextcached.daemon;

import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.kextcached.base.Workers;

/**
 * The JDK's thread behind one watch service. It dies if memory runs out, and every later call on that service then
 * waits for it without end.
 */
final class Poller {
    private static final String NAME = "FileSystemWatchService";

    /** Opens a watch service. */
    interface Opening<T> {
        T open() throws IOException;
    }

    private final CompletableFuture<Boolean> death = new CompletableFuture<>();

    private static Set<Thread> all() {
        Thread[] threads = new Thread[2 * Thread.activeCount() + 16];
        return Arrays.stream(threads, 0, Thread.enumerate(threads))
                .filter(thread -> thread.getName().equals(NAME))
                .collect(Collectors.toSet());
    }

    /** Adopts the thread that the opening starts. {@code onDeath} may be run more than once. */
    <T> T adopt(Opening<T> opening, Runnable onDeath) throws IOException {
        Runnable mourn = () -> {
            death.complete(true);
            onDeath.run();
        };
        synchronized (Poller.class) {
            Set<Thread> others = all();
            T service = opening.open();
            all().stream()
                    .filter(thread -> !others.contains(thread))
                    .forEach(thread -> thread.setUncaughtExceptionHandler((same, error) -> Steady.insist(mourn)));
            return service;
        }
    }

    /** Makes a call that needs the thread. Empty if it has died, or dies meanwhile. */
    <T> Optional<T> call(Supplier<T> work) {
        if (death.isDone()) {
            return Optional.empty();
        }
        CompletableFuture<T> answer = Workers.onAllCores().start(work);
        CompletableFuture.anyOf(answer, death).exceptionally(failure -> failure).join();
        return answer.isDone() ? Optional.of(Workers.finish(answer)) : Optional.empty();
    }
}
