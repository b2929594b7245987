package org.kextcached.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.kextcached.update.Outcome;

class ScheduleTest {
    private final Schedule schedule = new Schedule(Duration.ofSeconds(5), Duration.ofSeconds(60));

    @Test
    void aBurstOfEventsIsOneJobAfterTheQuietTime() {
        IntStream.range(0, 1000).forEach(now -> schedule.changed("touched", now));
        assertThat(schedule.dueAt()).isEqualTo(5999);
        assertThat(List.of(schedule.takeLull(1248), schedule.takeLull(1249), schedule.takeLull(1250)))
                .containsExactly(false, true, false);
        assertThat(schedule.begin()).isEqualTo("touched");
        assertThat(schedule.dueAt()).isEqualTo(Long.MAX_VALUE);
    }

    @Test
    void endlessEventsGetAJobByTheUpperBound() {
        IntStream.range(0, 100).forEach(second -> schedule.changed("file " + second, 1000L * second));
        assertThat(schedule.dueAt()).isEqualTo(60_000);
        assertThat(schedule.begin()).isEqualTo("file 0; file 1; file 2; and more");
    }

    @Test
    void failuresBackOffUpToAnHourAndNeverDelayAnEvent() {
        List<Long> delays = new ArrayList<>();
        for (int i = 0; i < 100; i++) {
            schedule.begin();
            schedule.finished(i % 2 == 0 ? Outcome.Result.FAILED : Outcome.Result.HELD, 0);
            delays.add(schedule.dueAt() / 1000);
        }
        assertThat(delays).startsWith(15L, 30L, 60L).endsWith(3600L, 3600L);
        schedule.changed("mended", 10);
        assertThat(schedule.dueAt()).isEqualTo(5010);
        schedule.begin();
        schedule.finished(Outcome.Result.UPDATED, 0);
        schedule.finished(Outcome.Result.FAILED, 0);
        assertThat(schedule.dueAt()).isEqualTo(15_000);
    }

    @Test
    void aRefusalIsNotRetriedButASupersededBuildIs() {
        schedule.finished(Outcome.Result.REFUSED, 0);
        assertThat(schedule.dueAt()).isEqualTo(Long.MAX_VALUE);
        schedule.finished(Outcome.Result.SUPERSEDED, 0);
        assertThat(schedule.dueAt()).isEqualTo(5000);
    }

    @Test
    void aJobThatHangsLosesItsSlot() {
        AtomicLong now = new AtomicLong();
        JobSlots slots = new JobSlots(1, now::get);
        assertThat(List.of(slots.tryTake("hangs"), slots.tryTake("waits"))).containsExactly(true, false);
        now.set(3000);
        assertThat(slots.tryTake("waits")).isTrue();
    }

    @Test
    void aJobThatRanOutOfMemoryIsTriedAgainWhenNoOtherRuns() {
        AtomicLong now = new AtomicLong();
        JobSlots slots = new JobSlots(4, now::get);
        assertThat(List.of(slots.tryTakeAlone("greedy"), slots.tryTakeAlone("modest")))
                .containsExactly(true, false);
        now.set(10_000);
        assertThat(slots.tryTakeAlone("modest")).isFalse();
        slots.release("greedy");
        assertThat(slots.tryTakeAlone("modest")).isTrue();
    }
}
