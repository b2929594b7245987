package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.fixture.EmptyVolume;

/**
 * Fuzzes volumes, journals, compressed files and redo files. The first byte chooses which. A volume is given as the
 * runs of bytes in which it is not zero, so that an input is small and most of it matters.
 */
public final class HfsFuzz {
    private static final int VOLUME = 0;
    private static final int JOURNAL = 1;
    private static final int COMPRESSED = 2;
    private static final int REDO = 3;
    private static final int SIZE = 512 << 10;
    private static final int JOURNAL_SIZE = 64 << 10;
    private static final int MOST_ENTRIES = 300;

    private static final MemoryDevice JOURNALED = MemoryDevice.formatted(SIZE, format());
    private static final long JOURNAL_OFFSET =
            new Opened(JOURNALED, "disk").journal().offset();
    private static final Recording.Cut INTERRUPTED =
            new Recording(MemoryDevice.formatted(SIZE, format().withoutJournal()), HfsFuzz::write).atFlush(2);

    private HfsFuzz() {}

    private static EmptyVolume format() {
        return new EmptyVolume().nodes(4096, 2).journalSize(JOURNAL_SIZE);
    }

    /** Only a Fault or a Malformed may escape. */
    public static void run(byte[] data) {
        Slice input = Slice.of(data).from(1, "the input");
        switch (data[0] & 3) {
            case VOLUME -> use(unpack(input, new MemoryDevice(SIZE + 65536, 512)), Volumes.crashed());
            case JOURNAL -> use(sealJournal(unpack(input, JOURNALED.copy())), Volumes.crashed());
            case COMPRESSED -> expand(input);
            default -> {
                WriteOptions options = INTERRUPTED.options();
                Slice sealed = new Sink(true).bytes(input).u32(Bytes.crc(input)).slice();
                SafeWriter.write(options.redoFolder().list().get(0), sealed, 0600, null);
                use(INTERRUPTED.device().copy(), options);
            }
        }
    }

    private static void use(MemoryDevice device, WriteOptions options) {
        HfsVolume volume = device.open();
        volume.hasUnfinishedWork(options.redoFolder());
        volume.uuid();
        List<Location> entries = new ArrayList<>(List.of(volume.root().top()));
        for (int i = 0; i < entries.size() && i < MOST_ENTRIES; i++) {
            Location entry = entries.get(i);
            attempt(() -> {
                Status status = entry.requireStatus();
                if (status.isFolder()) {
                    entries.addAll(entry.list());
                } else if (status.isLink()) {
                    entry.linkTarget();
                } else {
                    entry.read(SIZE);
                }
            });
        }
        attempt(volume::name);
        for (int i = Math.min(entries.size(), MOST_ENTRIES) - 1; i > 0; i -= 2) {
            Location entry = entries.get(i);
            attempt(() -> volume.delete(entry));
        }
        attempt(() -> write(volume.root()));
        volume.commit(options);
    }

    private static void attempt(Runnable step) {
        try {
            step.run();
        } catch (Fault refusal) {
            // The later steps may meet other damage.
        }
    }

    private static void write(Root root) {
        Volumes.fill(root, "/new", 12);
        root.store().exchange(Volumes.put(root, "/a", Volumes.noise(9000, 1)), root.locate("/new"));
    }

    private static void expand(Slice input) {
        Slice attribute = input.slice(2, input.u16(0), "the attribute");
        Slice resources = input.from(2 + attribute.length(), "the fork");
        MemoryDevice device = new MemoryDevice(SIZE, 512);
        Fork fork = new Fork(
                device,
                new Geometry("disk", 0, SIZE, 4096, SIZE / 4096),
                resources.length(),
                List.of(new Extent(1, 100)));
        fork.write(0, resources);
        Decmpfs file = new Decmpfs("file", attribute, fork);
        file.readInto(Limits.allocate(file.length(), SIZE, "its size"));
    }

