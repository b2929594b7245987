package org.kextcached.disk;

import java.nio.file.Path;
import java.time.Duration;
import org.kextcached.host.ThisProcess;

/** The system's own hold on a device: it is refused while a volume is mounted, and bars mounting while it lasts. */
final class DeviceClaim implements AutoCloseable {
    private static final int ATTEMPTS = 4;

    private int descriptor;

    private DeviceClaim(int descriptor) {
        this.descriptor = descriptor;
    }

    static DeviceClaim take(Path name, Path device) {
        for (int attempt = 1; ; attempt++) {
            int descriptor = Syscalls.open(device, Syscalls.CLAIM_DEVICE);
            if (descriptor >= 0) {
                return new DeviceClaim(descriptor);
            }
            if (!wasRefused()) {
                throw Syscalls.fault(name, "open it");
            }
            if (attempt == ATTEMPTS) {
                throw Use.CLAIMED.fault(name);
            }
            // A daemon of ours may be asking just now whether it is free.
            ThisProcess.pause(Duration.ofMillis(20));
        }
    }

    static boolean isTaken(Path device) {
        int descriptor = Syscalls.open(device, Syscalls.CLAIM_DEVICE);
        if (descriptor < 0) {
            return wasRefused();
        }
        Syscalls.close(descriptor);
        return false;
    }

    private static boolean wasRefused() {
        return Syscalls.errno() == Syscalls.BUSY || Syscalls.errno() == Syscalls.WOULD_BLOCK;
    }

    @Override
    public void close() {
        if (descriptor >= 0) {
            Syscalls.close(descriptor);
        }
        descriptor = -1;
    }
}
