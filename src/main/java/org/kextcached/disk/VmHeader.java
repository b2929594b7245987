package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** What the header of a VM's disk says of its soundness and of other files. qemu-nbd reads all the rest. */
final class VmHeader {
    private static final int MOST_TABLE_BYTES = 32 << 20;
    private static final int VDI_FIXED = 2;
    private static final int VHD_FIXED = 2;
    private static final int DIFFERENCING = 4;
    private static final int PARALLELS_OPEN = 0x746f6e59;
    private static final long VHDX_REGIONS_AT = 192 << 10;
    private static final int VHDX_METADATA = 0x8b7ca206;
    private static final int VHDX_PARENT_LOCATOR = 0xa8d35f2d;

    private final BlockDevice file;
    private final Format format;
    private final Slice head;

    VmHeader(BlockDevice file, Format format) {
        this.file = file;
        this.format = format;
        Slice first = Sectors.peek(file, 0, Sectors.SMALL);
        boolean atEnd = format == Format.VHD && !first.startsWith("conectix");
        head = atEnd ? file.read(file.size() - Sectors.SMALL, Sectors.SMALL) : first.ordered(format == Format.VHD);
    }

    static Fault declined(Object name, String cause) {
        return new Fault(
                Fault.Kind.UNSUPPORTED,
                name,
                cause,
                "Convert it to a plain disk with \"qemu-img convert\" or the VM's own program, and use the copy");
    }

    /** The file that this one is an overlay of, if it goes by name; or nothing. */
    String parent() {
        return switch (format) {
            case QCOW, QCOW2, QED -> new Qcow(file, format).parent();
            case VMDK -> new Vmdk(file).parent();
            default -> "";
        };
    }

    /** Whether this is an overlay of that disk, in the formats that know a parent by more than a path. */
    boolean isChildOf(VmHeader base, String baseName) {
        if (format != base.format || !isDifferencing()) {
            return false;
        }
        return switch (format) {
            case VDI -> head.latin1(424, 16).equals(base.head.latin1(392, 16));
            case VHD -> dynamicHeader().latin1(40, 16).equals(base.head.latin1(68, 16));
            default -> parentLocator().contains("\\" + baseName);
        };
    }

    private boolean isDifferencing() {
        return switch (format) {
            case VDI -> head.u32(76) > VDI_FIXED;
            case VHD -> head.u32(60) == DIFFERENCING;
            case VHDX -> !parentLocator().isEmpty();
            default -> false;
        };
    }

    boolean wasLeftOpen() {
        return format == Format.PARALLELS && head.i32(44) == PARALLELS_OPEN;
    }

    void requireUsable(Object name) {
        if (isDifferencing()) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    name,
                    "it is a differencing " + format.label() + " disk, which holds only the changes since a snapshot",
                    "Delete the snapshots in the VM's own program, or clone the disk there");
        }
        switch (format) {
            case QCOW, QCOW2, QED -> new Qcow(file, format).requireUsable(name);
            case VMDK -> new Vmdk(file).requireUsable(name);
            case VDI -> requireInside(head.u32(344) + head.u32(388) * Math.min(head.u32(376), 1 << 30), file.size());
            case VHD -> requireWholeVhd();
            case PARALLELS -> {
                Slice table = Sectors.part(file, 64, 4 * head.u32(32), MOST_TABLE_BYTES, "its table");
                long unit = head.startsWith("WithouFreSpacExt") ? Math.min(head.u32(28), 1 << 21) : 1;
                requireInside(table.ordered(false), unit * Sectors.SMALL, 1, file.size());
            }
            default -> {
                // QEMU itself refuses a VHDX that is cut short.
            }
        }
    }

    private void requireWholeVhd() {
        if (head.u32(60) == VHD_FIXED) {
            requireInside(head.i64(48), file.size() - Sectors.SMALL);
            return;
        }
        Slice dynamic = dynamicHeader();
        Slice table = Sectors.part(file, dynamic.i64(16), 4 * dynamic.u32(28), MOST_TABLE_BYTES, "its table");
        requireInside(table, Sectors.SMALL, dynamic.u32(32), file.size());
    }

    private Slice dynamicHeader() {
        return Sectors.part(file, head.i64(16), 64, 64, "its second header");
    }

    /** Each entry of a table is the place of {@code length} bytes, in units; or else all zeros or all ones. */
    static void requireInside(Slice table, long unit, long length, long size) {
        for (int i = 0; i < table.length(); i += 4) {
            int entry = table.i32(i);
            if (entry != 0 && entry != -1) {
                requireInside(Integer.toUnsignedLong(entry) * unit + length, size);
            }
        }
    }

    static void requireInside(long end, long size) {
        Malformed.unless(end >= 0 && end <= size, "truncated: some of its data lies past the end");
    }

    /** The keys and paths by which a VHDX finds its parent, as one text; or nothing. */
    private String parentLocator() {
        Slice regions = Sectors.peek(file, VHDX_REGIONS_AT, Sectors.LARGE).ordered(false);
        int region = find(regions, 16, regions.u32(8), VHDX_METADATA);
        if (region < 0) {
            return "";
        }
        long metadataAt = regions.i64(region + 16);
        Slice items = Sectors.peek(file, metadataAt, Sectors.LARGE).ordered(false);
        int item = find(items, 32, items.u16(10), VHDX_PARENT_LOCATOR);
        if (item < 0) {
            return "";
        }
        Slice locator = Sectors.part(file, metadataAt + items.u32(item + 16), items.u32(item + 20), 1 << 20, "a name");
        return new String(locator.copy(), UTF_16LE);
    }

    /** The first word of a GUID is enough to tell those of the format apart. */
    private static int find(Slice table, int first, long count, int guid) {
        for (int at = first; at < first + 32 * count && at + 32 <= table.length(); at += 32) {
            if (table.i32(at) == guid) {
                return at;
            }
        }
        return -1;
    }
}
