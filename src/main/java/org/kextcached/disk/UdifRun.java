package org.kextcached.disk;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.compress.Adc;
import org.kextcached.compress.Codec;
import org.kextcached.compress.Lzfse;
import org.tukaani.xz.SingleXZInputStream;

/** A range of a UDIF image's disk, and where in the file it is kept. All in bytes. */
record UdifRun(int type, long start, long length, long storedAt, long storedLength) {
    static final int ZEROS = 0;
    static final int STORED = 1;
    static final int FREE = 2;
    static final int COMMENT = 0x7ffffffe;
    static final int END = 0xffffffff;

    private static final int ADC = 0x80000004;
    private static final int ZLIB = 0x80000005;
    private static final int BZIP2 = 0x80000006;
    private static final int LZFSE = 0x80000007;
    private static final int XZ = 0x80000008;

    /** Real runs unpack to 1 MiB at most. */
    private static final int MOST_BYTES = 64 << 20;

    private static final int XZ_MEMORY_KIB = 80 << 10;

    boolean isBlank() {
        return type == ZEROS || type == FREE;
    }

    boolean isPacked() {
        return type >= ADC && type <= XZ;
    }

    long end() {
        return start + length;
    }

    Slice unpack(BlockDevice file) {
        int size = Limits.check(length, MOST_BYTES, "the size of a compressed run");
        Slice stream = Sectors.part(file, storedAt, storedLength, 2 * MOST_BYTES, "a compressed run");
        try {
            return type == ZLIB ? Codec.ZLIB.expand(stream, size) : Slice.of(decode(stream, size));
        } catch (Malformed | IOException error) {
            throw new Malformed("the compressed run at byte " + storedAt + " is bad (" + error.getMessage() + ")");
        }
    }

    private byte[] decode(Slice stream, int size) throws IOException {
        byte[] output = Limits.allocate(size, MOST_BYTES, "a compressed run");
        switch (type) {
            case ADC -> Adc.decode(stream, output);
            case LZFSE -> Lzfse.decode(stream, output, 0, size);
            default -> {
                InputStream packed = new ByteArrayInputStream(stream.array(), stream.start(), stream.length());
                try (InputStream in = type == BZIP2
                        ? new BZip2CompressorInputStream(packed)
                        : new SingleXZInputStream(packed, XZ_MEMORY_KIB)) {
                    Malformed.unless(
                            in.readNBytes(output, 0, size) == size && in.read() < 0, "it is not of the stated size");
                } catch (IndexOutOfBoundsException badTable) {
                    throw new IOException("its coding tables are wrong", badTable);
                }
            }
        }
        return output;
    }
}
