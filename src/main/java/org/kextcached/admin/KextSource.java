package org.kextcached.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.apache.commons.compress.archivers.ArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.utils.SeekableInMemoryByteChannel;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.compress.Gzip;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Entry;

/**
 * The kexts in a bundle, a folder, a zip file or a tar archive, read into memory within the limits. Nothing is unpacked
 * under an archive's own names until all of them have been checked.
 */
public final class KextSource {
    private static final int MOST_BYTES = Limits.FILE_BYTES;
    private static final int LONGEST_LINK = 1024;

    /** A file with its content, a link with its target, or else a folder. */
    record Item(
            @Nullable Slice content,
            boolean executable,
            @Nullable String linkTarget) {
        static final Item FOLDER = new Item(null, false, null);
    }

    /** By bundle name, then by path within the bundle. */
    private final Map<String, SortedMap<String, Item>> kexts = new TreeMap<>();

    private final Map<String, String> origins = new HashMap<>();
    private long bytes;
    private long entries;

    private KextSource() {}

    static KextSource read(Path path) {
        Location source = HostFolder.locate(path);
        if (!source.isFolder()) {
            return source.parse(
                    Limits.FILE_BYTES,
                    KextSource::ofArchive,
                    "Give a kext, a folder of kexts, or a zip or tar archive of them");
        }
        try {
            KextSource result = new KextSource();
            boolean isKext = source.name().endsWith(Bundle.SUFFIX);
            for (Location top : isKext ? List.of(source) : source.list()) {
                result.addTree(top, top.name(), 0);
            }
            return result.checked();
        } catch (Malformed unusable) {
            throw unusable.at(source, "Give a kext, or a folder of kexts");
        }
    }

    public static KextSource ofArchive(Slice archive) {
        KextSource result = new KextSource();
        try {
            if (archive.startsWith("PK")) {
                result.addZip(archive);
            } else {
                result.addTar(archive);
            }
        } catch (Malformed refused) {
            throw refused;
        } catch (IOException | RuntimeException | OutOfMemoryError | LinkageError damage) {
            // Damage, a size that is a lie and a compression method that is not built in all end up here.
            throw new Malformed("it is not a whole zip or tar archive that can be unpacked in memory");
        }
        return result.checked();
    }

    Map<String, SortedMap<String, Item>> kexts() {
        return kexts;
    }

    private void addTree(Location entry, String path, int depth) {
        Limits.check(depth, Limits.FOLDER_DEPTH, "the depth of its folders");
        Status status = entry.requireStatus();
        boolean inKext = (path + "/").contains(Bundle.SUFFIX + "/");
        if (status.isFolder()) {
            add(path, () -> Item.FOLDER);
            entry.list().forEach(child -> addTree(child, path + "/" + child.name(), depth + 1));
        } else if (status.isLink()) {
            add(path, () -> new Item(null, false, entry.linkTarget()));
        } else if (inKext) {
            add(path, () -> new Item(counted(entry.read(MOST_BYTES)), (status.permissions() & 0100) != 0, null));
        }
    }

    private void addZip(Slice archive) throws IOException {
        try (ZipFile zip = ZipFile.builder()
                .setSeekableByteChannel(new SeekableInMemoryByteChannel(archive.copy()))
                .get()) {
            for (ZipArchiveEntry entry : Collections.list(zip.getEntries())) {
                try (InputStream content = zip.getInputStream(entry)) {
                    String link = entry.isUnixSymlink() ? new String(content.readNBytes(LONGEST_LINK), UTF_8) : null;
                    addEntry(entry, content, entry.getUnixMode(), link);
                }
            }
        }
    }

