package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.compress.archivers.cpio.CpioArchiveEntry;
import org.apache.commons.compress.archivers.cpio.CpioArchiveInputStream;
import org.apache.commons.compress.archivers.cpio.CpioConstants;

/** Reads a cpio archive, as a package's payload is. The library refuses one that lacks its trailer. */
final class CpioReader {
    private CpioReader() {}

    static void read(InputStream source, Listing listing) throws IOException {
        HeaderGuard guard = new HeaderGuard(source);
        Map<Long, List<String>> awaitingContent = new HashMap<>();
        try (CpioArchiveInputStream cpio = new CpioArchiveInputStream(guard, 1, UTF_8.name())) {
            while (true) {
                guard.beginHeader();
                CpioArchiveEntry entry = cpio.getNextEntry();
                guard.endHeader();
                if (entry == null) {
                    break;
                }
                listing.allowance().expect(entry.getSize());
                listing.entry(entry.getName(), (int) entry.getMode(), entry.getSize(), cpio);
                if (entry.getFormat() != CpioConstants.FORMAT_OLD_ASCII
                        && entry.isRegularFile()
                        && entry.getNumberOfLinks() > 1) {
                    share(
                            entry,
                            awaitingContent.computeIfAbsent(entry.getInode(), inode -> new ArrayList<>()),
                            listing);
                }
            }
        }
        listing.discard(source);
    }

    /** In the newer forms, only the last name of a file comes with its content. */
    private static void share(CpioArchiveEntry entry, List<String> earlierNames, Listing listing) {
        listing.allowance().keep();
        if (entry.getSize() == 0) {
            earlierNames.add(entry.getName());
        } else {
            earlierNames.forEach(name -> listing.hardLink(name, entry.getName()));
            earlierNames.clear();
        }
    }
}
