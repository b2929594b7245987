package org.kextcached.daemon;

import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.kextcached.base.Fault;
import org.kextcached.base.Workers;

/**
 * Keeps the daemon's threads alive. While one job fills the heap, any allocation on any thread can fail, in a handler
 * too; it passes when that job has failed.
 */
final class Steady {
    private static final long PAUSE_NANOS = 100_000_000;

    static {
        // The first use of a class goes through the class loader, which allocates. So each that a handler names is used
        // now.
        LockSupport.parkNanos(0);
        isLackOfMemory(new LinkageError("", new Error(new RuntimeException(Fault.noMemory("")))));
    }

    private Steady() {}

    /**
     * The handler for threads that libraries start. JNA's cleaner frees native memory, and JNA never replaces one that
     * has died, so its loop is entered again on the same thread. The end of any other thread is reported.
     */
    static Thread.UncaughtExceptionHandler forLibraryThreads() {
        // Made now, because even a string's first use allocates.
        Set<String> resumed = Set.of("JNA Cleaner");
        return (thread, error) -> {
            if (resumed.contains(thread.getName()) && isLackOfMemory(error)) {
                resume(thread);
            } else {
                Workers.report(thread, error);
            }
        };
    }

    private static void resume(Runnable loop) {
        while (true) {
            try {
                loop.run();
                return;
            } catch (OutOfMemoryError | LinkageError lackOfMemory) {
                // A class that found no memory while it was set up gives a LinkageError from then on.
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }
    }

    /** Repeats a step until it returns false. Whatever a step throws goes to {@code recovery}, and the next follows. */
    static void repeat(BooleanSupplier step, Consumer<Throwable> recovery) {
        while (true) {
            try {
                if (!step.getAsBoolean()) {
                    return;
                }
            } catch (RuntimeException | Error error) {
                recover(recovery, error);
            }
        }
    }

    private static void recover(Consumer<Throwable> recovery, Throwable error) {
        while (true) {
            try {
                LockSupport.parkNanos(PAUSE_NANOS);
                recovery.accept(error);
                return;
            } catch (OutOfMemoryError stillFull) {
                // The next try may find some.
            } catch (RuntimeException | Error again) {
                if (!isLackOfMemory(again)) {
                    return;
                }
            }
        }
    }

    /** Runs an action that may safely be begun again, as often as it takes to find the memory. */
    static void insist(Runnable action) {
        while (true) {
            try {
                action.run();
                return;
            } catch (OutOfMemoryError full) {
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }
    }

    /** The JVM wraps the error when it strikes while a class or a lambda is being set up. */
    static boolean isLackOfMemory(Throwable error) {
        return error instanceof OutOfMemoryError
                || error.getCause() instanceof OutOfMemoryError
                || (error instanceof Fault fault && fault.kind() == Fault.Kind.NO_MEMORY);
    }
}
