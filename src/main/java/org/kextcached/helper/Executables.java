package org.kextcached.helper;

import org.kextcached.base.Slice;

/** Tells a kernel or a booter from other bytes, by how it begins. */
final class Executables {
    private static final int FAT = 0xcafebabe;
    private static final int EFI_FAT = 0xb9faf10e;
    private static final int MACH_32 = 0xfeedface;
    private static final int MACH_64 = 0xfeedfacf;
    private static final int XCOFF = 0x01df;

    private Executables() {}

    /** EFI runs PE files, and Open Firmware a boot script or XCOFF. A kernel is Mach-O, and may be compressed. */
    static boolean isOne(Slice file) {
        if (file.length() < Integer.BYTES) {
            return false;
        }
        int magic = file.ordered(true).i32(0);
        int swapped = Integer.reverseBytes(magic);
        return magic == FAT
                || magic == EFI_FAT
                || magic == MACH_32
                || magic == MACH_64
                || swapped == MACH_32
                || swapped == MACH_64
                || magic >>> 16 == XCOFF
                || file.startsWith("MZ")
                || file.startsWith("<CHRP-BOOT>")
                || file.startsWith("comp");
    }
}
