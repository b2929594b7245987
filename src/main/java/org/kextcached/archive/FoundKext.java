package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Optional;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Status;

/**
 * A kext in a download.
 *
 * @param path where it lies within the download, through any inner archives
 * @param location its files, read-only and alone in their root, until the download is closed
 * @param containers the paths of the inner archives around it, outermost first
 * @param destination the folder that the download means it for
 * @param outwardLinks its links that may lead out of it, which lead nowhere in {@code location}
 */
public record FoundKext(
        String name,
        String path,
        Location location,
        List<String> containers,
        boolean inApplication,
        Optional<String> destination,
        Optional<Packaging> packaging,
        List<Link> outwardLinks) {
    /** A link, by its path within the kext. */
    public record Link(String path, String target) {}

    /** Equal for two kexts with the same names, bytes and links in them. It reads every file. */
    public String digest() {
        StringBuilder listing = new StringBuilder();
        describe(location, listing);
        return Slice.of(listing.toString().getBytes(UTF_8)).digest();
    }

    private static void describe(Location folder, StringBuilder listing) {
        for (Location entry : folder.list()) {
            Status status = entry.requireStatus();
            listing.append(entry.name()).append('\0');
            if (status.isFolder()) {
                describe(entry, listing.append('d'));
            } else if (status.isLink()) {
                listing.append('l').append(entry.linkTarget());
            } else {
                listing.append('f').append(entry.read(Limits.FILE_BYTES).digest());
            }
            listing.append('\0');
        }
        listing.append('/');
    }
}
