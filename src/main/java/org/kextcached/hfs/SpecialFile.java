package org.kextcached.hfs;

/** The files whose forks are in the volume header. */
enum SpecialFile {
    BITMAP(6, 112, "the bitmap"),
    EXTENTS(3, 192, "the extents tree"),
    CATALOG(4, 272, "the catalog"),
    ATTRIBUTES(8, 352, "the attributes tree"),
    STARTUP(7, 432, "the startup file");

    private final int id;
    private final int offset;
    private final String title;

    SpecialFile(int id, int offset, String title) {
        this.id = id;
        this.offset = offset;
        this.title = title;
    }

    int id() {
        return id;
    }

    int offset() {
        return offset;
    }

    @Override
    public String toString() {
        return title;
    }
}