    /** Mends the checksums, which would stop nearly every mutation. */
    private static MemoryDevice sealJournal(MemoryDevice device) {
        boolean bigEndian = device.read(JOURNAL_OFFSET, 1).u8(0) == 0x4a;
        device.patch(JOURNAL_OFFSET, JOURNAL_SIZE, bytes -> {
            Slice journal = bytes.ordered(bigEndian);
            journal.put32(36, 0);
            journal.put32(36, Journal.checksum(journal.slice(0, 44, "the header")));
            for (int at = 512; at < JOURNAL_SIZE; at += 512) {
                if (journal.i32(at + 8) == -1) {
                    Journal.seal(journal.slice(at, 32, "a list"));
                }
            }
        });
        return device;
    }

    /** Each run is an offset (u32), a length (u16) and bytes. */
    private static MemoryDevice unpack(Slice runs, MemoryDevice device) {
        for (int at = 0; at + 6 <= runs.length(); at += 6 + runs.u16(at + 4)) {
            Slice bytes = runs.slice(at + 6, Math.min(runs.u16(at + 4), runs.length() - at - 6), "a run");
            device.write(runs.u32(at) % (device.size() - bytes.length()), bytes);
        }
        return device;
    }

    private static byte[] pack(int kind, MemoryDevice device, long from, long to) {
        Sink runs = new Sink(true).u8(kind);
        Slice all = device.read(0, (int) device.size());
        for (long at = from; at < to; at += 16) {
            long end = at;
            while (end < to && end - at < 4096 && !Bytes.isZero(all.slice(end, Math.min(64, to - end), "a run"))) {
                end += 16;
            }
            if (end > at) {
                runs.u32(at).u16((int) (end - at)).bytes(all.slice(at, end - at, "a run"));
                at = end - 16;
            }
        }
        return runs.slice().copy();
    }

    public static List<byte[]> seeds() {
        MemoryDevice plain =
                MemoryDevice.formatted(SIZE, format().withoutJournal().hfsx().blockSize(512));
        Volumes.change(plain, root -> Volumes.fill(root, "/folder", 14));
        MemoryDevice mac = JOURNALED.copy();
        Volumes.change(mac, root -> root.store().createLink(root.locate("/link"), "one"));
        HandMade.on(mac, made -> {
            made.hardLinks(Volumes.bytes("shared"), true, "one", "two", "three");
            made.add(made.folderLinks("folder"), "\u0416", 0100644, record -> {});
            made.backwards("scattered", Slice.of(new byte[10 * 4096]));
            made.compressed("compressed", HandMade.compressedFiles().get(1).attribute(), Volumes.bytes("fork"));
            made.largeAttribute("/compressed", "large", 1);
        });
        mac.write(JOURNAL_OFFSET + 512, Slice.of(new byte[JOURNAL_SIZE - 512]));
        List<byte[]> seeds = new ArrayList<>();
        for (MemoryDevice device : List.of(plain, mac, HandMade.wrapped(JOURNALED))) {
            seeds.add(pack(VOLUME, device, 0, device.size()));
        }
        seeds.add(pack(JOURNAL, pendingJournal(), JOURNAL_OFFSET, JOURNAL_OFFSET + JOURNAL_SIZE));
        for (HandMade.Compressed file : HandMade.compressedFiles()) {
            Sink seed = new Sink(true).u8(COMPRESSED).u16(file.attribute().length());
            seeds.add(seed.bytes(file.attribute()).bytes(file.fork()).slice().copy());
        }
        Slice redo = INTERRUPTED.redoFiles().values().iterator().next();
        seeds.add(new Sink(true)
                .u8(REDO)
                .bytes(redo.slice(0, redo.length() - 4, "the content"))
                .slice()
                .copy());
        return seeds;
    }

    /** Its list asks for a new checksum, and its entries have none. */
    private static MemoryDevice pendingJournal() {
        MemoryDevice device = new Recording(JOURNALED, root -> Volumes.put(root, "/pending", ""))
                .atFlush(3)
                .device();
        device.patch(JOURNAL_OFFSET + 512, 16, list -> {
            list.put32(8, -1);
            list.ordered(false).put32(12, Journal.FIRST_LIST);
        });
        return device;
    }
}
