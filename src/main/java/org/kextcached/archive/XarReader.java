package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;

/** Reads xar, the archive of a flat package: a header, a table of contents in compressed XML, and a heap of data. */
final class XarReader {
    private static final int HEADER_BYTES = 28;
    private static final int TABLE_MIB = 64;
    private static final String TABLE = "its table of contents";
    private static final Set<String> ELEMENTS = Set.of(
            "toc",
            "checksum",
            "file",
            "name",
            "type",
            "mode",
            "link",
            "data",
            "offset",
            "length",
            "size",
            "encoding",
            "archived-checksum",
            "extracted-checksum",
            "unarchived-checksum");

    private final Extent heap;
    private final Listing listing;
    private final Map<String, String> pathsById = new HashMap<>();
    /** The id of each one's original, which may come later. */
    private final Map<String, String> hardLinks = new TreeMap<>();

    private XarReader(Extent heap, Listing listing) {
        this.heap = heap;
        this.listing = listing;
    }

    static void read(Extent file, Listing listing) throws IOException {
        Slice header = file.read(0, HEADER_BYTES, "its header");
        int headerSize = header.u16(4);
        Malformed.unless(headerSize >= HEADER_BYTES && header.u16(6) == 1, "its header is not that of xar, version 1");
        Extent packedTable = file.part(headerSize, header.i64(8), TABLE);
        long tableSize = header.i64(16);
        if (tableSize > TABLE_MIB << 20) {
            throw Refusal.overLimit("the size of " + TABLE, TABLE_MIB + " MiB");
        }
        listing.allowance().unpack(Math.max(0, tableSize));
        Element table;
        try (InputStream inflated = new InflaterInputStream(packedTable.stream())) {
            // Damage must be found before the XML is judged by what it says.
            listing.discard(new ExactStream(inflated, tableSize, TABLE));
        }
        try (InputStream inflated = new InflaterInputStream(packedTable.stream())) {
            table = required(Element.parse(inflated, ELEMENTS, TABLE), "toc");
        }
        long heapStart = headerSize + packedTable.size();
        XarReader reader = new XarReader(file.part(heapStart, file.size() - heapStart, "its heap"), listing);
        if (header.u32(24) != 0) {
            reader.checkTable(packedTable, required(table, "checksum"));
        }
        listing.isFlatPackage = true;
        reader.expect(table);
        reader.addFiles(table, "");
        reader.hardLinks.forEach((path, id) -> listing.hardLink(path, reader.pathsById.getOrDefault(id, "")));
    }

    private void checkTable(Extent packedTable, Element checksum) throws IOException {
        MessageDigest digest = digest(checksum);
        listing.discard(new DigestInputStream(packedTable.stream(), digest));
        Slice stated = heap.read(number(checksum, "offset"), digest.getDigestLength(), "the checksum of " + TABLE);
        Malformed.unless(stated.sameBytes(Slice.of(digest.digest())), TABLE + " fails its checksum");
    }

    private void expect(Element folder) {
        for (Element file : folder.all("file")) {
            // Many entries may name the same stored bytes, so those count too.
            file.first("data")
                    .ifPresent(data -> listing.allowance()
                            .unpack(Math.max(
                                    number(data, "size"),
                                    stored(data, file.text("name")).size())));
            expect(file);
        }
    }

    private Extent stored(Element data, String name) {
        return heap.part(number(data, "offset"), number(data, "length"), Text.printable(name));
    }

    private void addFiles(Element folder, String folderPath) throws IOException {
        for (Element file : folder.all("file")) {
            String path = Names.join(folderPath, name(required(file, "name")));
            Element type = required(file, "type");
            pathsById.put(file.attribute("id"), path);
            switch (type.text().strip()) {
                case "directory" -> listing.folder(path);
                case "symlink" -> listing.link(path, file.text("link"));
                case "file" -> addFile(file, path);
                case "hardlink" -> {
                    if (type.attribute("link").equals("original")) {
                        addFile(file, path);
                    } else {
                        hardLinks.put(path, type.attribute("link"));
                    }
                }
                default -> listing.special(path);
            }
            addFiles(file, path);
        }
    }

    private static String name(Element element) {
        String name = element.attribute("enctype").equals("base64")
                ? new String(Base64.getMimeDecoder().decode(element.text()), UTF_8)
                : element.text();
        if (!name.equals(".") && !Location.isPlainName(name)) {
            throw Refusal.unsafe("its entry " + Text.printable(name) + " leads out of the archive");
        }
        return name;
    }

    private void addFile(Element file, String path) throws IOException {
        String modeText = file.text("mode").strip();
        int mode = modeText.isEmpty() ? 0 : Integer.parseInt(modeText, 8);
        Element data = file.first("data").orElse(null);
        if (data == null) {
            listing.file(path, mode, 0, InputStream.nullInputStream());
            return;
        }
        Extent stored = stored(data, path);
        Checked packed = new Checked(stored.stream(), data.first("archived-checksum"));
        String encoding = data.first("encoding")
                .map(element -> element.attribute("style"))
                .orElse("");
        try (InputStream decoded = decoder(encoding, stored, packed.stream)) {
            Checked plain =
                    new Checked(decoded, data.first("extracted-checksum").or(() -> data.first("unarchived-checksum")));
            listing.file(path, mode, number(data, "size"), plain.stream);
            listing.discard(packed.stream);
            Malformed.unless(packed.holds() && plain.holds(), Text.printable(path) + " fails its checksum");
        }
    }

    private static InputStream decoder(String encoding, Extent stored, InputStream packed) throws IOException {
        return switch (encoding) {
            case "", "application/octet-stream" -> packed;
            // Despite its name, this is zlib.
            case "application/x-gzip" -> new InflaterInputStream(packed);
            case "application/x-bzip2" -> Decoders.open(Format.BZIP2, packed);
            case "application/x-lzma", "application/x-xz" ->
                Decoders.open(Format.of(stored.head(Format.HEAD)) == Format.XZ ? Format.XZ : Format.LZMA, packed);
            default -> throw Unopenable.method(Text.printable(encoding));
        };
    }

    /** A stream with the checksum that it should have, if the table states one. */
    private static final class Checked {
        private final InputStream stream;
        private final @Nullable MessageDigest digest;
        private final String stated;

        Checked(InputStream source, Optional<Element> checksum) {
            Element element = checksum.filter(one -> !one.attribute("style").equalsIgnoreCase("none"))
                    .orElse(null);
            digest = element == null ? null : digest(element);
            stream = digest == null ? source : new DigestInputStream(source, digest);
            stated = element == null ? "" : element.text().strip();
        }

        boolean holds() {
            return digest == null || HexFormat.of().formatHex(digest.digest()).equalsIgnoreCase(stated);
        }
    }

    private static MessageDigest digest(Element checksum) {
        String style = checksum.attribute("style");
        try {
            return MessageDigest.getInstance(
                    style.toUpperCase(Locale.ROOT).replace("-", "").replace("SHA", "SHA-"));
        } catch (NoSuchAlgorithmException unknown) {
            throw new Unopenable(
                    "its checksums are of an unknown kind, " + Text.printable(style), Unopenable.UNPACK_IT);
        }
    }

    private static Element required(Element parent, String name) {
        return parent.first(name).orElseThrow(() -> new Malformed(TABLE + " lacks a <" + name + ">"));
    }

    private static long number(Element parent, String name) {
        try {
            return Long.parseLong(required(parent, name).text().strip());
        } catch (NumberFormatException wrong) {
            throw new Malformed(TABLE + " has a <" + name + "> that is not a number");
        }
    }
}
