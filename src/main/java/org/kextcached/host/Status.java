package org.kextcached.host;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import org.kextcached.base.Fingerprint;

/** What lstat tells of a file. */
public record Status(
        int mode, int owner, int group, long size, long device, long inode, Instant modified, Instant changed) {
    /** The coarsest that a file system keeps times. */
    public static final Duration COARSEST_TICK = Duration.ofSeconds(2);

    private static final int TYPE = 0xf000;
    private static final String FIELDS = "unix:mode,uid,gid,size,dev,ino,lastModifiedTime,ctime";

    public static Status read(Path path) throws IOException {
        Status status = LinuxShortcuts.status(path);
        return status != null ? status : readPortably(path);
    }

    static Status readPortably(Path path) throws IOException {
        Map<String, Object> fields = Files.readAttributes(path, FIELDS, NOFOLLOW_LINKS);
        return new Status(
                (Integer) requireNonNull(fields.get("mode")),
                (Integer) requireNonNull(fields.get("uid")),
                (Integer) requireNonNull(fields.get("gid")),
                (Long) requireNonNull(fields.get("size")),
                (Long) requireNonNull(fields.get("dev")),
                (Long) requireNonNull(fields.get("ino")),
                ((FileTime) requireNonNull(fields.get("lastModifiedTime"))).toInstant(),
                ((FileTime) requireNonNull(fields.get("ctime"))).toInstant());
    }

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
}
