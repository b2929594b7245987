package org.kextcached.compress;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Decodes Apple Data Compression, the method of the oldest compressed disk images. */
public final class Adc {
    private Adc() {}

    /** Fills all of the output, or throws {@link Malformed}. */
    public static void decode(Slice stream, byte[] output) {
        Slice into = Slice.of(output);
        int read = 0;
        int written = 0;
        while (written < output.length) {
            int code = stream.u8(read++);
            int length = code >= 0x80 ? (code & 127) + 1 : code >= 0x40 ? (code & 63) + 4 : (code >> 2) + 3;
            Malformed.unless(length <= output.length - written, "the adc stream yields too many bytes");
            if (code >= 0x80) {
                into.put(written, stream.slice(read, length, "a run of adc literals"));
                read += length;
                written += length;
                continue;
            }
            int high = code >= 0x40 ? stream.u8(read++) : code & 3;
            int distance = (high << 8 | stream.u8(read++)) + 1;
            Malformed.unless(distance <= written, "an adc match starts before the output");
            for (int stop = written + length; written < stop; written++) {
                output[written] = output[written - distance];
            }
        }
    }
}
