package org.kextcached.macho;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.base.Words;

/** A symbol's name, left where it lies in its file: a link compares a hundred thousand of them, and shows few. */
public final class SymbolName implements Comparable<SymbolName> {
    private static final long MIXER = 0x9e3779b97f4a7c15L;

    private final byte[] data;
    private final int start;
    private final int end;
    private int knownHash;

    /** The caller has checked that it lies within the strings. */
    SymbolName(Slice strings, int offset, int length) {
        data = strings.array();
        start = strings.start() + offset;
        end = start + length;
    }

    public static SymbolName of(String text) {
        return new SymbolName(Slice.of(text.getBytes(ISO_8859_1)), 0, text.length());
    }

    public boolean startsWith(SymbolName part) {
        return has(part, start);
    }

    public boolean endsWith(SymbolName part) {
        return has(part, end - (part.end - part.start));
    }

    private boolean has(SymbolName part, int place) {
        int length = part.end - part.start;
        return length <= end - start && Words.same(data, place, part.data, part.start, length);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other
                || (other instanceof SymbolName name && name.end - name.start == end - start && has(name, start));
    }

    @Override
    public int hashCode() {
        return knownHash != 0 ? knownHash : workOutHash();
    }

    private int workOutHash() {
        long hash = 0;
        int at = start;
        for (; at <= end - 8; at += 8) {
            hash = (hash ^ hash >>> 32 ^ Words.get(data, at)) * MIXER;
        }
        long rest = 0;
        for (; at < end; at++) {
            rest = rest << 8 | (data[at] & 0xff);
        }
        knownHash = (int) (((hash ^ hash >>> 32 ^ rest) * MIXER) >>> 32);
        return knownHash;
    }

    /** Keeps a hash map quick even if a file's names all have one hash. */
    @Override
    public int compareTo(SymbolName other) {
        return Arrays.compare(data, start, end, other.data, other.start, other.end);
    }

    /** One character for each byte. */
    @Override
    public String toString() {
        return new String(data, start, end - start, ISO_8859_1);
    }
}
