package org.kextcached.files;

import org.jspecify.annotations.Nullable;

/** What firmware reads from an HFS+ volume besides its files. Either booter may be absent. */
public interface FinderInfo {
    /**
     * Makes firmware find the booters. Blessing goes by file id, which a later rename keeps. Returns false where the
     * host or the file system cannot bless.
     */
    boolean bless(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter);

    /** Whether the volume is known to be blessed otherwise, or not at all. */
    boolean lacksBlessing(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter);

    /** Sets a file's eight bytes of type and creator, where that can be done. */
    void setTypeAndCreator(Location file, String code);
}
