package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.disk.BlockDevice;

/**
 * Takes and releases blocks. Only a block that is free both on the disk and in the draft is taken, so new data can be
 * written before the commit and harm nothing. The bitmap is read a page at a time, as far as a search needs it.
 */
final class Bitmap {
    private static final int PAGE_BYTES = 4096;
    private static final int PAGE_BITS = 8 * PAGE_BYTES;
    private static final int SECTOR = 512;

    private final Overlay draft;
    private final Geometry geometry;
    private final VolumeHeader header;
    private final Fork inDraft;
    private final Fork onDisk;
    private final byte[] draftPage = new byte[PAGE_BYTES];
    private final byte[] diskPage = new byte[PAGE_BYTES];
    private long page = -1;
    /** Not stored, so that the next update takes the blocks that this one frees, and a sparse image stays small. */
    private long searchFrom;

    Bitmap(Structures volume, Overlay draft, BlockDevice disk) {
        this.draft = draft;
        geometry = volume.geometry();
        header = volume.header();
        inDraft = volume.fork(SpecialFile.BITMAP);
        onDisk = inDraft.on(disk);
        Malformed.unless(inDraft.room() * 8 >= geometry.blocks(), "the bitmap is too short for the volume");
        searchFrom =
                Math.max(geometry.firstUsable(), Math.min(header.get(VolumeHeader.NEXT_BLOCK), geometry.usableEnd()));
    }

    /** Loads the block's page, and returns the index of its byte. */
    private int byteOf(long block) {
        if (block / PAGE_BITS != page) {
            page = -1;
            long offset = block / PAGE_BITS * PAGE_BYTES;
            long size = Math.min(PAGE_BYTES, inDraft.room() - offset);
            inDraft.read(offset, Slice.of(draftPage).slice(0, size, "the bitmap"));
            onDisk.read(offset, Slice.of(diskPage).slice(0, size, "the bitmap"));
            page = block / PAGE_BITS;
        }
        return (int) (block % PAGE_BITS) >> 3;
    }

    private static int maskOf(long block) {
        return 0x80 >> (block & 7);
    }

    /** Whether nothing on the disk owns any of these bytes. */
    boolean isFreeOnDisk(long from, long to) {
        long first = Math.floorDiv(from - geometry.start(), geometry.blockSize());
        long end = geometry.blocksFor(to - geometry.start());
        boolean free = first >= geometry.firstUsable() && end <= geometry.usableEnd();
        for (long block = first; free && block < end; block++) {
            free = (diskPage[byteOf(block)] & maskOf(block)) == 0;
        }
        return free;
    }

    /** The first block before the limit that can be taken, or that cannot; else the limit. */
    private long next(boolean available, long from, long limit) {
        int skipped = available ? 0xff : 0;
        long block = from;
        while (block < limit) {
            int at = byteOf(block);
            int used = (draftPage[at] | diskPage[at]) & 0xff;
            if (used == skipped) {
                block = (block | 7) + 1;
            } else if (((used & maskOf(block)) == 0) == available) {
                return block;
            } else {
                block++;
            }
        }
        return limit;
    }

    /** The first run that is long enough; else the longest ones, which may be too few. */
    private List<Extent> search(long blocks, int unit) {
        PriorityQueue<Extent> longest = new PriorityQueue<>(new ShortestFirst());
        long found = 0;
        long at = searchFrom;
        long limit = geometry.usableEnd();
        for (int pass = 0; pass < 2; pass++) {
            for (at = next(true, at, limit); at < limit; at = next(true, at, limit)) {
                long end = next(false, at, Math.min(limit, at + blocks));
                Extent run = new Extent(at, (end - at) / unit * unit);
                if (run.count() == blocks) {
                    return List.of(run);
                }
                longest.add(run);
                found += run.count();
                while (found - longest.element().count() >= blocks) {
                    found -= longest.remove().count();
                }
                at = end;
            }
            at = geometry.firstUsable();
            limit = searchFrom;
        }
        List<Extent> runs = new ArrayList<>();
        for (long surplus = Math.max(0, found - blocks); !longest.isEmpty(); surplus = 0) {
            Extent run = longest.remove();
            if (run.count() > surplus) {
                runs.add(new Extent(run.start(), run.count() - surplus));
            }
        }
        Collections.reverse(runs);
        return runs;
    }

    private static final class ShortestFirst implements Comparator<Extent> {
        @Override
        public int compare(Extent one, Extent other) {
            int order = Long.compare(one.count(), other.count());
            return order != 0 ? order : Long.compare(other.start(), one.start());
        }
    }

    /** In few extents, each a multiple of the unit. */
    List<Extent> take(long blocks, int unit) {
        List<Extent> runs =
                blocks == 0 || blocks > header.get(VolumeHeader.FREE_BLOCKS) ? List.of() : search(blocks, unit);
        if (Extent.blocks(runs) < blocks) {
            throw geometry.full(Text.size(blocks * geometry.blockSize()) + " more");
        }
        for (Extent run : runs) {
            mark(run, true);
        }
        if (runs.size() == 1) {
            searchFrom = runs.get(0).end();
        }
        return runs;
    }

    /** One extent, at the preferred block if it can be; null if there is none so long. */
    @Nullable
    Extent takeRun(long blocks, long preferred) {
        if (blocks > header.get(VolumeHeader.FREE_BLOCKS)) {
            return null;
        }
        long end = preferred + blocks;
        boolean there = preferred >= geometry.firstUsable()
                && end <= geometry.usableEnd()
                && next(false, preferred, end) == end;
        List<Extent> runs = there ? List.of(new Extent(preferred, blocks)) : search(blocks, 1);
        if (runs.isEmpty() || runs.get(0).count() < blocks) {
            return null;
        }
        mark(runs.get(0), true);
        return runs.get(0);
    }

    /** Whatever the draft had put in those blocks will not be written. */
    void release(List<Extent> extents) {
        for (Extent extent : extents) {
            geometry.requireInside(extent.start(), extent.count());
            mark(extent, false);
            draft.forget(geometry.offsetOf(extent.start()), geometry.offsetOf(extent.end()));
            if (extent.end() == searchFrom) {
                searchFrom = extent.start();
            }
        }
    }

    private void mark(Extent extent, boolean used) {
        long block = extent.start();
        while (block < extent.end()) {
            int sector = byteOf(block) & -SECTOR;
            for (long end = Math.min(extent.end(), Slice.alignUp(block + 1, 8L * SECTOR)); block < end; block++) {
                int at = byteOf(block);
                Malformed.unless(((draftPage[at] & maskOf(block)) == 0) == used, "a file's blocks are marked as free");
                draftPage[at] ^= (byte) maskOf(block);
            }
            inDraft.write(page * PAGE_BYTES + sector, Slice.of(Arrays.copyOfRange(draftPage, sector, sector + SECTOR)));
        }
        header.add(VolumeHeader.FREE_BLOCKS, used ? -extent.count() : extent.count());
    }
}
