package org.kextcached.disk;

import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** A .dmg, sparse or raw image that is only to be read, as a download is. Nobody is asked whether it is in use. */
public final class Image {
    private final Object name;
    private final BlockDevice disk;
    private final List<Partition> partitions;

    private Image(Object name, BlockDevice source) {
        this.name = name;
        Format format = Format.of(source);
        disk = switch (format) {
            case RAW -> source;
            case UDIF -> new Udif(name, source);
            case SPARSE_IMAGE -> new SparseImage(source);
            default -> throw format.refusal(name);
        };
        partitions = PartitionMap.read(name, disk).partitions(name, disk);
    }

    public static Image read(BlockDevice source, Object name) {
        try {
            return new Image(name, source);
        } catch (Malformed error) {
            throw Sectors.damaged(name, error);
        }
    }

    public static Image read(Slice file, Object name) {
        return read(new MemoryDevice(name, file), name);
    }

    /** Whether a file has the signature of an image, a partition map or a Mac volume, sound or not. */
    public static boolean looksLike(Slice file) {
        return looksLike(new MemoryDevice("", file));
    }

    public static boolean looksLike(BlockDevice file) {
        try {
            return Format.of(file) != Format.RAW
                    || Content.of(file, "") != Content.OTHER
                    || PartitionMap.read("", file).scheme() != Scheme.BARE;
        } catch (Fault | Malformed damagedMap) {
            return true;
        }
    }

    public List<Partition> partitions() {
        return partitions;
    }

    /** How many bytes {@link #verify} will unpack and sum. Free space is not among them. */
    public long checkedBytes() {
        return disk instanceof Udif udif ? udif.checkedBytes() : 0;
    }

    /** The size of the disk in it. */
    public long size() {
        return disk.size();
    }

    /** Reads all of an image that has checksums, and compares them. */
    public void verify() {
        try {
            if (disk instanceof Udif udif) {
                udif.verify();
            }
        } catch (Malformed error) {
            throw Sectors.damaged(name, error);
        }
    }
}
