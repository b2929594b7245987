package org.kextcached.base;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Spreads one job's steps over the cores. Threads live for one call only, so an idle daemon has none, and a job that
 * hangs on its disk holds none that another job needs.
 */
public final class Workers {
    private final int threads;
    private final Runnable threadSetup;
    private volatile boolean abandoned;

    /** {@code threadSetup} runs first on every thread that is started. */
    public Workers(int threads, Runnable threadSetup) {
        this.threads = threads;
        this.threadSetup = threadSetup;
    }

    public static Workers onAllCores(Runnable threadSetup) {
        return new Workers(Runtime.getRuntime().availableProcessors(), threadSetup);
    }

    public static Workers onAllCores() {
        return onAllCores(() -> {});
    }

    /** Makes running and later calls throw {@link Abandoned} at their next item. */
    public void abandon() {
        abandoned = true;
    }

    public void checkAbandoned() {
        if (abandoned) {
            throw new Abandoned();
        }
    }

    /** Runs a task on a thread of its own. */
    public <T> CompletableFuture<T> start(Supplier<T> task) {
        CompletableFuture<T> result = new CompletableFuture<>();
        startThread("kext-worker", () -> {
            try {
                threadSetup.run();
                result.complete(task.get());
            } catch (RuntimeException | Error failure) {
                result.completeExceptionally(failure);
            }
        });
        return result;
    }

    /** A thread that does not keep the process alive. */
    public static Thread daemonThread(String name, Runnable task) {
        Thread thread = new Thread(task, name);
        thread.setDaemon(true);
        return thread;
    }

    public static void startThread(String name, Runnable task) {
        daemonThread(name, task).start();
    }

    /** Waits for a task, and throws what it threw. */
    public static <T> T finish(CompletableFuture<T> task) {
        try {
            return task.join();
        } catch (CompletionException wrapped) {
            if (wrapped.getCause() instanceof Error error) {
                throw error;
            }
            throw wrapped.getCause() instanceof RuntimeException cause ? cause : wrapped;
        }
    }

    /**
     * Applies a step to every item. Items are begun in order, so a step may wait for an earlier one. If several steps
     * throw, the earliest item's exception is the one seen, whatever the timing.
     */
    public <T, R> List<R> map(List<T> items, Function<T, R> step) {
        List<CompletableFuture<R>> results = new ArrayList<>(items.size());
        for (int i = 0; i < items.size(); i++) {
            results.add(new CompletableFuture<>());
        }
        AtomicInteger next = new AtomicInteger();
        Runnable drain = () -> {
            for (int i = next.getAndIncrement(); i < items.size(); i = next.getAndIncrement()) {
                try {
                    checkAbandoned();
                    results.get(i).complete(step.apply(items.get(i)));
                } catch (RuntimeException | Error failure) {
                    results.get(i).completeExceptionally(failure);
                    next.set(items.size());
                }
            }
        };
        List<CompletableFuture<Boolean>> others = new ArrayList<>();
        for (int i = 1; i < Math.min(threads, items.size()); i++) {
            others.add(start(() -> {
                drain.run();
                return true;
            }));
        }
        drain.run();
        others.forEach(Workers::finish);
        List<R> values = new ArrayList<>(items.size());
        for (CompletableFuture<R> result : results) {
            values.add(finish(result));
        }
        return values;
    }

    public <T> void forEach(List<T> items, Consumer<T> step) {
        map(items, item -> {
            step.accept(item);
            return true;
        });
    }
}
