package org.kextcached.macho;

import java.util.List;

/** A segment command; {@code header} is where it stands in its file. */
public record Segment(
        String name, long address, long size, long offset, long fileSize, List<Section> sections, int header) {

    public static int headerSize(int width) {
        return width == 8 ? 72 : 56;
    }

    public long end() {
        return address + size;
    }
}
