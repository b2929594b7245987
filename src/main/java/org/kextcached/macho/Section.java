package org.kextcached.macho;

/** A section header; {@code header} is where it stands in its file. */
public record Section(
        String segment,
        String name,
        long address,
        long size,
        long offset,
        int align,
        long relocationOffset,
        long relocationCount,
        int flags,
        int reserved1,
        int reserved2,
        int header) {

    public static int headerSize(int width) {
        return width == 8 ? 80 : 68;
    }

    public int type() {
        return flags & 0xff;
    }

    public boolean hasData() {
        return offset != 0;
    }

    public boolean is(String segmentName, String sectionName) {
        return segment.equals(segmentName) && name.equals(sectionName);
    }

    public boolean contains(long inputAddress) {
        return Long.compareUnsigned(inputAddress - address, size) < 0;
    }

    public String fullName() {
        return segment + "," + name;
    }
}
