package org.kextcached.cache;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;

/** Reads one mkext archive of either format. Executables are unpacked only when asked for. */
public final class MkextReader {
    private final Slice archive;
    private final MkextFormat format;
    private final Consumer<Malformed> onBadRecord;
    private boolean compressed;
    /** Records may share their data, so the archive's own size does not bound what it unpacks to. */
    private long expandedSize;

    private long plistSize;

    private MkextReader(Slice bytes, Consumer<Malformed> onBadRecord) {
        this.archive = bytes.ordered(true);
        this.onBadRecord = onBadRecord;
        Malformed.unless(isMkext(archive), "it is not an mkext");
        long length = archive.slice(0, MkextFormat.HEADER, "the header").u32(8);
        Malformed.unless(
                length == archive.length(), "its header gives " + length + " bytes, but it has " + archive.length());
        Malformed.unless(
                archive.i32(12)
                        == archive.from(MkextFormat.CHECKSUM_FROM, "the archive")
                                .adler32(),
                "its checksum is wrong");
        int version = archive.i32(16);
        format = Arrays.stream(MkextFormat.values())
                .filter(known -> known.version() == version)
                .findFirst()
                .orElseThrow(() -> new Malformed("it has the unknown mkext version 0x" + Integer.toHexString(version)));
    }

    static boolean isMkext(Slice bytes) {
        return bytes.startsWith(MkextFormat.SIGNATURE);
    }

    static Contents read(Slice archive) {
        return read(archive, damage -> {
            throw damage;
        });
    }

    /**
     * A format 1 record whose plist is damaged goes to {@code onBadRecord} and is skipped, as a kernel would skip it.
     */
    public static Contents read(Slice archive, Consumer<Malformed> onBadRecord) {
        MkextReader reader = new MkextReader(archive, onBadRecord);
        List<Contents.Member> kexts =
                reader.format == MkextFormat.ONE ? reader.readFormatOne() : reader.readFormatTwo();
        return new Contents(
                Arch.of(reader.archive.i32(24), reader.archive.i32(28)),
                reader.format.toString(),
                reader.compressed ? reader.format.codec().tag() : "none",
                MachineName.UNKNOWN,
                kexts);
    }

    private Supplier<Slice> item(long offset, long compressedSize, long fullSize) {
        Slice stored = archive.slice(offset, compressedSize == 0 ? fullSize : compressedSize, "an item");
        expandedSize += fullSize;
        Limits.check(expandedSize, Limits.EXPANDED_BYTES, "the expanded size");
        compressed |= compressedSize != 0;
        return () -> compressedSize == 0 ? stored : format.codec().expand(stored, fullSize);
    }

    /** The item that an offset, a compressed size and a full size at some place describe. */
    private Supplier<Slice> describedAt(long place) {
        return item(archive.u32(place), archive.u32(place + 4), archive.u32(place + 8));
    }

    private List<Contents.Member> readFormatOne() {
        int count = Limits.check(archive.u32(20), Limits.KEXTS, "the number of kexts");
        archive.slice(MkextFormat.HEADER, (long) MkextFormat.RECORD * count, "the table of kexts");
        List<Contents.Member> kexts = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            long record = MkextFormat.HEADER + (long) MkextFormat.RECORD * i;
            plistSize += archive.u32(record + 8);
            Limits.check(plistSize, Limits.PLIST_BYTES, "the size of its property lists");
            try {
                Slice plist = describedAt(record).get();
                boolean hasCode = archive.i64(record + 16) != 0 || archive.i64(record + 24) != 0;
                kexts.add(new Contents.Member(
                        Document.read(plist).dict(), "", plist, hasCode ? describedAt(record + 16) : null));
            } catch (Malformed damage) {
                onBadRecord.accept(new Malformed("kext " + (i + 1) + ": " + damage.reason()));
            }
        }
        return kexts;
    }

    private List<Contents.Member> readFormatTwo() {
        Limits.check(archive.u32(MkextFormat.HEADER + 8L), Limits.PLIST_BYTES, "the size of its property list");
        Plist root = InfoDictionaries.parse(describedAt(MkextFormat.HEADER).get());
        List<Contents.Member> kexts = new ArrayList<>();
        for (Dict info :
                InfoDictionaries.listed(root instanceof Dict dict ? dict.get(MkextFormat.DICTIONARIES) : null)) {
            Supplier<Slice> executable = null;
            if (info.has(MkextFormat.EXECUTABLE)) {
                long entry = info.integer(MkextFormat.EXECUTABLE, -1);
                executable = item(entry + 8, archive.u32(entry), archive.u32(entry + 4));
            }
            kexts.add(new Contents.Member(info, info.string(MkextFormat.BUNDLE_PATH, ""), null, executable));
        }
        return kexts;
    }
}
