package org.kextcached.host;

import com.sun.jna.Native;
import com.sun.jna.Pointer;

/** Memory outside the heap, for a system call. JNA's own kind needs a cleaner, which costs more than a read. */
public final class NativeBuffer extends Pointer implements AutoCloseable {
    public NativeBuffer(int size) {
        super(Native.malloc(Math.max(1, size)));
        if (peer == 0) {
            throw new OutOfMemoryError();
        }
    }

    public long address() {
        return peer;
    }

    @Override
    public void close() {
        Native.free(peer);
        peer = 0;
    }
}
