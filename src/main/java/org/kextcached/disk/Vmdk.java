package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** VMware's disks: a text that lists extents, alone in its file or inside the one sparse extent. */
final class Vmdk {
    private static final int MOST_TEXT_BYTES = 1 << 20;
    private static final int MOST_TABLE_BYTES = 32 << 20;
    private static final int COMPRESSED = 1 << 16;

    /** An extent in a file of its own. A flat one needs {@code leastSize} bytes. */
    record Extent(String name, boolean sparse, long leastSize) {}

    private final BlockDevice file;
    private final Slice header;
    private final String text;

    Vmdk(BlockDevice file) {
        this.file = file;
        header = Sectors.peek(file, 0, Sectors.SMALL).ordered(false);
        long at = isSparse() ? Sectors.bytes(header.i64(28), Sectors.SMALL) : 0;
        long length = isSparse() ? Sectors.bytes(header.i64(36), Sectors.SMALL) : file.size();
        Slice bytes = Sectors.part(file, at, length, MOST_TEXT_BYTES, "its descriptor");
        text = new String(bytes.array(), bytes.start(), bytes.stringLength(0), UTF_8);
    }

    private boolean isSparse() {
        return header.startsWith("KDMV");
    }

    String parent() {
        String key = "parentFileNameHint";
        int at = text.indexOf(key);
        if (at < 0) {
            return "";
        }
        int open = text.indexOf('"', at);
        int close = text.indexOf('"', open + 1);
        Malformed.unless(open > 0 && close > 0, "the name of its parent is not in quotes");
        return text.substring(open + 1, close);
    }

    /** Refuses any line that QEMU might take for an extent and we cannot, or that QEMU would skip in silence. */
    List<Extent> extents(Object name) {
        List<Extent> extents = new ArrayList<>();
        if (isSparse()) {
            return extents;
        }
        Pattern form =
                Pattern.compile("RW +(\\d{1,13}) +(FLAT|VMFS|SPARSE) +\"([^\"\\x00]{1,511})\"(?: +(\\d{1,13}))?");
        for (String line : text.lines().map(String::strip).toList()) {
            Matcher extent = form.matcher(line);
            if (extent.matches()) {
                long skipped = extent.group(4) == null ? 0 : Long.parseLong(extent.group(4));
                long sectors = skipped + Long.parseLong(extent.group(1));
                extents.add(new Extent(extent.group(3), extent.group(2).equals("SPARSE"), sectors * Sectors.SMALL));
            } else if (line.startsWith("RW") || line.startsWith("RDONLY") || line.startsWith("NOACCESS")) {
                throw VmHeader.declined(name, "it has an extent of a kind that cannot be used (" + line + ")");
            }
        }
        Malformed.unless(!extents.isEmpty(), "it lists no extent");
        return extents;
    }

    void requireUsable(Object name) {
        if (isSparse()) {
            if (!text.contains("createType")) {
                throw new Fault(
                        Fault.Kind.UNSUPPORTED,
                        name,
                        "it is one piece of a split VMDK disk",
                        "Name the small .vmdk file that lists the pieces");
            }
            requireUsableExtent(name);
        }
    }

    void requireUsableExtent(Object name) {
        // QEMU takes an extent of no size for another list of extents.
        Malformed.unless(isSparse() && header.i64(12) != 0, "a sparse extent has no proper header");
        if ((header.i32(8) & COMPRESSED) != 0 || header.u16(77) != 0 || header.i64(56) == -1) {
            throw VmHeader.declined(name, "it is a stream-optimised VMDK, which cannot be changed in place");
        }
        long grain = header.i64(20);
        long perTable = header.u32(44);
        Malformed.unless(grain > 0 && grain <= 1 << 21 && perTable > 0 && perTable <= 512, "its grains are impossible");
        long sectors = Sectors.bytes(header.i64(12), 1);
        long tables = (sectors + grain * perTable - 1) / (grain * perTable);
        long directoryAt = Sectors.bytes(header.i64(56), Sectors.SMALL);
        Slice directory = Sectors.part(file, directoryAt, 4 * tables, MOST_TABLE_BYTES, "its directory")
                .ordered(false);
        for (int i = 0; i < directory.length(); i += 4) {
            if (directory.u32(i) > 1) {
                Slice table = Sectors.part(file, directory.u32(i) * Sectors.SMALL, 4 * perTable, 2048, "a table");
                VmHeader.requireInside(table.ordered(false), Sectors.SMALL, 1, file.size());
            }
        }
    }
}
