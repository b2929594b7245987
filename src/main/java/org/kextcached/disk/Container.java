package org.kextcached.disk;

import java.nio.file.Path;
import java.util.List;

/** The bytes of a whole disk, in whatever format they are kept. It starts out for reading only. */
interface Container extends BlockDevice, AutoCloseable {
    /** The files that hold its bytes, apart from the one that was named. */
    default List<Path> extents() {
        return List.of();
    }

    /** Closes whatever would make a search for users find ourselves. The next read opens it again. */
    default void letGo() {}

    void beginWriting();

    /** Whether a writer was cut off, and left a mark that {@link #beginWriting} will clear. */
    default boolean wasLeftOpen() {
        return false;
    }

    @Override
    default int sectorSize() {
        return Sectors.SMALL;
    }

    @Override
    default void close() {}
}
