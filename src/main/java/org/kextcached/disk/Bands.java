package org.kextcached.disk;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A disk kept in bands of equal size, of which only those that were ever written exist. */
abstract class Bands implements Container {
    private static final int LARGEST_BAND = 1 << 30;

    final long bandSize;
    private final long size;

    Bands(long size, long bandSize) {
        Malformed.unless(bandSize >= Sectors.SMALL && bandSize <= LARGEST_BAND, "its bands have an impossible size");
        Malformed.unless(size >= 0, "it has an impossible size");
        this.size = size;
        this.bandSize = bandSize;
    }

    abstract void readBand(long band, long offset, Slice into);

    abstract void writeBand(long band, long offset, Slice bytes);

    @Override
    public final long size() {
        return size;
    }

    @Override
    public final synchronized void read(long offset, Slice into) {
        for (long at = offset; at < offset + into.length(); at += bandSize - at % bandSize) {
            readBand(at / bandSize, at % bandSize, inBand(into, offset, at));
        }
    }

    @Override
    public final synchronized void write(long offset, Slice bytes) {
        for (long at = offset; at < offset + bytes.length(); at += bandSize - at % bandSize) {
            writeBand(at / bandSize, at % bandSize, inBand(bytes, offset, at));
        }
    }

    private Slice inBand(Slice bytes, long offset, long at) {
        return bytes.slice(at - offset, Math.min(offset + bytes.length() - at, bandSize - at % bandSize), "a band");
    }
}
