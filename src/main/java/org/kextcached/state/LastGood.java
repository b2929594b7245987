package org.kextcached.state;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.plist.Dict;

/**
 * The set of caches that the latest change to a boot cache replaced. It lies in a numbered folder with a manifest; a
 * new set is filled under another name and appears, under a higher number, by one rename.
 */
public final class LastGood {
    private static final String MANIFEST = "manifest.plist";

    private LastGood() {}

    private static Location folder(Root root) {
        return VolumeState.folder(root).child("last-good");
    }

    private static Optional<Location> current(Root root) {
        Location latest = null;
        for (Location entry : folder(root).listIfFolder()) {
            if (entry.name().matches("[0-9]{1,18}")
                    && entry.isFolder()
                    && (latest == null || Long.parseLong(entry.name()) > Long.parseLong(latest.name()))) {
                latest = entry;
            }
        }
        return Optional.ofNullable(latest);
    }

    public static boolean exists(Root root) {
        return current(root).isPresent();
    }

    public static List<Location> leftovers(Root root) {
        Location current = current(root).orElse(null);
        return folder(root).listIfFolder().stream()
                .filter(entry -> !entry.equals(current))
                .toList();
    }

    /**
     * Keeps some caches, given by their paths on the volume.
     *
     * @param leaving the files among them, by path, that may be moved instead of copied
     */
    public static void keep(Root root, Map<String, Slice> caches, Map<String, Location> leaving) {
        Optional<Location> previous = current(root);
        Location staging = folder(root).child("incoming");
        try {
            SafeWriter.deleteTree(staging);
            Dict files = new Dict();
            Map<String, String> names = new HashMap<>();
            caches.forEach((path, content) -> {
                String digest = content.digest();
                String name = names.computeIfAbsent(digest, first -> {
                    Location copy =
                            staging.child(files.entries().size() + "-" + path.substring(path.lastIndexOf('/') + 1));
                    fill(copy, content, leaving.get(path));
                    return copy.name();
                });
                files.put(path, new Dict().put("File", name).put("Digest", digest));
            });
            SafeWriter.write(
                    staging.child(MANIFEST),
                    StoredPlist.bytes(new Dict().put("Caches", files)),
                    SafeWriter.FILE_MODE,
                    null);
            staging.store().flush(staging);
            SafeWriter.commit(
                    staging,
                    folder(root)
                            .child(Long.toString(previous.map(set -> Long.parseLong(set.name()))
                                            .orElse(0L)
                                    + 1)));
        } catch (Fault failure) {
            SafeWriter.discard(staging);
            throw failure;
        }
        previous.ifPresent(SafeWriter::deleteTree);
    }

    private static void fill(Location copy, Slice content, @Nullable Location leaving) {
        if (leaving == null) {
            SafeWriter.write(copy, content, SafeWriter.FILE_MODE, null);
        } else {
            SafeWriter.ensureFolder(copy.parent());
            copy.store().rename(leaving, copy);
        }
    }

    public static Map<String, Slice> read(Root root) {
        Location set = current(root)
                .orElseThrow(() -> new Fault(
                        Fault.Kind.MISSING,
                        root,
                        "there is nothing to roll back to",
                        "A copy is kept when an update replaces a boot cache"));
        String cure = "Mend the kexts and update instead";
        Dict files = StoredPlist.read(set.child(MANIFEST))
                .orElseThrow(() -> new Fault(set, "its manifest is damaged, or belongs to another user", cure))
                .dict("Caches");
        Map<String, Slice> caches = new LinkedHashMap<>();
        for (String path : files.entries().keySet()) {
            Location file = set.child(files.dict(path).string("File", ""));
            Slice content = file.read(Limits.FILE_BYTES);
            if (!content.digest().equals(files.dict(path).string("Digest", ""))) {
                throw new Fault(file, "this last good copy is damaged", cure);
            }
            caches.put(path, content);
        }
        return caches;
    }
}
