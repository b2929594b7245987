package org.kextcached.install;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Fingerprint;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Entry;
import org.kextcached.plist.Dict;
import org.kextcached.state.StoredPlist;

/**
 * What lies in a drop folder.
 *
 * @param items by name
 */
record DropItems(Location folder, SortedMap<String, Item> items) {
    /** The ends of the names under which browsers write a download until it is whole. */
    private static final List<String> UNFINISHED = List.of(".crdownload", ".download", ".part", ".partial");

    /**
     * A kext or a download.
     *
     * @param stamp changes whenever one of its files does
     * @param content a digest of its names and bytes; empty if there is trouble
     * @param trouble why it cannot be read, or empty
     */
    record Item(Location place, long stamp, String content, String trouble) {}

    /** An item is read only if its stamp differs from that in {@code known}. Throws {@link Writers.Unsafe}. */
    static DropItems read(Location folder, Writers writers, Map<String, Item> known) {
        writers.require(folder);
        SortedMap<String, Item> items = new TreeMap<>();
        for (Location entry : folder.list()) {
            String name = entry.name();
            if (name.equals(DropFolder.MARK)) {
                writers.require(entry);
            } else if (!name.startsWith(".")
                    && !Entry.isLitter(name)
                    && UNFINISHED.stream().noneMatch(name::endsWith)) {
                items.put(name, item(entry, writers, known.get(name)));
            }
        }
        return new DropItems(folder, items);
    }

    private static Item item(Location top, Writers writers, @Nullable Item known) {
        Fingerprint stamp = new Fingerprint();
        try {
            Map<Location, Status> entries = new LinkedHashMap<>();
            walk(top, 0, entries);
            entries.forEach((entry, status) -> {
                writers.require(entry, status);
                status.addTo(stamp.add(entry.toString()));
            });
            if (top.requireStatus().isLink()) {
                throw new Fault(top, "it is a link, and no link is followed", "Put a copy there");
            }
            // A second write within one tick of the clock would leave the stamp as it is.
            Instant settled = Instant.now().minus(Status.COARSEST_TICK);
            stamp.add(
                    entries.values().stream()
                                    .allMatch(status -> status.changed().isBefore(settled))
                            ? 0
                            : System.nanoTime());
            return known != null && known.stamp == stamp.value() && known.trouble.isEmpty()
                    ? known
                    : new Item(top, stamp.value(), content(top, entries), "");
        } catch (Fault unreadable) {
            return new Item(top, 0, "", unreadable.text());
        }
    }

    private static void walk(Location entry, int depth, Map<Location, Status> entries) {
        if (depth > Limits.FOLDER_DEPTH || entries.size() > Limits.BUNDLE_ENTRIES) {
            throw new Fault(entry, "it is too deep among too many files", "Drop only the kexts");
        }
        entries.put(entry, entry.requireStatus());
        for (Location child : entry.listIfFolder()) {
            if (!Entry.isLitter(child.name())) {
                walk(child, depth + 1, entries);
            }
        }
    }

    private static String content(Location top, Map<Location, Status> entries) {
        Fingerprint content = new Fingerprint();
        entries.forEach((entry, status) -> {
            content.add(entry.toString().substring(top.toString().length()));
            if (status.isFile()) {
                addBytes(entry, content);
            } else {
                content.add(status.isLink() ? entry.linkTarget() : "");
            }
        });
        return content.text();
    }

    /** In pieces, since a download may be larger than the heap. */
    private static void addBytes(Location file, Fingerprint content) {
        int piece = 1 << 20;
        try (InputStream in = Files.newInputStream(HostFolder.pathOf(file), LinkOption.NOFOLLOW_LINKS)) {
            for (byte[] bytes = in.readNBytes(piece); bytes.length > 0; bytes = in.readNBytes(piece)) {
                content.add(Slice.of(bytes).digest());
            }
        } catch (IOException error) {
            throw Fault.of(file, "read it", error);
        }
    }

    /** What tells this folder from any other, such as the empty one on which its share is mounted; or empty. */
    String mark() {
        return StoredPlist.read(folder.child(DropFolder.MARK))
                .map(mark -> mark.string("Identity", ""))
                .orElse("");
    }

    String makeMark() {
        String identity = UUID.randomUUID().toString();
        SafeWriter.replaceUnlocked(
                folder.child(DropFolder.MARK),
                StoredPlist.bytes(new Dict().put("Identity", identity)),
                SafeWriter.FILE_MODE,
                null);
        return identity;
    }
}
