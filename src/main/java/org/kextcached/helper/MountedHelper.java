package org.kextcached.helper;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.files.FinderInfo;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.Folders;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;

/** A helper that is reached through the host: a folder, someone's mount, or a device mounted for the occasion. */
final class MountedHelper implements OpenHelper, FinderInfo {
    private static final String MOUNT_PREFIX = "kextcached-helper-";

    private final Host host;
    private final Root root;
    private final Path point;
    /** Null unless the mount is ours. */
    private final @Nullable Path device;

    private MountedHelper(Host host, Root root, @Nullable Path device) {
        this.host = host;
        this.root = root;
        this.point = HostFolder.pathOf(root.top());
        this.device = device;
    }

    static MountedHelper folder(Path folder, Host host, Folders folders) {
        return new MountedHelper(host, folders.open(folder), null);
    }

    static MountedHelper mount(Path device, HelperAccess.Purpose purpose, Host host, Folders folders) {
        Path point = mountPoint(device);
        try {
            host.mount(device, point, purpose != HelperAccess.Purpose.WRITE);
        } catch (Fault failure) {
            remove(point);
            throw renamed(failure, point, device);
        }
        try {
            return new MountedHelper(host, folders.open(point), device);
        } catch (Fault failure) {
            release(point, host);
            throw renamed(failure, point, device);
        }
    }

    static boolean isOurs(Path point) {
        return String.valueOf(point.getFileName()).startsWith(MOUNT_PREFIX);
    }

    private static Path mountPoint(Path device) {
        try {
            return Files.createTempDirectory(MOUNT_PREFIX).toRealPath();
        } catch (IOException error) {
            throw Fault.of(device, "make a mount point for it", error);
        }
    }

    static void release(Path point, Host host) {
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

    boolean isTemporary() {
        return device != null;
    }

    @Override
    public Root root() {
        return root;
    }

    @Override
    public FinderInfo finderInfo() {
        return this;
    }

    @Override
    public boolean bless(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        return HostFolder.isMountPoint(point) && host.bless(root, efiBooter, openFirmwareBooter);
    }

    @Override
    public boolean lacksBlessing(@Nullable Location efiBooter, @Nullable Location openFirmwareBooter) {
        return HostFolder.isMountPoint(point) && host.lacksBlessing(root, efiBooter, openFirmwareBooter);
    }

    @Override
    public void setTypeAndCreator(Location file, String code) {
        host.setTypeAndCreator(file, code);
    }

    @Override
    public boolean hasUnfinishedWork() {
        return false;
    }

    @Override
    public void change(Log log, Runnable changes) {
        changes.run();
    }

    @Override
    public Fault explain(Fault fault) {
        return device == null ? fault : renamed(fault, point, device);
    }

    private static Fault renamed(Fault fault, Path point, Path device) {
        UnaryOperator<String> rename =
                text -> text.replace(point + "/", device + ":/").replace(point.toString(), device.toString());
        return new Fault(
                fault.kind(), rename.apply(fault.path()), rename.apply(fault.reason()), rename.apply(fault.cure()));
    }

    @Override
    public void close() {
        if (device != null) {
            release(point, host);
        }
    }
}
