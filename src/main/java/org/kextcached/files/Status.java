package org.kextcached.files;

import java.time.Duration;
import java.time.Instant;
import org.kextcached.base.Fingerprint;

/** What lstat tells of a file. */
public record Status(
        int mode, int owner, int group, long size, long device, long inode, Instant modified, Instant changed) {
    /** The coarsest that a file system keeps times. */
    public static final Duration COARSEST_TICK = Duration.ofSeconds(2);

    private static final int TYPE = 0xf000;

    public boolean isFile() {
        return (mode & TYPE) == 0x8000;
    }

    public boolean isFolder() {
        return (mode & TYPE) == 0x4000;
    }

    public boolean isLink() {
        return (mode & TYPE) == 0xa000;
    }

    public boolean isBlockDevice() {
        return (mode & TYPE) == 0x6000;
    }

    public int permissions() {
        return mode & 0777;
    }

    public boolean othersCanWrite() {
        return (mode & 0022) != 0;
    }

    public boolean sameFile(Status other) {
        return device == other.device && inode == other.inode;
    }

    /** Whether a later status is of the same file, with nothing done to it in between. */
    public boolean isUnchanged(Status later) {
        return sameFile(later) && changed.equals(later.changed) && modified.equals(later.modified);
    }

    public String ownership() {
        return "owner " + owner + ":" + group + " and mode 0" + Integer.toOctalString(permissions());
    }

    /** A folder counts only by its owner and mode: its times say nothing that its entries do not. */
    public void addTo(Fingerprint fingerprint) {
        fingerprint.add(mode).add(owner).add(group);
        if (!isFolder()) {
            fingerprint.add(size).add(inode);
            addTimesTo(fingerprint);
        }
    }

    public void addTimesTo(Fingerprint fingerprint) {
        fingerprint.add(modified.getEpochSecond()).add(modified.getNano());
        fingerprint.add(changed.getEpochSecond()).add(changed.getNano());
    }

    /** The same, as if the file had been touched. */
    public Status modifiedAt(Instant time) {
        return new Status(mode, owner, group, size, device, inode, time, changed);
    }
}
