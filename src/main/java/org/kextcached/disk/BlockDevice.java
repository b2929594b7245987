package org.kextcached.disk;

import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/**
 * Bytes that can be read, written and flushed: a whole disk, or a window on another device. Any range within the size
 * may be named, aligned or not, and several threads may read at once. Every failure is a {@link Fault}.
 */
public interface BlockDevice {
    long size();

    /** The most that one write is certain to change wholly or not at all when the power fails. */
    int sectorSize();

    /** Fills all of {@code into}. */
    void read(long offset, Slice into);

    /** Later reads see it at once. Until the next flush, a power cut may keep any of its sectors and lose the rest. */
    void write(long offset, Slice bytes);

    void flush();

    default Slice read(long offset, int length) {
        Slice bytes = Slice.of(new byte[length]);
        read(offset, bytes);
        return bytes;
    }
}
