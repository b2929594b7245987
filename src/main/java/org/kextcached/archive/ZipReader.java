package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import java.util.Collections;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.compress.archivers.zip.ZipMethod;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/**
 * Reads a zip archive by its directory. No checksum covers that, and the library stops in silence where it is damaged,
 * so it is compared with the count at the archive's end and with each entry's own header.
 */
final class ZipReader {
    private static final int END = 0x06054b50;
    private static final int END_BYTES = 22;
    private static final int ZIP64_LOCATOR = 0x07064b50;
    private static final int LOCAL_HEADER = 0x04034b50;
    private static final int LOCAL_HEADER_BYTES = 30;

    private ZipReader() {}

    static void read(Extent file, Listing listing) throws IOException {
        long stated = statedEntries(file);
        listing.allowance().expectEntries(stated);
        try (ZipFile zip = ZipFile.builder()
                .setSeekableByteChannel(new ExtentChannel(file))
                .get()) {
            List<ZipArchiveEntry> entries = Collections.list(zip.getEntriesInPhysicalOrder());
            // Apple's archiver lets the count wrap around.
            Malformed.unless((entries.size() - stated) % 0x10000 == 0, "its directory is incomplete");
            // What is left of a cut archive may end with one that it stores.
            Malformed.unless(
                    entries.isEmpty()
                            ? file.head(4).startsWith("PK\5\6")
                            : entries.get(0).getLocalHeaderOffset() <= 4,
                    "its directory is missing");
            for (ZipArchiveEntry entry : entries) {
                checkHeader(file, entry);
                requireReadable(zip, entry);
                Malformed.unless(entry.getCompressedSize() <= file.size(), "an entry lies past its end");
                // Many entries may name the same stored bytes, so those count too.
                listing.allowance().unpack(Math.max(entry.getSize(), entry.getCompressedSize()));
            }
            for (ZipArchiveEntry entry : entries) {
                try (InputStream content = zip.getInputStream(entry)) {
                    CRC32 sum = new CRC32();
                    listing.entry(entry.getName(), mode(entry), entry.getSize(), new CheckedInputStream(content, sum));
                    if (sum.getValue() != entry.getCrc()) {
                        throw new Malformed(Text.printable(entry.getName()) + " fails its checksum");
                    }
                }
            }
        }
    }

    /** Some archivers on Windows put other things where the mode belongs, so only a link is believed. */
    private static int mode(ZipArchiveEntry entry) {
        boolean folder = entry.isDirectory() || ((entry.getUnixMode() & 0170000) == 040000 && entry.getSize() == 0);
        return (entry.isUnixSymlink() ? 0120000 : folder ? 040000 : 0) | (entry.getUnixMode() & 0777);
    }

    private static long statedEntries(Extent file) {
        Slice tail = file.tail(0xffff + END_BYTES + 20).ordered(false);
        int at = tail.length() - END_BYTES;
        while (at >= 0 && tail.i32(at) != END) {
            at--;
        }
        Malformed.unless(at >= 0, "its directory is missing");
        Malformed.unless(at + END_BYTES + tail.u16(at + 20) <= tail.length(), "it ends too soon");
        if (at >= 20 && tail.i32(at - 20) == ZIP64_LOCATOR) {
            return file.read(tail.i64(at - 12), 40, "its directory")
                    .ordered(false)
                    .i64(32);
        }
        return tail.u16(at + 10);
    }

    private static void checkHeader(Extent file, ZipArchiveEntry entry) {
        byte[] name = entry.getRawName();
        Slice header = file.read(entry.getLocalHeaderOffset(), LOCAL_HEADER_BYTES + name.length, "an entry")
                .ordered(false);
        boolean same = header.i32(0) == LOCAL_HEADER
                && header.u16(8) == entry.getMethod()
                && (header.u16(6) & 1) == (entry.getRawFlag() & 1)
                && header.u16(26) == name.length;
        for (int i = 0; same && i < name.length; i++) {
            int local = header.u8(LOCAL_HEADER_BYTES + i);
            // Archivers differ with themselves over backslashes and code pages.
            same = local == name[i] || (local == '\\' && name[i] == '/') || (local > 127 && name[i] < 0);
        }
        if (!same) {
            throw new Malformed("its directory disagrees with the header of " + Text.printable(entry.getName()));
        }
    }

    private static void requireReadable(ZipFile zip, ZipArchiveEntry entry) {
        if (entry.getGeneralPurposeBit().usesEncryption()) {
            throw Unopenable.password();
        }
        ZipMethod method = ZipMethod.getMethodByCode(entry.getMethod());
        if (!zip.canReadEntryData(entry) || method == ZipMethod.ZSTD || method == ZipMethod.ZSTD_DEPRECATED) {
            throw Unopenable.method(method == null ? "method " + entry.getMethod() : method.name());
        }
    }
}
