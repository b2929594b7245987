package org.kextcached.hfs;

import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/**
 * Where a volume lies in its partition. All offsets in this package count from the partition's start.
 *
 * @param disk the name for messages
 * @param end where the partition ends, or the volume within a wrapper
 */
record Geometry(String disk, long start, long end, int blockSize, long blocks) {
    private static final int LARGEST_BLOCK = 1 << 24;

    static Geometry find(BlockDevice partition, String disk) {
        long start = 0;
        long end = partition.size();
        if (end < 4 * VolumeHeader.OFFSET) {
            throw notHfsPlus(disk);
        }
        Slice first = partition.read(VolumeHeader.OFFSET, VolumeHeader.SIZE);
        if (first.startsWith("BD") && first.latin1(124, 2).equals("H+")) {
            start = 512L * first.u16(28) + first.u16(126) * first.u32(20);
            end = start + first.u16(128) * first.u32(20);
            requireRoom(partition, disk, end);
            Malformed.unless(start > 0 && end - start >= 4 * VolumeHeader.OFFSET, "its wrapper holds no volume");
            first = partition.read(start + VolumeHeader.OFFSET, VolumeHeader.SIZE);
        }
        VolumeHeader header = new VolumeHeader(first);
        if (!header.hasSignature()) {
            throw notHfsPlus(disk);
        }
        if (header.has(VolumeHeader.ENCRYPTED)) {
            throw new Fault(Fault.Kind.UNSUPPORTED, disk, "its files are encrypted one by one", "Use a Mac's volume");
        }
        long blockSize = header.get(VolumeHeader.BLOCK_SIZE);
        long blocks = header.get(VolumeHeader.TOTAL_BLOCKS);
        Malformed.unless(
                blockSize >= 512 && blockSize <= LARGEST_BLOCK && Long.bitCount(blockSize) == 1 && blocks >= 8,
                "the size of its blocks, or their number, is impossible");
        requireRoom(partition, disk, start + blocks * blockSize);
        Malformed.unless(start + blocks * blockSize <= end, "it is larger than its wrapper says");
        return new Geometry(disk, start, end, (int) blockSize, blocks);
    }

    private static Fault notHfsPlus(String disk) {
        return new Fault(
                Fault.Kind.UNSUPPORTED, disk, "it is not an HFS+ volume", "Name the disk that holds the system");
    }

    private static void requireRoom(BlockDevice partition, String disk, long needed) {
        if (needed > partition.size()) {
            throw new Fault(
                    Fault.Kind.DAMAGED,
                    disk,
                    "it is truncated: the volume takes " + needed + " bytes, and " + partition.size() + " are there",
                    "Copy or download the image again");
        }
    }

    static Fault damaged(String disk, String cause) {
        return new Fault(
                Fault.Kind.DAMAGED,
                disk,
                "the volume is damaged: " + cause,
                "Copy the disk, then repair it with Disk Utility or fsck.hfsplus -f");
    }

    Fault full(String need) {
        return new Fault(Fault.Kind.NO_SPACE, disk, "the volume has no room for " + need, "Delete some files from it");
    }

    long headerOffset() {
        return start + VolumeHeader.OFFSET;
    }

    VolumeHeader header(BlockDevice device) {
        return new VolumeHeader(device.read(headerOffset(), VolumeHeader.SIZE));
    }

    long offsetOf(long block) {
        return start + block * blockSize;
    }

    long blocksFor(long bytes) {
        return (bytes + blockSize - 1) / blockSize;
    }

    /** The first block after the volume header. */
    long firstUsable() {
        return blocksFor(VolumeHeader.OFFSET + VolumeHeader.SIZE);
    }

    /** The first block that is kept for the alternate header. */
    long usableEnd() {
        return blocks - blocksFor(VolumeHeader.OFFSET);
    }

    void requireInside(long first, long count) {
        Malformed.unless(first >= firstUsable() && first + count <= blocks, "a file's blocks lie outside the volume");
    }
}
