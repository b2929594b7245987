package org.kextcached.cache;

import org.kextcached.compress.Codec;
import org.kextcached.release.Release;

/** The two mkext formats, and the names and numbers that their builder and reader share. */
public enum MkextFormat {
    /** A table of Info.plist files and executables, each in LZSS. */
    ONE(0x01008000, Codec.LZSS),
    /** Executables, then one property list of all kexts, each in zlib. */
    TWO(0x02002001, Codec.ZLIB);

    static final String SIGNATURE = "MKXTMOSX";
    static final int HEADER = 32;
    static final int CHECKSUM_FROM = 16;
    static final int RECORD = 32;
    static final String DICTIONARIES = "_MKEXTInfoDictionaries";
    static final String BUNDLE_PATH = "_MKEXTBundlePath";
    static final String EXECUTABLE = "_MKEXTExecutable";
    static final String EXECUTABLE_PATH = "_MKEXTExecutableRelativePath";

    private final int version;
    private final Codec codec;

    MkextFormat(int version, Codec codec) {
        this.version = version;
        this.codec = codec;
    }

    public static MkextFormat of(Release release) {
        return release.has(Release.Trait.MKEXT_FORMAT_1) ? ONE : TWO;
    }

    int version() {
        return version;
    }

    Codec codec() {
        return codec;
    }

    @Override
    public String toString() {
        return this == ONE ? "mkext 1" : "mkext 2";
    }
}
