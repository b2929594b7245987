package org.kextcached.hfs;

import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.compress.Lzfse;
import org.kextcached.compress.Lzvn;

/** A compressed file: one chunk in its attribute, or a table of chunks in its resource fork. */
final class Decmpfs implements Content {
    static final String ATTRIBUTE = "com.apple.decmpfs";

    private static final int HEADER = 16;
    private static final int CHUNK = 1 << 16;

    /** Each has a type for data in the attribute, and the next for data in the fork. */
    private enum Method {
        ZLIB(3, 0xff),
        LZVN(7, 0x06),
        STORED(9, 0xcc),
        LZFSE(11, 0xff);

        private final int inlineType;
        private final int storedMarker;

        Method(int inlineType, int storedMarker) {
            this.inlineType = inlineType;
            this.storedMarker = storedMarker;
        }
    }

    private final Slice attribute;
    private final Fork resources;
    private final long type;
    /** Null for type 1, whose bytes follow the header as they are. */
    private final @Nullable Method method;

    Decmpfs(Object file, Slice attribute, Fork resources) {
        Malformed.unless(hasHeader(attribute), "a compressed file has a bad header");
        this.attribute = attribute;
        this.resources = resources;
        type = attribute.ordered(false).u32(4);
        method = methodOf(type);
        if (method == null && type != 1) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    file,
                    "it is compressed by a method that cannot be read here (decmpfs type " + type + ")",
                    "On a Mac, replace it by a copy made with ditto --nohfsCompression");
        }
    }

    private static @Nullable Method methodOf(long type) {
        for (Method candidate : Method.values()) {
            if (type == candidate.inlineType || type == candidate.inlineType + 1L) {
                return candidate;
            }
        }
        return null;
    }

    static boolean hasHeader(Slice attribute) {
        return attribute.length() >= HEADER && attribute.startsWith("fpmc") && length(attribute) >= 0;
    }

    static long length(Slice attribute) {
        return attribute.ordered(false).i64(8);
    }

    @Override
    public long length() {
        return length(attribute);
    }

    @Override
    public void readInto(byte[] bytes) {
        Slice inline = attribute.from(HEADER, "compressed data");
        if (bytes.length == 0) {
            return;
        }
        if (method == null) {
            copy(inline, bytes, 0, bytes.length);
        } else if (type == method.inlineType) {
            expand(method, inline, bytes, 0, bytes.length);
        } else {
            expandFork(method, bytes);
        }
    }

    private void expandFork(Method method, byte[] bytes) {
        int chunks = (bytes.length - 1) / CHUNK + 1;
        boolean asResource = method == Method.ZLIB;
        long base = asResource ? resource(0, 4).u32(0) + 4 : 0;
        Slice table = resource(base, 4 + (asResource ? 8L : 4L) * chunks).ordered(false);
        Malformed.unless(!asResource || table.u32(0) == chunks, "a compressed file has the wrong number of chunks");
        for (int i = 0; i < chunks; i++) {
            long offset = table.u32(asResource ? 4 + 8L * i : 4L * i);
            long size = asResource ? table.u32(8 + 8L * i) : table.u32(4 + 4L * i) - offset;
            Malformed.unless(size > 0 && size <= 2 * CHUNK, "a compressed chunk has an impossible size");
            int from = i * CHUNK;
            expand(method, resource(base + offset, size), bytes, from, from + Math.min(CHUNK, bytes.length - from));
        }
    }

    private Slice resource(long offset, long size) {
        Malformed.unless(offset + size <= resources.length(), "compressed data runs past the end of its fork");
        return resources.read(offset, (int) size);
    }

    private static void expand(Method method, Slice chunk, byte[] bytes, int from, int to) {
        if (chunk.u8(0) == method.storedMarker) {
            copy(chunk.from(1, "a chunk"), bytes, from, to);
            return;
        }
        switch (method) {
            case ZLIB -> inflate(chunk, bytes, from, to);
            case LZVN -> Lzvn.decode(chunk, bytes, from, to);
            case LZFSE -> Lzfse.decode(chunk, bytes, from, to);
            case STORED -> throw new Malformed("a stored chunk lacks its marker");
        }
    }

    private static void copy(Slice stored, byte[] bytes, int from, int to) {
        Slice.of(bytes).put(from, stored.slice(0, to - from, "a stored chunk"));
    }

    private static void inflate(Slice chunk, byte[] bytes, int from, int to) {
        Inflater inflater = new Inflater();
        try {
            inflater.setInput(chunk.array(), chunk.start(), chunk.length());
            boolean filled = inflater.inflate(bytes, from, to - from) == to - from;
            Malformed.unless(filled && inflater.inflate(new byte[1]) == 0, "a compressed chunk has the wrong length");
        } catch (DataFormatException damage) {
            throw new Malformed("a compressed chunk cannot be expanded (" + damage.getMessage() + ")");
        } finally {
            inflater.end();
        }
    }
}
