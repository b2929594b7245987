package org.kextcached.hfs;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.EmptyVolume;
import org.kextcached.fixture.ImageFile;

/** A sparse device that is copied at little cost, and counts what is done to it. */
final class MemoryDevice implements BlockDevice {
    private static final int PAGE = 4096;
    private static final byte[] ZEROS = new byte[PAGE];

    private final long size;
    private final int sectorSize;
    /** Copies share pages, so none is ever changed in place. */
    private final Map<Long, byte[]> pages = new HashMap<>();

    private long bytesRead;
    private long bytesWritten;
    private int reads;

    MemoryDevice(long size, int sectorSize) {
        this.size = size;
        this.sectorSize = sectorSize;
    }

    static MemoryDevice formatted(long size, EmptyVolume format) {
        MemoryDevice device = new MemoryDevice(size, 512);
        format.format(device);
        return device.copy();
    }

    /** With its counts at zero. */
    MemoryDevice copy() {
        MemoryDevice copy = new MemoryDevice(size, sectorSize);
        copy.pages.putAll(pages);
        return copy;
    }

    HfsVolume open() {
        return HfsVolume.open(this, "disk:", DiskFixture.CLOCK);
    }

    Path save(Path image) {
        try (ImageFile file = ImageFile.create(image, size)) {
            pages.forEach((page, bytes) ->
                    file.write(page * PAGE, Slice.of(bytes).slice(0, Math.min(PAGE, size - page * PAGE), "")));
        }
        return image;
    }

    /** Changes bytes in place. */
    void patch(long offset, int length, Consumer<Slice> change) {
        Slice bytes = read(offset, length);
        change.accept(bytes);
        write(offset, bytes);
    }

    void patchHeader(Consumer<Slice> change) {
        patch(1024, 512, change);
    }

    long bytesRead() {
        return bytesRead;
    }

    long bytesWritten() {
        return bytesWritten;
    }

    int reads() {
        return reads;
    }

    @Override
    public long size() {
        return size;
    }

    @Override
    public int sectorSize() {
        return sectorSize;
    }

    @Override
    public synchronized void read(long offset, Slice into) {
        Objects.checkFromIndexSize(offset, into.length(), size);
        reads++;
        bytesRead += into.length();
        for (int done = 0; done < into.length(); ) {
            int within = (int) ((offset + done) % PAGE);
            int count = Math.min(PAGE - within, into.length() - done);
            System.arraycopy(
                    pages.getOrDefault((offset + done) / PAGE, ZEROS),
                    within,
                    into.array(),
                    into.start() + done,
                    count);
            done += count;
        }
    }

    @Override
    public synchronized void write(long offset, Slice bytes) {
        Objects.checkFromIndexSize(offset, bytes.length(), size);
        bytesWritten += bytes.length();
        for (int done = 0; done < bytes.length(); ) {
            int within = (int) ((offset + done) % PAGE);
            int count = Math.min(PAGE - within, bytes.length() - done);
            byte[] page = pages.getOrDefault((offset + done) / PAGE, ZEROS).clone();
            System.arraycopy(bytes.array(), bytes.start() + done, page, within, count);
            pages.put((offset + done) / PAGE, page);
            done += count;
        }
    }

    @Override
    public void flush() {}
}
