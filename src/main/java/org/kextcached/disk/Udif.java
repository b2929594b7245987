package org.kextcached.disk;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.CRC32;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;

/** A read-only or compressed .dmg: runs of sectors, each packed alone, and tables of them that a trailer leads to. */
final class Udif implements Container {
    private static final int CRC_32 = 2;
    private static final int CACHE_BYTES = 16 << 20;
    private static final int STEP = 1 << 20;
    private static final String CONVERT = "Convert it on a Mac with \"hdiutil convert -format UDZO\"";

    private final Object name;
    private final BlockDevice file;
    private final Slice trailer;
    private final long size;
    private final List<UdifTable> tables = new ArrayList<>();
    private final TreeMap<Long, UdifRun> runs = new TreeMap<>();
    private final Map<Long, Slice> unpacked = new LinkedHashMap<>(32, 1, true);
    private long cachedBytes;

    Udif(Object name, BlockDevice file) {
        this.name = name;
        this.file = file;
        trailer = file.read(file.size() - Sectors.SMALL, Sectors.SMALL);
        if (trailer.u32(60) > 1) {
            throw new Fault(Fault.Kind.UNSUPPORTED, name, "it is one part of a segmented disk image", CONVERT);
        }
        if (trailer.i64(224) == 0) {
            throw new Fault(Fault.Kind.UNSUPPORTED, name, "it is a disk image of a very old form", CONVERT);
        }
        size = Sectors.bytes(trailer.i64(492), Sectors.SMALL);
        Slice xml = Sectors.part(file, trailer.i64(216), trailer.i64(224), Limits.PLIST_BYTES, "its list of runs");
        for (Dict entry : Document.read(xml).dict().dict("resource-fork").dicts("blkx")) {
            if (!(entry.get("Data") instanceof Plist.Data data)) {
                throw new Malformed("a table of runs is missing");
            }
            tables.add(UdifTable.read(data.bytes().ordered(true), trailer.i64(24), file.size()));
        }
        Malformed.unless(!tables.isEmpty(), "it has no table of runs");
        index();
    }

    private void index() {
        for (UdifTable table : tables) {
            for (UdifRun run : table.runs()) {
                Map.Entry<Long, UdifRun> before = runs.lowerEntry(run.end());
                Malformed.unless(before == null || before.getValue().end() <= run.start(), "two of its runs overlap");
                Malformed.unless(run.end() <= size, "a run lies outside the disk");
                runs.put(run.start(), run);
            }
        }
    }

    @Override
    public long size() {
        return size;
    }

    @Override
    public synchronized void read(long offset, Slice into) {
        for (int done = 0; done < into.length(); ) {
            long at = offset + done;
            Map.Entry<Long, UdifRun> entry = runs.floorEntry(at);
            UdifRun run = entry != null && at < entry.getValue().end() ? entry.getValue() : gapAt(at);
            Slice part = into.slice(done, Math.min(into.length() - done, run.end() - at), "a read");
            read(run, at - run.start(), part);
            done += part.length();
        }
    }

    private UdifRun gapAt(long at) {
        Long next = runs.higherKey(at);
        return new UdifRun(UdifRun.FREE, at, (next == null ? Long.MAX_VALUE : next) - at, 0, 0);
    }

    private void read(UdifRun run, long offset, Slice into) {
        if (run.isBlank()) {
            Sectors.zero(into);
        } else if (run.isPacked()) {
            into.put(0, unpack(run).slice(offset, into.length(), "a read"));
        } else {
            file.read(run.storedAt() + offset, into);
        }
    }

    private Slice unpack(UdifRun run) {
        Slice bytes = unpacked.get(run.start());
        if (bytes == null) {
            bytes = run.unpack(file);
            cachedBytes += bytes.length();
            for (Iterator<Slice> oldest = unpacked.values().iterator();
                    cachedBytes > CACHE_BYTES && oldest.hasNext(); ) {
                cachedBytes -= oldest.next().length();
                oldest.remove();
            }
            unpacked.put(run.start(), bytes);
        }
        return bytes;
    }

    long checkedBytes() {
        long total = 0;
        for (UdifRun run : runs.values()) {
            total += run.type() == UdifRun.FREE ? 0 : run.length();
        }
        return total;
    }

    /** Unpacks every run. Checksums of kinds other than CRC-32 are passed over. */
    synchronized void verify() {
        byte[] buffer = new byte[STEP];
        Sink sums = new Sink(true);
        boolean allCrcs = true;
        for (UdifTable table : tables) {
            CRC32 sum = new CRC32();
            for (UdifRun run : table.runs()) {
                add(sum, run, buffer);
            }
            Malformed.unless(
                    table.checksumType() != CRC_32 || table.checksum() == (int) sum.getValue(),
                    "its contents do not match their checksum");
            allCrcs &= table.checksumType() == CRC_32;
            sums.u32(table.checksum());
        }
        Malformed.unless(
                !allCrcs || trailer.i32(352) != CRC_32 || trailer.i32(360) == Sectors.crc32(sums.slice()),
                "its tables do not match the master checksum");
        if (trailer.i32(80) == CRC_32) {
            Malformed.unless(
                    Sectors.within(trailer.i64(24), trailer.i64(32), file.size()),
                    "truncated: its data runs past the end");
            CRC32 sum = new CRC32();
            add(sum, new UdifRun(UdifRun.STORED, 0, trailer.i64(32), trailer.i64(24), trailer.i64(32)), buffer);
            Malformed.unless(trailer.i32(88) == (int) sum.getValue(), "its stored data does not match its checksum");
        }
    }

    private void add(CRC32 sum, UdifRun run, byte[] buffer) {
        for (long done = 0; run.type() != UdifRun.FREE && done < run.length(); done += STEP) {
            int length = (int) Math.min(STEP, run.length() - done);
            read(run, done, Slice.of(buffer).slice(0, length, "a run"));
            sum.update(buffer, 0, length);
        }
    }

    @Override
    public void requireWritable() {
        String quoted = Text.shell(name.toString());
        throw new Fault(
                Fault.Kind.UNSUPPORTED,
                name,
                "it is a compressed or read-only disk image, which cannot be changed",
                "Convert it with \"hdiutil convert " + quoted + " -format UDRW -o new.dmg\" on a Mac, or \"dmg2img "
                        + quoted + " new.img\" on Linux, and use the copy");
    }

    @Override
    public void write(long offset, Slice bytes) {
        requireWritable();
    }

    @Override
    public void flush() {}
}
