package org.kextcached.macho;

import org.kextcached.base.Slice;

/** One load command: its type, where it stands in its file, and its bytes. */
public record LoadCommand(int type, int offset, Slice bytes) {
    public static final int SEGMENT = 0x1;
    public static final int SYMTAB = 0x2;
    public static final int UNIXTHREAD = 0x5;
    public static final int DYSYMTAB = 0xb;
    public static final int SEGMENT_64 = 0x19;
    public static final int UUID_COMMAND = 0x1b;
    public static final int CODE_SIGNATURE = 0x1d;
    public static final int SEGMENT_SPLIT_INFO = 0x1e;
    public static final int DYLD_INFO = 0x22;
    public static final int DYLD_INFO_ONLY = 0x80000022;
    public static final int VERSION_MIN_MACOSX = 0x24;
    public static final int VERSION_MIN_IPHONEOS = 0x25;
    public static final int FUNCTION_STARTS = 0x26;
    public static final int DATA_IN_CODE = 0x29;
    public static final int SOURCE_VERSION = 0x2a;
    public static final int CODE_SIGN_REQUIREMENTS = 0x2b;
    public static final int VERSION_MIN_TVOS = 0x2f;
    public static final int VERSION_MIN_WATCHOS = 0x30;
    public static final int NOTE = 0x31;
    public static final int BUILD_VERSION = 0x32;

    public static final int SYMTAB_SIZE = 24;
    public static final int DYSYMTAB_SIZE = 80;

    public static int segmentType(int width) {
        return width == 8 ? SEGMENT_64 : SEGMENT;
    }
}
