package org.kextcached.disk;

import java.util.LinkedHashMap;
import java.util.Map;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/**
 * Reads a slow device in large blocks and keeps the latest. Writes go straight through. The device sees only whole
 * sectors, as qemu-nbd and a Mac's raw devices demand.
 */
final class BlockCache implements BlockDevice {
    private static final int BLOCK = 64 << 10;
    private static final int MOST_BLOCKS = 128;

    private final BlockDevice device;
    private final Map<Long, Slice> blocks = new LinkedHashMap<>(2 * MOST_BLOCKS, 1, true);

    BlockCache(BlockDevice device) {
        this.device = device;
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
    public synchronized void read(long offset, Slice into) {
        for (int done = 0; done < into.length(); ) {
            long at = offset + done;
            int length = (int) Math.min(into.length() - done, BLOCK - at % BLOCK);
            if (length == BLOCK) {
                length = (into.length() - done) / BLOCK * BLOCK;
                device.read(at, into.slice(done, length, "a read"));
            } else {
                into.put(done, block(at / BLOCK).slice(at % BLOCK, length, "a read"));
            }
            done += length;
        }
    }

    private Slice block(long number) {
        Slice block = blocks.get(number);
        if (block == null) {
            Slice oldest = blocks.size() == MOST_BLOCKS
                    ? blocks.remove(blocks.keySet().iterator().next())
                    : null;
            int length = (int) Math.min(BLOCK, size() - number * BLOCK);
            block = oldest != null && oldest.length() == length ? oldest : Slice.of(new byte[length]);
            device.read(number * BLOCK, block);
            blocks.put(number, block);
        }
        return block;
    }

    @Override
    public synchronized void write(long offset, Slice bytes) {
        // Only a last, partial sector then has to be read and copied.
        int body = offset % sectorSize() == 0 ? bytes.length() / sectorSize() * sectorSize() : 0;
        if (body >= BLOCK && body < bytes.length()) {
            writeSectors(offset, bytes.slice(0, body, "a write"));
            writeSectors(offset + body, bytes.from(body, "a write"));
        } else {
            writeSectors(offset, bytes);
        }
    }

    private void writeSectors(long offset, Slice bytes) {
        long start = offset - offset % sectorSize();
        long end = Math.min(size(), Slice.alignUp(offset + bytes.length(), sectorSize()));
        Slice whole = bytes;
        if (end - start != bytes.length()) {
            whole = read(start, (int) (end - start));
            whole.put(offset - start, bytes);
        }
        try {
            device.write(start, whole);
        } catch (Fault partlyWritten) {
            blocks.clear();
            throw partlyWritten;
        }
        for (long at = start; at < end; at += BLOCK - at % BLOCK) {
            Slice block = blocks.get(at / BLOCK);
            if (block != null) {
                block.put(at % BLOCK, whole.slice(at - start, Math.min(end - at, BLOCK - at % BLOCK), "a write"));
            }
        }
    }

    @Override
    public synchronized void flush() {
        device.flush();
    }
}
