package org.kextcached.disk;

import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/** What a partition holds. */
public enum Content {
    /** HFS+ or HFSX, also inside a classic HFS wrapper. */
    HFS_PLUS("HFS+", "it holds no Mac OS X system", "Name the disk that the Mac starts from"),
    CLASSIC_HFS(
            "classic HFS",
            "it is a classic HFS volume (Mac OS Standard), from which Mac OS X cannot start",
            "Name a disk with an HFS+ (Mac OS Extended) volume"),
    APFS(
            "APFS",
            "it is an APFS container, and only HFS+ can be used without mounting",
            "Mount the volume on a Mac, and name its folder"),
    CORE_STORAGE(
            "CoreStorage",
            "it is a CoreStorage volume (FileVault 2 or a Fusion Drive)",
            "Unlock and mount the volume on a Mac, and name its folder"),
    RAID("AppleRAID", "it is one member of an AppleRAID set", "Mount the whole set on a Mac, and name its folder"),
    UFS(
            "UFS",
            "it is a UFS volume, and only HFS+ can be used without mounting",
            "Mount the volume on a system that can write UFS, and name its folder"),
    OTHER(
            "unknown",
            "it holds no Mac volume",
            "Name a Mac's disk or its image; if this is one, check that it is whole and not packed in an archive");

    private static final int HEADER_AT = 1024;
    private static final int UFS_MAGIC_AT = 8192 + 1372;
    private static final int UFS_MAGIC = 0x11954;

    private final String label;
    private final String cause;
    private final String cure;

    Content(String label, String cause, String cure) {
        this.label = label;
        this.cause = cause;
        this.cure = cure;
    }

    static Content of(BlockDevice volume, String type) {
        Slice head = Sectors.peek(volume, 0, UFS_MAGIC_AT + 4);
        // First, because a member of a mirror also looks like the volume on it.
        Slice tail = Sectors.peek(volume, (volume.size() / Sectors.LARGE - 1) * Sectors.LARGE, 16);
        if (type.startsWith("Apple_RAID") || head.startsWith("AppleRAIDHeader") || tail.startsWith("AppleRAIDHeader")) {
            return RAID;
        }
        if (type.equals("Apple_CoreStorage") || (head.latin1(88, 2).equals("CS") && head.i32(4) == -1)) {
            return CORE_STORAGE;
        }
        if (head.latin1(32, 4).equals("NXSB")) {
            return APFS;
        }
        return switch (head.latin1(HEADER_AT, 2)) {
            case "H+", "HX" -> HFS_PLUS;
            case "BD" -> head.latin1(HEADER_AT + 124, 2).equals("H+") ? HFS_PLUS : CLASSIC_HFS;
            default -> {
                int magic = head.i32(UFS_MAGIC_AT);
                boolean ufs = magic == UFS_MAGIC || magic == Integer.reverseBytes(UFS_MAGIC);
                yield ufs || type.equals("Apple_UFS") ? UFS : OTHER;
            }
        };
    }

    /** A word or two for a list of partitions. */
    public String label() {
        return label;
    }

    /** Why a partition with this content cannot be served, and what the user can do. */
    public Fault fault(Object where) {
        return new Fault(Fault.Kind.UNSUPPORTED, where, cause, cure);
    }
}
