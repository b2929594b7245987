package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.fixture.DiskFixture;

/** A device that notes every write and flush, so that the disk after a power cut at any point can be made again. */
final class Recording implements BlockDevice {
    private static final int RANDOM_CUTS = 3;

    /** A flush has no piece. The redo files are those on the host just before it. */
    private record Event(@Nullable Piece write, Map<String, Slice> redoFiles) {}

    /** What a machine finds when it starts again. {@code complete} says that the commit had returned. */
    record Cut(MemoryDevice device, Map<String, Slice> redoFiles, boolean complete) {
        WriteOptions options() {
            WriteOptions options = Volumes.options();
            redoFiles.forEach(
                    (name, bytes) -> SafeWriter.write(options.redoFolder().child(name), bytes, 0600, null));
            return options;
        }
    }

    private final MemoryDevice start;
    private final MemoryDevice device;
    private final WriteOptions options;
    private final List<Event> events = new ArrayList<>();

    /** Opens the disk, does the work and commits it. */
    Recording(Cut from, Consumer<Root> work) {
        start = from.device.copy();
        device = start.copy();
        options = from.options();
        HfsVolume volume = HfsVolume.open(this, "disk:", DiskFixture.CLOCK);
        volume.hasUnfinishedWork(options.redoFolder());
        work.accept(volume.root());
        volume.commit(options);
    }

    Recording(MemoryDevice from, Consumer<Root> work) {
        this(new Cut(from, Map.of(), false), work);
    }

    MemoryDevice result() {
        return device;
    }

    int flushes() {
        return (int) events.stream().filter(event -> event.write == null).count();
    }

    private Map<String, Slice> redoFiles() {
        Map<String, Slice> files = new TreeMap<>();
        options.redoFolder().listIfFolder().forEach(file -> files.put(file.name(), file.read(Limits.FILE_BYTES)));
        return files;
    }

    /** With all written that came before that flush, counted from 1. */
    Cut atFlush(int number) {
        MemoryDevice disk = start.copy();
        int seen = 0;
        for (Event event : events) {
            if (event.write != null) {
                disk.write(event.write.offset(), event.write.bytes());
            } else if (++seen == number) {
                return new Cut(disk, event.redoFiles, false);
            }
        }
        throw new IllegalArgumentException("there is no flush " + number);
    }

    /**
     * Cuts after every write and flush. Of the unflushed writes it keeps none, all, only the last, all but the first,
     * and random sectors. One flush, counted from 1, can be left out; 0 leaves out none.
     */
    Stream<Cut> cuts(int flushLeftOut) {
        List<Supplier<Cut>> cuts = new ArrayList<>();
        MemoryDevice durable = start.copy();
        List<Piece> unflushed = new ArrayList<>();
        int flushes = 0;
        for (int i = 0; i < events.size(); i++) {
            Piece write = events.get(i).write;
            if (write != null) {
                unflushed.add(write);
            } else if (++flushes != flushLeftOut) {
                durable = with(durable, unflushed);
                unflushed.clear();
            }
            boolean complete = i + 1 == events.size();
            Map<String, Slice> redoFiles = complete ? redoFiles() : events.get(i + 1).redoFiles;
            MemoryDevice base = durable;
            for (List<Piece> kept : survivors(List.copyOf(unflushed), new Random(i))) {
                cuts.add(() -> new Cut(with(base, kept), redoFiles, complete));
            }
        }
        return cuts.stream().map(Supplier::get);
    }

    private Set<List<Piece>> survivors(List<Piece> writes, Random random) {
        Set<List<Piece>> choices = new LinkedHashSet<>(List.of(writes));
        if (!writes.isEmpty()) {
            choices.add(List.of());
            choices.add(writes.subList(writes.size() - 1, writes.size()));
            choices.add(writes.subList(1, writes.size()));
            for (int i = 0; i < RANDOM_CUTS; i++) {
                int inTen = 1 + 4 * i;
                choices.add(writes.stream()
                        .flatMap(this::sectors)
                        .filter(sector -> random.nextInt(10) < inTen)
                        .toList());
            }
        }
        return choices;
    }

    private Stream<Piece> sectors(Piece write) {
        List<Piece> sectors = new ArrayList<>();
        for (long at = write.offset();
                at < write.end();
                at = sectors.get(sectors.size() - 1).end()) {
            long end = Math.min(write.end(), Slice.alignUp(at + 1, sectorSize()));
            sectors.add(new Piece(at, write.bytes().slice(at - write.offset(), end - at, "a sector")));
        }
        return sectors.stream();
    }

    private static MemoryDevice with(MemoryDevice base, List<Piece> writes) {
        MemoryDevice disk = base.copy();
        writes.forEach(write -> disk.write(write.offset(), write.bytes()));
        return disk;
    }

    @Override
    public long size() {
        return device.size();
    }

    @Override
    public int sectorSize() {
        return device.sectorSize();
    }

    @Override
    public void read(long offset, Slice into) {
        device.read(offset, into);
    }

    @Override
    public void write(long offset, Slice bytes) {
        events.add(new Event(new Piece(offset, Slice.of(bytes.copy())), redoFiles()));
        device.write(offset, bytes);
    }

    @Override
    public void flush() {
        events.add(new Event(null, redoFiles()));
    }
}
