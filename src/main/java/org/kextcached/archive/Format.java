package org.kextcached.archive;

import org.kextcached.base.Slice;

/** The kinds of container, told apart by their content. */
enum Format {
    TAR("tar archive"),
    CPIO("cpio archive"),
    ZIP("zip archive"),
    SEVEN_ZIP("7z archive"),
    XAR("installer package"),
    GZIP("gzip file"),
    BZIP2("bzip2 file"),
    XZ("xz file"),
    LZMA("lzma file"),
    COMPRESS("compressed file"),
    LZ4("lz4 file"),
    PBZX("pbzx file"),
    IMAGE("disk image"),
    RAR("rar archive"),
    STUFFIT("StuffIt archive"),
    SPLIT_ZIP("part of a split zip archive"),
    ZSTD("Zstandard file"),
    LZIP("lzip file"),
    UNKNOWN("file");

    /** How much of a file's start {@link #of(Slice)} wants. */
    static final int HEAD = 4608;

    private static final int SECTOR = 512;
    private static final int ISO_SIGN_AT = 32769;

    final String noun;

    Format(String noun) {
        this.noun = noun;
    }

    boolean isCompression() {
        return switch (this) {
            case GZIP, BZIP2, XZ, LZMA, COMPRESS, LZ4, PBZX -> true;
            default -> false;
        };
    }

    /** A .dmg is known by its end. It starts as its first run does, but an archive may end with one that it stores. */
    static Format of(Extent file) {
        Slice head = file.head(HEAD);
        Format format = of(head);
        if (isPartOfZip(format, head, file.tail(22))) {
            return SPLIT_ZIP;
        }
        if ((format == UNKNOWN || format == BZIP2 || format == XZ)
                && (hasImageTrailer(file) || isEncryptedImage(file))) {
            return IMAGE;
        }
        return format == UNKNOWN
                        && file.size() > ISO_SIGN_AT + SECTOR
                        && has(file.read(ISO_SIGN_AT, 5, "a sign"), 0, "CD001")
                ? IMAGE
                : format;
    }

    /** The first part has a mark and no directory. The last has the directory, and a number. */
    private static boolean isPartOfZip(Format format, Slice head, Slice tail) {
        return has(tail, 0, "PK\5\6")
                ? (format == ZIP || format == UNKNOWN)
                        && tail.length() == 22
                        && !has(tail, 4, "\0\0")
                        && has(tail, 5, "\0")
                : has(head, 0, "PK\7\10PK");
    }

    private static boolean hasImageTrailer(Extent file) {
        return has(file.tail(SECTOR), 0, "koly\0\0\0\4");
    }

    static boolean isEncryptedImage(Extent file) {
        return has(file.head(8), 0, "encrcdsa") || has(file.tail(8), 0, "cdsaencr");
    }

    static Format of(Slice head) {
        // A tar archive starts with a name, which may look like any other sign.
        if (isTarHeader(head)) {
            return TAR;
        }
        for (Format format : values()) {
            if (format.starts(head)) {
                return format;
            }
        }
        return has(head, 257, "ustar\0") || has(head, 257, "ustar  \0") ? TAR : UNKNOWN;
    }

    private boolean starts(Slice head) {
        return switch (this) {
            case ZIP ->
                has(head, 0, "PK\3\4") || has(head, 0, "PK\5\6") || has(head, 0, "PK\7\10PK") || has(head, 0, "PK00PK");
            case SEVEN_ZIP -> has(head, 0, "7z\274\257\047\034");
            case XAR -> has(head, 0, "xar!\0");
            case CPIO -> isCpioHeader(head);
            case GZIP -> has(head, 0, "\037\213\010");
            case BZIP2 -> has(head, 0, "BZh") && (has(head, 4, "1AY&SY") || has(head, 4, "\027rE8P\220"));
            case XZ -> has(head, 0, "\3757zXZ\0");
            case LZMA ->
                has(head, 0, "]\0\0")
                        && has(head, 13, "\0")
                        && (has(head, 9, "\377\377\377\377") || has(head, 10, "\0\0\0"))
                        && Integer.bitCount(head.i32(1)) == 1;
            case COMPRESS -> has(head, 0, "\037\235\220");
            case LZ4 -> has(head, 0, "\004\"M\030");
            case PBZX -> has(head, 0, "pbzx\0");
            case IMAGE -> isDisk(head);
            case RAR -> has(head, 0, "Rar!\032\007");
            case STUFFIT ->
                has(head, 0, "StuffIt (c)")
                        || has(head, 0, "StuffIt!")
                        || has(head, 0, "StuffIt?")
                        || has(head, 10, "rLau")
                        || has(head, 0, "(This file must be converted with BinHex")
                        || has(head, 65, "SIT5SIT!")
                        || has(head, 65, "SITDSIT!");
            case ZSTD -> has(head, 0, "(\265/\375");
            case LZIP -> has(head, 0, "LZIP\1");
            case TAR, SPLIT_ZIP, UNKNOWN -> false;
        };
    }

    private static boolean isDisk(Slice head) {
        return has(head, 1024, "H+\0\4")
                || has(head, 1024, "HX\0\5")
                || (has(head, 1024, "BD") && (has(head, 1148, "H+") || has(head, 1038, "\0\3")))
                || has(head, 32, "NXSB")
                || has(head, SECTOR, "EFI PART")
                || has(head, 8 * SECTOR, "EFI PART")
                || (has(head, 0, "ER") && (has(head, SECTOR, "PM\0\0") || has(head, 4 * SECTOR, "PM\0\0")))
                || (has(head, 510, "\125\252") && (has(head, 450, "\257") || has(head, 466, "\257")))
                || has(head, 0, "encrcdsa")
                || has(head, 0, "sprs\0\0\0");
    }

    /** Whether it starts as a compressed run of a .dmg does, in a form that has no use as a file of its own. */
    static boolean startsAsRun(Slice head) {
        return has(head, 0, "x\001")
                || has(head, 0, "x\332")
                || has(head, 0, "x\234")
                || has(head, 0, "bvx")
                || startsAsAdc(head);
    }

    /** Literal bytes that begin an empty sector or a partition map. */
    private static boolean startsAsAdc(Slice head) {
        return (has(head, 1, "\0") || has(head, 1, "ER")) && head.u8(0) >= 0x80;
    }

    private static boolean isCpioHeader(Slice head) {
        boolean digits = has(head, 0, "070707") || has(head, 0, "070701") || has(head, 0, "070702");
        for (int i = 6; digits && i < Math.min(head.length(), 40); i++) {
            digits = Character.digit(head.u8(i), 16) >= 0;
        }
        return digits;
    }

    /** The oldest tar archives have no sign but the checksum. */
    static boolean isTarHeader(Slice head) {
        if (head.length() < SECTOR) {
            return false;
        }
        long stated = 0;
        long sum = 0;
        long signedSum = 0;
        for (int i = 0; i < SECTOR; i++) {
            int value = head.u8(i);
            if (i >= 148 && i < 156) {
                if (value >= '0' && value <= '7') {
                    stated = stated * 8 + value - '0';
                } else if (value != 0 && value != ' ') {
                    return false;
                }
                value = ' ';
            }
            sum += value;
            signedSum += (byte) value;
        }
        return stated > 0 && (stated == sum || stated == signedSum);
    }

    private static boolean has(Slice bytes, int offset, String sign) {
        if (offset < 0 || offset + sign.length() > bytes.length()) {
            return false;
        }
        for (int i = 0; i < sign.length(); i++) {
            if (bytes.u8(offset + i) != sign.charAt(i)) {
                return false;
            }
        }
        return true;
    }
}
