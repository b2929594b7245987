package org.kextcached.cache;

import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.Segment;

/** The empty segments and sections that a stock kernel keeps for prelinking, and how their headers are filled in. */
final class Placeholders {
    static final String TEXT = "__PRELINK_TEXT";
    static final String STATE = "__PRELINK_STATE";
    static final String INFO = "__PRELINK_INFO";
    /** The one segment of 10.4 and 10.5. */
    static final String ALL = "__PRELINK";

    private Placeholders() {}

    static Segment require(MachFile kernel, String name, String... sections) {
        Segment segment = kernel.segment(name)
                .orElseThrow(() -> new Malformed("it has no " + name + " segment to link kexts into"));
        Malformed.unless(
                segment.sections().stream().map(Section::name).toList().equals(List.of(sections)),
                "its " + name + " segment does not have the sections " + String.join(", ", sections));
        Malformed.unless(
                segment.sections().stream().allMatch(section -> section.size() == 0), "it is prelinked already");
        return segment;
    }

    static void set(Slice image, int width, Segment segment, long address, long size, long offset, long fileSize) {
        long at = segment.header() + 24L;
        for (long value : new long[] {address, size, offset, fileSize}) {
            image.putWord(at, width, value);
            at += width;
        }
    }

    static void set(Slice image, int width, Section section, long address, long size, long offset) {
        long at = section.header() + 32L;
        image.putWord(at, width, address);
        image.putWord(at + width, width, size);
        image.put32(at + 2L * width, offset);
    }
}
