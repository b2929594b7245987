package org.kextcached.archive;

import org.kextcached.files.Location;
import org.kextcached.files.Status;

/** Lists a folder of the host or of a disk image. */
final class FolderReader {
    /** Gives a regular file to the listing. */
    interface FileReader {
        void read(String path, Location file, Status status);
    }

    private FolderReader() {}

    static void read(Location folder, String path, Listing listing, FileReader files) {
        for (Location entry : folder.list()) {
            String inner = Names.join(path, entry.name());
            Status status = entry.requireStatus();
            if (status.isFolder()) {
                if (listing.folder(inner)) {
                    read(entry, inner, listing, files);
                }
            } else if (status.isLink()) {
                listing.link(inner, entry.linkTarget());
            } else if (status.isFile()) {
                files.read(inner, entry, status);
            } else {
                listing.special(inner);
            }
        }
    }
}
