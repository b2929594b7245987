package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Reads a tar archive. Left to itself, the library takes a cut one for whole, and checks no header's checksum. */
final class TarReader extends TarArchiveInputStream {
    private static final int RECORD = 512;
    /** The library recurses for each header that extends the next. */
    private static final int MOST_HEADERS = 16;

    private final HeaderGuard guard;
    private int headers;
    private boolean ended;

    private TarReader(HeaderGuard guard) {
        // With blocks of one record, the library skips nothing after the end marker.
        super(guard, RECORD, UTF_8.name());
        this.guard = guard;
    }

    static void list(InputStream source, Listing listing) throws IOException {
        try (TarReader tar = new TarReader(new HeaderGuard(source))) {
            for (TarArchiveEntry entry; (entry = tar.next()) != null; ) {
                tar.add(entry, listing);
            }
        }
        requireNoMoreEntries(source);
    }

    private @Nullable TarArchiveEntry next() throws IOException {
        headers = 0;
        guard.beginHeader();
        TarArchiveEntry entry = getNextEntry();
        guard.endHeader();
        Malformed.unless(entry != null || ended, "it ends too soon");
        return entry;
    }

    private void add(TarArchiveEntry entry, Listing listing) throws IOException {
        String name = entry.getName();
        if (entry.isSparse()) {
            listing.allowance().unpack(entry.getRealSize());
        } else {
            listing.allowance().expect(entry.getSize());
        }
        if (entry.isSymbolicLink()) {
            listing.link(name, entry.getLinkName());
        } else if (entry.isLink()) {
            listing.hardLink(name, entry.getLinkName());
        } else if (entry.isDirectory()) {
            listing.folder(name);
        } else if (entry.isFIFO() || entry.isBlockDevice() || entry.isCharacterDevice()) {
            listing.special(name);
        } else {
            listing.file(name, entry.getMode(), entry.getRealSize(), this);
        }
    }

    /** The library asks this of each header and of both records of the end marker. */
    @Override
    protected boolean isEOFRecord(byte @Nullable [] record) {
        if (record == null) {
            Malformed.unless(ended, "it ends too soon");
            return true;
        }
        boolean blank = super.isEOFRecord(record);
        Malformed.unless(blank || (!ended && Format.isTarHeader(Slice.of(record))), "a header fails its checksum");
        Malformed.unless(++headers <= MOST_HEADERS, "an entry has too many headers");
        ended |= blank;
        return blank;
    }

    /** A stretch of zeros in a damaged archive looks like its end. Other padding is harmless. */
    private static void requireNoMoreEntries(InputStream rest) throws IOException {
        byte[] records = new byte[Extent.BUFFER];
        byte[] zeros = new byte[Extent.BUFFER];
        for (int count; (count = rest.readNBytes(records, 0, records.length)) > 0; ) {
            if (!Arrays.equals(records, zeros)) {
                for (int at = 0; at + RECORD <= count; at += RECORD) {
                    Malformed.unless(
                            !Format.isTarHeader(Slice.of(records).slice(at, RECORD, "a record")),
                            "it has entries after its end marker");
                }
            }
        }
    }
}
