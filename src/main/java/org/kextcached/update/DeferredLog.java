package org.kextcached.update;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.kextcached.base.Log;

/** Keeps messages until what they tell of has come true. */
final class DeferredLog implements Log {
    private final Log log;
    private final Queue<Runnable> messages = new ConcurrentLinkedQueue<>();

    DeferredLog(Log log) {
        this.log = log;
    }

    @Override
    public void write(Level level, Activity activity, String message) {
        messages.add(() -> log.write(level, activity, message));
    }

    @Override
    public boolean shows(Level level, Activity activity) {
        return log.shows(level, activity);
    }

    @Override
    public boolean coversAllKexts() {
        return log.coversAllKexts();
    }

    @Override
    public void advance(String step, int done, int total) {
        log.advance(step, done, total);
    }

    void release() {
        for (Runnable message = messages.poll(); message != null; message = messages.poll()) {
            message.run();
        }
    }
}
