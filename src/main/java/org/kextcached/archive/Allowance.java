package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import org.kextcached.base.Limits;

/** What one download may use up, across all its containers. docs/install.md lists these limits for users. */
final class Allowance {
    static final int LEVELS = 8;
    static final int ENTRIES = 1_000_000;
    /** Only these stay in memory: the entries of kexts, and inner containers. */
    static final int KEPT_ENTRIES = 200_000;

    private static final long GIB = 1L << 30;
    private static final long UNPACKED_BYTES = 16 * GIB;
    private static final long KEXT_BYTES = 2 * GIB;
    private static final int CONTAINERS = 10_000;

    private final long freeBytes;
    private long givenBytes;
    private long unpackedBytes;
    private long kextBytes;
    private long kexts;
    private long containers;
    private long entries;
    private long keptEntries;

    Allowance() {
        this(GIB / 2);
    }

    /** {@code freeBytes} may be unpacked however small the download is. */
    Allowance(long freeBytes) {
        this.freeBytes = freeBytes;
    }

    /** Notes the size of a file that the user gave. */
    void given(long size) {
        givenBytes = Math.min(UNPACKED_BYTES, givenBytes + size);
    }

    /** Refuses a stated size before the time is spent on unpacking it. */
    void expect(long size) {
        if (size < 0 || size > UNPACKED_BYTES - unpackedBytes) {
            throw Refusal.overLimit("the size that it unpacks to", "16 GiB");
        }
        // Unpacking all that takes minutes, which a small file must not cost. Deflate shrinks zeros about 1000 times,
        // and nothing shrinks gigabytes of real files 10 times.
        if (unpackedBytes + size > freeBytes + 1000 * givenBytes) {
            throw Refusal.overLimit("the size that it unpacks to", "512 MiB plus 1000 times its own size");
        }
        if (unpackedBytes + size > 4 * GIB + 10 * givenBytes) {
            throw Refusal.overLimit("the size that it unpacks to", "4 GiB plus 10 times its own size");
        }
    }

    void unpack(long size) {
        expect(size);
        unpackedBytes += size;
    }

    /** Counts what is read from a stream that does not state its size. */
    InputStream metered(InputStream source) {
        return new BulkStream() {
            @Override
            int fill(byte[] into, int at, int length) throws IOException {
                int count = source.read(into, at, length);
                unpack(Math.max(0, count));
                return count;
            }
        };
    }

    void container() {
        if (++containers > CONTAINERS) {
            throw Refusal.overLimit("the number of archives in it", Integer.toString(CONTAINERS));
        }
    }

    void kext() {
        if (++kexts > Limits.KEXTS) {
            throw Refusal.overLimit("the number of its kexts", Integer.toString(Limits.KEXTS));
        }
    }

    void kextFile(long size) {
        if (size > KEXT_BYTES - kextBytes) {
            throw Refusal.overLimit("the size of its kexts", "2 GiB");
        }
        kextBytes += size;
    }

    void expectEntries(long count) {
        if (count < 0 || count > ENTRIES - entries) {
            throw Refusal.overLimit("the number of its entries", Integer.toString(ENTRIES));
        }
    }

    void entry() {
        expectEntries(1);
        entries++;
    }

    /** Returns a number that no other kept entry has. */
    long keep() {
        if (++keptEntries > KEPT_ENTRIES) {
            throw Refusal.overLimit(
                    "the number of its packed files and of the entries in its kexts", Integer.toString(KEPT_ENTRIES));
        }
        return keptEntries;
    }
}
