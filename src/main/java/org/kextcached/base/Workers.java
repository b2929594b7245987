package org.kextcached.base;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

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

    /**
     * A task with its thread. Learning of its end and its failure takes no memory, whereas completing a future
     * may.
     */
    private final class Task<T> extends CompletableFuture<T> implements Runnable {
        private final Supplier<T> work;
        private final Thread thread = daemonThread("kext-worker", this);
        private volatile @Nullable Throwable failure;

        Task(Supplier<T> work) {
            this.work = work;
        }

        @Override
        public void run() {
            try {
                threadSetup.run();
                complete(work.get());
            } catch (RuntimeException | Error thrown) {
                failure = thrown;
                try {
                    completeExceptionally(thrown);
                } catch (OutOfMemoryError stillFull) {
                    // Whoever finishes the task finds the failure all the same.
                }
            }
        }

        void await() {
            boolean interrupted = false;
            while (thread.isAlive()) {
                try {
                    thread.join();
                } catch (InterruptedException later) {
                    interrupted = true;
                }
            }
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    /** Runs a task on a thread of its own. Wait for it with {@link #finish}. */
    public <T> CompletableFuture<T> start(Supplier<T> work) {
        Task<T> task = new Task<>(work);
        task.thread.start();
        return task;
    }

    /** A thread that does not keep the process alive, and that tells of an unforeseen end in one line. */
    public static Thread daemonThread(String name, Runnable task) {
        Thread thread = new Thread(task, name);
        thread.setDaemon(true);
        thread.setUncaughtExceptionHandler(Workers::report);
        return thread;
    }

    /** Tells in one line why a thread has ended. */
    public static void report(Thread thread, Throwable error) {
        try {
            System.err.println(
                    Text.printable(Fault.from(thread.getName(), error).text()));
        } catch (OutOfMemoryError stillFull) {
            // Nothing can be said without memory.
        }
    }

    public static void startThread(String name, Runnable task) {
        daemonThread(name, task).start();
    }

    /** Waits for a task, and throws what it threw. */
    public static <T> T finish(CompletableFuture<T> task) {
        if (task instanceof Task<T> own) {
            own.await();
            rethrow(own.failure);
        }
        try {
            return task.join();
        } catch (CompletionException wrapped) {
            rethrow(wrapped.getCause());
            throw wrapped;
        }
    }

    private static void rethrow(@Nullable Throwable failure) {
        if (failure instanceof Error error) {
            throw error;
        }
        if (failure instanceof RuntimeException unchecked) {
            throw unchecked;
        }
    }

    /**
     * Applies a step to every item. Items are begun in order, and one that was taken is always begun, so a step may
     * wait for an earlier one. If several steps throw, the earliest item's exception is the one seen, whatever the
     * timing. No thread is left running, even then.
     */
    public <T, R> List<R> map(List<T> items, Function<T, R> step) {
        return map(items, threads, step);
    }

    /** The same on no more than that many threads, the caller's included. */
    public <T, R> List<R> map(List<T> items, int mostThreads, Function<T, R> step) {
        int count = items.size();
        List<R> values = new ArrayList<>(Collections.nCopies(count, null));
        @Nullable Throwable[] failures = new Throwable[count];
        AtomicInteger next = new AtomicInteger();
        Runnable drain = () -> {
            for (int i = take(next, count); i < count; i = take(next, count)) {
                try {
                    values.set(i, step.apply(items.get(i)));
                } catch (RuntimeException | Error failure) {
                    failures[i] = failure;
                    next.set(count);
                }
            }
        };
        List<Task<Boolean>> others = startOthers(Math.min(Math.min(threads, mostThreads), count) - 1, drain);
        drain.run();
        for (int i = 0; i < others.size(); i++) {
            others.get(i).await();
        }
        for (Throwable failure : failures) {
            rethrow(failure);
        }
        others.forEach(Workers::finish);
        if (count > 0) {
            checkAbandoned();
        }
        return values;
    }

    private int take(AtomicInteger next, int count) {
        return abandoned ? count : next.getAndIncrement();
    }

    private List<Task<Boolean>> startOthers(int count, Runnable drain) {
        List<Task<Boolean>> others = new ArrayList<>(Math.max(0, count));
        try {
            while (others.size() < count) {
                Task<Boolean> task = new Task<>(() -> {
                    drain.run();
                    return true;
                });
                task.thread.start();
                others.add(task);
            }
        } catch (OutOfMemoryError noMoreThreads) {
            // Those that did start do all the work, with the caller.
        }
        return others;
    }

    public <T> void forEach(List<T> items, Consumer<T> step) {
        map(items, item -> {
            step.accept(item);
            return true;
        });
    }
}