    private void addTar(Slice archive) throws IOException {
        InputStream raw = new ByteArrayInputStream(archive.array(), archive.start(), archive.length());
        InputStream plain = Gzip.isGzip(archive)
                ? new GzipCompressorInputStream(raw)
                : archive.startsWith("BZh") ? new BZip2CompressorInputStream(raw) : raw;
        try (TarArchiveInputStream tar = new TarArchiveInputStream(plain, UTF_8.name())) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                Malformed.unless(
                        !entry.isLink() && !entry.isFIFO() && !entry.isBlockDevice() && !entry.isCharacterDevice(),
                        "its entry " + entry.getName() + " is a hard link, a FIFO or a device");
                addEntry(entry, tar, entry.getMode(), entry.isSymbolicLink() ? entry.getLinkName() : null);
            }
        }
    }

    private void addEntry(ArchiveEntry entry, InputStream content, int mode, @Nullable String link) throws IOException {
        Limits.check(bytes + Math.max(0, entry.getSize()), MOST_BYTES, "the size that it unpacks to");
        // One byte more than is stated shows a lie without unpacking all of it.
        Slice data = counted(Slice.of(content.readNBytes((int) Math.max(0, entry.getSize()) + 1)));
        Malformed.unless(
                link != null || data.length() == entry.getSize(),
                "its entry " + entry.getName() + " is not of its stated size");
        if (entry instanceof ZipArchiveEntry zipped && link == null) {
            CRC32 sum = new CRC32();
            sum.update(data.array());
            Malformed.unless(sum.getValue() == zipped.getCrc(), "its entry " + entry.getName() + " is damaged");
        }
        add(
                entry.getName(),
                () -> entry.isDirectory()
                        ? Item.FOLDER
                        : new Item(link == null ? data : null, (mode & 0100) != 0, link));
    }

    private Slice counted(Slice content) {
        bytes += content.length();
        Limits.check(bytes, MOST_BYTES, "the size that it unpacks to");
        return content;
    }

    /** Files an entry under the outermost kext on its path; anything outside a kext is passed over. */
    private void add(String path, Supplier<Item> item) {
        Limits.check(++entries, Limits.BUNDLE_ENTRIES, "the number of its entries");
        List<String> names = Arrays.stream(path.split("/", -1))
                .filter(name -> !name.isEmpty() && !name.equals("."))
                .toList();
        Malformed.unless(
                !path.startsWith("/") && names.stream().allMatch(Location::isPlainName),
                "its entry " + path + " leads out of the archive");
        Limits.check(names.size(), Limits.FOLDER_DEPTH, "the depth of its folders");
        int top = IntStream.range(0, names.size())
                .filter(i -> names.get(i).endsWith(Bundle.SUFFIX))
                .findFirst()
                .orElse(-1);
        if (top < 0 || names.stream().anyMatch(Entry::isLitter)) {
            return;
        }
        String origin = String.join("/", names.subList(0, top + 1));
        String other = origins.computeIfAbsent(names.get(top), name -> origin);
        Malformed.unless(other.equals(origin), "it holds two kexts of one name: " + other + " and " + origin);
        kexts.computeIfAbsent(names.get(top), name -> new TreeMap<>())
                .put(String.join("/", names.subList(top + 1, names.size())), item.get());
    }

    private KextSource checked() {
        Malformed.unless(!kexts.isEmpty(), "it holds no kext");
        kexts.forEach((name, items) -> items.forEach((path, item) -> {
            String target = item.linkTarget;
            Malformed.unless(!path.isEmpty() || item.equals(Item.FOLDER), "its " + name + " is not a folder");
            for (int slash = path.indexOf('/'); slash > 0; slash = path.indexOf('/', slash + 1)) {
                Malformed.unless(
                        items.getOrDefault(path.substring(0, slash), Item.FOLDER)
                                .equals(Item.FOLDER),
                        "its entry " + name + "/" + path + " lies below a file or a link");
            }
            Malformed.unless(
                    target == null || staysInside(path, target),
                    "its link " + name + "/" + path + " leads out of the kext");
        }));
        return this;
    }

    /** A link may climb only at its start, where it climbs through real folders, and no higher than the bundle. */
    private static boolean staysInside(String path, String target) {
        long depth = path.chars().filter(c -> c == '/').count();
        String rest = target;
        for (; rest.startsWith("../"); depth--) {
            rest = rest.substring(3);
        }
        return depth >= 0
                && !rest.isEmpty()
                && !rest.startsWith("/")
                && rest.indexOf(0) < 0
                && !("/" + rest + "/").contains("/../");
    }
}
