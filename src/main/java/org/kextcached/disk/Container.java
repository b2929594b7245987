package org.kextcached.disk;

/** The bytes of a whole disk, in whatever format they are kept. It starts out for reading only. */
interface Container extends BlockDevice, AutoCloseable {
    /** Refuses what must never be written, whoever is or is not using it. */
    default void requireWritable() {}

    /** Ends whatever a search for users would take for one. The next read starts it again. */
    default void letGo() {}

    /** Called once the disk's own file is open for writing. */
    default void beginWriting() {}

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
