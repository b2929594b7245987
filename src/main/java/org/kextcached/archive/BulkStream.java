package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;

/** A stream with one method to write. Closing it leaves its source open. */
abstract class BulkStream extends InputStream {
    private final byte[] one = new byte[1];

    /** Reads at least one byte, or returns -1 at the end. */
    abstract int fill(byte[] into, int at, int length) throws IOException;

    @Override
    public final int read(byte[] into, int at, int length) throws IOException {
        return length == 0 ? 0 : fill(into, at, length);
    }

    @Override
    public final int read() throws IOException {
        return fill(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }
}
