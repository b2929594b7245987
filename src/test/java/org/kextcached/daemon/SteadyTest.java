package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.jna.Memory;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class SteadyTest {
    private static final String CLEANER = "JNA Cleaner";

    @Test
    void theCleanerGoesOnAfterALackOfMemory() {
        assertThat(runsOf(CLEANER, new OutOfMemoryError(), new OutOfMemoryError(), new NoClassDefFoundError()))
                .isEqualTo(4);
    }

    @Test
    void noOtherThreadOrFailureIsResumed() {
        assertThat(runsOf("another library", new OutOfMemoryError())).isEqualTo(1);
        assertThat(runsOf(CLEANER, new StackOverflowError())).isEqualTo(1);
    }

    @Test
    void jnaCallsItsCleanerByThatName() {
        try (Memory held = new Memory(1)) {
            held.clear();
            assertThat(Thread.getAllStackTraces().keySet())
                    .extracting(Thread::getName)
                    .contains(CLEANER);
        }
    }

    /** How often a thread's body is entered, when its first runs end in these failures. */
    private static int runsOf(String name, Error... failures) {
        List<Error> planned = List.of(failures);
        AtomicInteger runs = new AtomicInteger();
        Runnable body = () -> {
            int run = runs.getAndIncrement();
            if (run < planned.size()) {
                throw planned.get(run);
            }
        };
        Thread thread = new Thread(body, name);
        thread.setUncaughtExceptionHandler(Steady.forLibraryThreads());
        thread.start();
        await().until(() -> !thread.isAlive());
        return runs.get();
    }
}
