package org.kextcached.helper;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.kextcached.base.Fault;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.host.Folders;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;

/** A helper partition while it can be reached: a folder as it is, a block device mounted for the occasion. */
final class MountedHelper implements AutoCloseable {
    private static final String MOUNT_PREFIX = "kextcached-helper-";

    private final Host host;
    private final Root root;
    private final boolean ours;

    private MountedHelper(Host host, Root root, boolean ours) {
        this.host = host;
        this.root = root;
        this.ours = ours;
    }

    static boolean isDevice(Path helper) {
        return HostFolder.locate(helper).status().filter(Status::isBlockDevice).isPresent();
    }

    /**
     * The caller holds the volume's lock if the helper is a device, so a mount of ours that is found is a dead run's.
     */
    static MountedHelper open(Path helper, boolean readOnly, Host host, Folders folders) {
        if (!isDevice(helper)) {
            return new MountedHelper(host, folders.open(helper), false);
        }
        Path device = HostFolder.pathOf(HostFolder.locate(helper));
        Path existing = host.mountPointOf(device).orElse(null);
        if (existing != null) {
            if (!String.valueOf(existing.getFileName()).startsWith(MOUNT_PREFIX)) {
                return new MountedHelper(host, folders.open(existing), false);
            }
            release(existing, host);
        }
        Path point = mountPoint(device);
        try {
            host.mount(device, point, readOnly);
        } catch (Fault failure) {
            remove(point);
            throw failure;
        }
        return new MountedHelper(host, folders.open(point), true);
    }

    private static Path mountPoint(Path device) {
        try {
            return Files.createTempDirectory(MOUNT_PREFIX);
        } catch (IOException error) {
            throw Fault.of(device, "make a mount point for it", error);
        }
    }

    private static void release(Path point, Host host) {
        host.unmount(point);
        remove(point);
    }

    private static void remove(Path point) {
        try {
            Files.deleteIfExists(point);
        } catch (IOException error) {
            throw Fault.of(point, "remove the mount point", error);
        }
    }

    Root root() {
        return root;
    }

    @Override
    public void close() {
        if (ours) {
            release(HostFolder.pathOf(root.top()), host);
        }
    }
}
