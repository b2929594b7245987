package org.kextcached.compress;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorOutputStream;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** gzip with a fixed header, so that equal input gives equal files. */
public final class Gzip {
    private Gzip() {}

    public static boolean isGzip(Slice file) {
        return file.length() >= 2 && file.u8(0) == 0x1f && file.u8(1) == 0x8b;
    }

    public static Slice compress(Slice input) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        try (OutputStream gzip = new GzipCompressorOutputStream(out)) {
            gzip.write(input.array(), input.start(), input.length());
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return Slice.of(out.toByteArray());
    }

    public static Slice expand(Slice file, int limit) {
        try (InputStream gzip =
                new GzipCompressorInputStream(new ByteArrayInputStream(file.array(), file.start(), file.length()))) {
            byte[] content = gzip.readNBytes(limit + 1);
            Limits.check(content.length, limit, "the expanded size");
            return Slice.of(content);
        } catch (IOException damage) {
            throw new Malformed("the gzip stream is damaged or truncated");
        }
    }
}
