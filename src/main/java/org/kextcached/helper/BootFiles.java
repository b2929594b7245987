package org.kextcached.helper;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;

/**
 * What a helper partition should hold, read from the volume once for all helpers. Maps are by path on the helper.
 *
 * @param set the files of the R/P/S folder
 * @param absent misc files that the volume lacks, and so the helpers should too
 */
record BootFiles(Map<String, Copy> set, Map<String, Copy> booters, Map<String, Copy> misc, List<String> absent) {
    static final String ROOT_UUID = "Root UUID";

    record Copy(Slice content, int permissions) {
        static Copy of(String text) {
            return new Copy(Slice.of(text.getBytes(UTF_8)), SafeWriter.FILE_MODE);
        }
    }

    /** {@code uuid} is empty if the volume has no real one. */
    static BootFiles of(Volume volume, String uuid, boolean applePartitionMap) {
        BootCaches listed = volume.bootCaches();
        Root root = volume.root();
        BootFiles files =
                new BootFiles(new LinkedHashMap<>(), new LinkedHashMap<>(), new LinkedHashMap<>(), new ArrayList<>());
        for (String path : vital(volume)) {
            requireContent(root.locate(path));
        }
        listed.required().forEach(path -> files.addToSet(path, root.locate(path), 0));
        String cache = listed.primary().bootPath();
        files.addToSet(cache, root.locate(cache), 0);
        Stream.concat(
                        listed.optional().stream(),
                        volume.kernelVariants().stream().map(suffix -> cache + suffix))
                .filter(path -> root.locate(path).exists())
                .forEach(path -> files.addToSet(path, root.locate(path), 0));
        listed.bootConfig()
                .ifPresent(path -> files.set.put(
                        applePartitionMap ? path.replace("com.apple.Boot.plist", "com.apple.boot.plist") : path,
                        bootConfig(root.locate(path), uuid)));
        listed.booters().forEach(path -> files.booters.put(path, copy(root.locate(path))));
        Stream.concat(listed.misc().stream(), listed.label().stream()).forEach(path -> {
            if (root.locate(path).exists()) {
                files.misc.put(path, copy(root.locate(path)));
            } else {
                files.absent.add(path);
            }
        });
        return files;
    }

    /** The files without which nothing starts. */
    private static List<String> vital(Volume volume) {
        List<String> paths = new ArrayList<>(volume.bootCaches().booters());
        paths.add(volume.primary().bootPath());
        if (volume.bootCaches().required().contains(volume.kernelPath())) {
            paths.add(volume.kernelPath());
        }
        return paths;
    }

    private static void requireContent(Location file) {
        // Reading it tells an empty file from one that only seems so.
        if (file.isFile()
                && file.requireStatus().size() == 0
                && file.read(Limits.FILE_BYTES).length() == 0) {
            throw new Fault(
                    file,
                    "it is empty, so it is not copied to the helpers",
                    "Restore it from the system's installer. A copy that Linux made of a compressed file is empty too");
        }
    }

    /**
     * The same, with the helper's own copy of the key that unlocks FileVault. A Mac makes that for each helper, and the
     * volume's copy may be a mere stamp.
     */
    BootFiles keepingKeysOf(Location activeSet, BootCaches listed) {
        Map<String, Copy> kept = new LinkedHashMap<>(set);
        for (String path : listed.optional()) {
            Location key = activeSet.locate(path.substring(1));
            if (path.endsWith(".wipekey") && key.isFile() && key.requireStatus().size() > 0) {
                kept.put(path, copy(key));
            }
        }
        return new BootFiles(kept, booters, misc, absent);
    }

    private static Copy copy(Location file) {
        return new Copy(file.read(Limits.FILE_BYTES), file.requireStatus().permissions());
    }

    private void addToSet(String path, Location source, int depth) {
        if (depth > Limits.FOLDER_DEPTH || set.size() > Limits.BUNDLE_ENTRIES || size(set) > Limits.EXPANDED_BYTES) {
            throw new Fault(
                    source,
                    "there is too much here to copy to a helper partition",
                    "Check bootcaches.plist, and any links");
        }
        if (source.isFolder()) {
            source.list().forEach(entry -> addToSet(path + "/" + entry.name(), source.locate(entry.name()), depth + 1));
        } else {
            set.put(path, copy(source));
        }
    }

    static long size(Map<String, Copy> files) {
        return files.values().stream().mapToLong(file -> file.content.length()).sum();
    }

    /** A booter on a helper learns from this key which volume to start. */
    private static Copy bootConfig(Location source, String uuid) {
        Dict settings = source.parse(
                Limits.PLIST_BYTES,
                bytes -> {
                    Document document = bytes.latin1(0, bytes.length()).isBlank() ? null : Document.read(bytes);
                    return document != null && document.root() instanceof Dict
                            ? new Dict(document.unambiguousDict())
                            : new Dict();
                },
                "Correct it: its boot flags must reach the helper partitions");
        return new Copy(
                KernelXml.document(uuid.isEmpty() ? settings : settings.put(ROOT_UUID, uuid)),
                source.requireStatus().permissions());
    }
}
