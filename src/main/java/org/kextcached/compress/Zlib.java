package org.kextcached.compress;

import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** zlib streams at the level that Apple's mkexts use. */
final class Zlib {
    private static final int LEVEL = 6;

    private Zlib() {}

    static Slice deflate(Slice input) {
        Deflater deflater = new Deflater(LEVEL);
        try {
            deflater.setInput(input.array(), input.start(), input.length());
            deflater.finish();
            Sink out = new Sink(true, input.length() / 3);
            byte[] buffer = new byte[32 << 10];
            while (!deflater.finished()) {
                out.bytes(buffer, 0, deflater.deflate(buffer));
            }
            return out.slice();
        } finally {
            deflater.end();
        }
    }

    static int inflate(Slice stream, byte[] output) {
        Inflater inflater = new Inflater();
        try {
            inflater.setInput(stream.array(), stream.start(), stream.length());
            int produced = inflater.inflate(output);
            boolean surplus = inflater.inflate(new byte[1]) > 0;
            Malformed.unless(!surplus && inflater.finished(), "the zlib stream does not end at its stated size");
            return produced;
        } catch (DataFormatException damage) {
            throw new Malformed("the zlib stream is damaged (" + damage.getMessage() + ")");
        } finally {
            inflater.end();
        }
    }
}
