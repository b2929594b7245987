package org.kextcached.disk;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.host.ThisProcess;

/**
 * A disk that no other command or thread of ours has open. Readers take turns too: any of them may go on to write,
 * and what it has read must then still be true.
 */
final class Turn implements AutoCloseable {
    private static final Map<Path, Thread> HOLDERS = new ConcurrentHashMap<>();
    private static final int LEAST_PAUSE_MILLIS = 20;
    private static final int ATTEMPTS_IN_SILENCE = 2;

    private final HostFile file;

    private Turn(HostFile file) {
        this.file = file;
        HOLDERS.put(file.path(), Thread.currentThread());
    }

    static Turn take(Path name, Path real, Log log) {
        if (Thread.currentThread().equals(HOLDERS.get(real))) {
            throw new Fault(name, "this command has the disk open already", "Name it once, and a helper by its number");
        }
        for (long attempt = 0; ; attempt++) {
            HostFile file = HostFile.open(real);
            if (file.locks().tryTurn()) {
                return new Turn(file);
            }
            file.close();
            if (attempt == ATTEMPTS_IN_SILENCE) {
                log.warn(name + ": waiting for another kextcached command to finish with this disk.");
            }
            // Uneven, so that two who stepped back together do not meet again.
            ThisProcess.pause(Duration.ofMillis(LEAST_PAUSE_MILLIS + Math.floorMod(System.nanoTime() >> 8, 32)));
        }
    }

    HostFile file() {
        return file;
    }

    @Override
    public void close() {
        HOLDERS.remove(file.path());
        file.close();
    }
}
