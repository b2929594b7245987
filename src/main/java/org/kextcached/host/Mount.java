package org.kextcached.host;

import java.nio.file.Path;
import java.util.List;
import java.util.Set;

/**
 * One row of the host's mount table.
 *
 * @param source the device as the table spells it, which may be a link; compare {@code device} instead
 * @param device the number that its files have as their device, or 0 where only a probe could tell
 * @param options those of this mount alone
 * @param systemOptions those of the file system, which all its mounts share
 * @param isWhole false for a bind mount of a subfolder
 */
public record Mount(
        Path point,
        String source,
        String type,
        long device,
        List<String> options,
        List<String> systemOptions,
        boolean isWhole) {

    private static final Set<String> NETWORK =
            Set.of(("nfs nfs4 cifs smb3 smbfs afpfs webdav ftp 9p afs ceph coda lustre ncpfs autofs davfs fuse.sshfs"
                            + " fuse.rclone fuse.s3fs fuse.gcsfuse fuse.glusterfs fuse.ceph-fuse fuse.curlftpfs"
                            + " fuse.gvfsd-fuse fuse.kio-fuse fuse.smbnetfs fuse.afpfs fuse.davfs")
                    .split(" ", -1));

    /** Folders that a virtual machine shares with its host, which changes them behind the guest's back. */
    private static final Set<String> SHARED = Set.of("virtiofs", "vboxsf", "vmhgfs", "prl_fs", "drvfs");

    private static final Set<String> DEVICELESS = Set.of("tmpfs", "ramfs", "overlay", "zfs");

    public boolean isReadOnly() {
        return options.contains("ro") || systemOptions.contains("ro");
    }

    /** Any look at such a mount can hang, or wake a server. */
    public boolean isNetwork() {
        return NETWORK.contains(type) || (isFuse() && !source.startsWith("/") && source.indexOf(':') > 0);
    }

    private boolean isFuse() {
        return type.startsWith("fuse") ? !type.equals("fusectl") : type.endsWith("fuse");
    }

    /** Whether every change to its files raises an event on this host. Elsewhere a watch is accepted, and silent. */
    public boolean deliversEvents() {
        return !isNetwork() && !isFuse() && !SHARED.contains(type);
    }

    /** Whether it is local and of a kind that can hold a system, unlike {@code /proc}. */
    public boolean mayHoldVolume() {
        return !isNetwork() && (source.startsWith("/dev/") || DEVICELESS.contains(type) || isFuse());
    }

    /**
     * Whether this is Linux's HFS+ driver with {@code uid=} or {@code gid=}, as a desktop mounts it. The driver shows
     * that owner for every file, and stores it whenever it writes the file's record, if only for an access time. It
     * lists both options on every mount, as 0 unless they were given.
     */
    public boolean forcesOwner() {
        if (type.equals("hfsplus")) {
            for (String option : systemOptions) {
                if ((option.startsWith("uid=") || option.startsWith("gid=")) && !option.endsWith("=0")) {
                    return true;
                }
            }
        }
        return false;
    }

    /** Whether macOS ignores the owners that this file system keeps. */
    public boolean ignoresOwners() {
        return options.contains("noowners") && (type.equals("hfs") || type.equals("apfs"));
    }

    boolean recordsAccess() {
        return !isReadOnly() && !options.contains("noatime");
    }
}
