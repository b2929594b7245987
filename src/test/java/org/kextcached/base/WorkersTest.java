package org.kextcached.base;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WorkersTest {
    private static final List<Integer> ITEMS = IntStream.range(0, 200).boxed().toList();

    @Test
    void aLackOfMemoryOnAnyThreadReachesTheCallerOnceAllHaveStopped() {
        Set<Thread> used = ConcurrentHashMap.newKeySet();
        Workers workers = new Workers(4, () -> used.add(Thread.currentThread()));
        assertThatThrownBy(() -> workers.forEach(ITEMS, item -> {
                    if (item >= 50) {
                        throw new OutOfMemoryError("item " + item);
                    }
                }))
                .isInstanceOf(OutOfMemoryError.class)
                .hasMessage("item 50");
        assertThat(used).hasSize(3).noneMatch(Thread::isAlive);
    }

    @Test
    void aLimitOfOneThreadKeepsTheWorkOnTheCallers() {
        Workers workers = new Workers(4, () -> {});
        assertThat(workers.map(ITEMS, 1, item -> Thread.currentThread()))
                .hasSameSizeAs(ITEMS)
                .containsOnly(Thread.currentThread());
    }

    @Test
    void aTaskWhoseThreadCannotEvenBeSetUpFailsItsWaiter() {
        Workers workers = new Workers(2, () -> {
            throw new OutOfMemoryError("set-up");
        });
        assertThatThrownBy(() -> Workers.finish(workers.start(() -> 1))).hasMessage("set-up");
    }

    @Test
    void abandoningSkipsNoItemThatALaterOneWaitsFor() {
        for (int round = 0; round < 50; round++) {
            Workers workers = new Workers(4, () -> {});
            List<CompletableFuture<Integer>> done =
                    ITEMS.stream().map(item -> new CompletableFuture<Integer>()).toList();
            assertThatThrownBy(() -> workers.forEach(ITEMS, item -> {
                        if (item == 20) {
                            workers.abandon();
                        }
                        done.get(item)
                                .complete(
                                        item == 0
                                                ? 0
                                                : done.get(item - 1)
                                                        .orTimeout(60, TimeUnit.SECONDS)
                                                        .join());
                    }))
                    .isInstanceOf(Abandoned.class);
        }
    }

    @Test
    void aLackOfMemoryNamesTheInnermostFileAndTheCure() {
        Supplier<byte[]> tooMuch = () -> Limits.allocate(Integer.MAX_VALUE, Integer.MAX_VALUE, "its size");
        assertThatThrownBy(() -> Fault.whileWorkingOn("/outer", () -> Fault.whileWorkingOn("/outer/inner", tooMuch)))
                .hasMessage("/outer/inner: out of memory. Give Java more, as in KEXTCACHED_JAVA_OPTS=-Xmx2g.");
    }
}
