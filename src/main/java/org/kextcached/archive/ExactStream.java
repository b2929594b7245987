package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import org.kextcached.base.Malformed;
import org.kextcached.base.Text;

/** An entry's content, which must be of its stated size. One byte too many shows a lie without unpacking all of it. */
final class ExactStream extends BulkStream {
    private final InputStream source;
    private final String name;
    private long left;
    private boolean ended;

    ExactStream(InputStream source, long size, String name) {
        this.source = source;
        this.left = size;
        this.name = name;
    }

    @Override
    int fill(byte[] into, int at, int length) throws IOException {
        if (ended) {
            return -1;
        }
        int count = left <= 0 ? source.read(into, at, 1) : source.read(into, at, (int) Math.min(length, left));
        ended = count < 0;
        if (ended != (left == 0) || left < 0) {
            throw new Malformed(Text.printable(name) + " is not of its stated size");
        }
        left -= Math.max(0, count);
        return count;
    }
}
