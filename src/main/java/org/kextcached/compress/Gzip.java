package org.kextcached.compress;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** gzip with a fixed header, so that equal input gives equal files. */
public final class Gzip {
    private static final int BLOCK = 32 << 10;

    private Gzip() {}

    public static boolean isGzip(Slice file) {
        return file.length() >= 2 && file.u8(0) == 0x1f && file.u8(1) == 0x8b;
    }

    public static Slice compress(Slice input) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        try (OutputStream gzip = new GZIPOutputStream(out, BLOCK)) {
            gzip.write(input.array(), input.start(), input.length());
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return Slice.of(out.toByteArray());
    }

    public static Slice expand(Slice file, int limit) {
        try (InputStream gzip =
                new GZIPInputStream(new ByteArrayInputStream(file.array(), file.start(), file.length()), BLOCK)) {
            // The trailer's size only says how much room to start with: it may be false, or of the last member alone.
            long claimed = file.length() < 4 ? 0 : file.ordered(false).u32(file.length() - 4);
            Sink content = new Sink(true, (int) Math.min(claimed, Math.min(limit, 64L * file.length())));
            byte[] block = new byte[BLOCK];
            for (int count = gzip.read(block); count >= 0; count = gzip.read(block)) {
                Limits.check((long) content.size() + count, limit, "the expanded size");
                content.bytes(block, 0, count);
            }
            return content.slice();
        } catch (IOException damage) {
            throw new Malformed("the gzip stream is damaged or truncated");
        }
    }
}
