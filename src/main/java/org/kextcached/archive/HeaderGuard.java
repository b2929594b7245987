package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;

/** The stream under the tar reader, which holds a header in memory however long it says that it is. */
final class HeaderGuard extends BulkStream {
    private static final int MOST_MIB = 16;

    private final InputStream source;
    private long left = Long.MAX_VALUE;

    HeaderGuard(InputStream source) {
        this.source = source;
    }

    void beginHeader() {
        left = MOST_MIB << 20;
    }

    void endHeader() {
        left = Long.MAX_VALUE;
    }

    @Override
    int fill(byte[] into, int at, int length) throws IOException {
        int count = source.read(into, at, length);
        left -= Math.max(0, count);
        if (left < 0) {
            throw Refusal.overLimit("the header of one of its entries", MOST_MIB + " MiB");
        }
        return count;
    }
}
