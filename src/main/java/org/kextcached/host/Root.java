package org.kextcached.host;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import org.kextcached.base.Fault;

/** A folder that paths resolve in as if it were {@code /}: a volume, a helper partition, or the host's own root. */
public final class Root {
    private static final int MOST_LINKS = 32;

    private final Path path;
    private final Status identity;

    private Root(Path path, Status identity) {
        this.path = path;
        this.identity = identity;
    }

    public static Root at(Path folder) {
        try {
            Path real = folder.toRealPath();
            Status status = Status.read(real);
            if (!status.isFolder()) {
                throw new Fault(folder, "it is not a folder", "Name the folder where it is mounted");
            }
            return new Root(real, status);
        } catch (IOException error) {
            throw Fault.of(folder, "open it", error);
        }
    }

    /** A path that the user named on the host. */
    public static Location onHost(Path path) {
        return at(Path.of("/")).locate(path.toAbsolutePath().toString());
    }

    public Path path() {
        return path;
    }

    public boolean isMountPoint() {
        Path parent = path.getParent();
        return parent == null || at(parent).identity.device() != identity.device();
    }

    boolean confines() {
        return path.getNameCount() > 0;
    }

    public Location top() {
        return new Location(this, path);
    }

    /** Where a path leads once every link and {@code ..} in it is followed within this root. It need not exist. */
    public Location locate(String inside) {
        return resolve(path, inside);
    }

    Location resolve(Path start, String inside) {
        Deque<String> remaining = new ArrayDeque<>();
        Path current = enter(start, inside, remaining);
        int links = 0;
        while (!remaining.isEmpty()) {
            String name = remaining.pop();
            if (name.equals("..")) {
                current = current.equals(path) ? path : requireNonNull(current.getParent());
                continue;
            }
            Location next = new Location(this, current.resolve(name));
            if (!next.status().filter(Status::isLink).isPresent()) {
                current = next.path();
            } else if (++links > MOST_LINKS) {
                throw new Fault(next, "its links form a loop", "Remove or correct the link");
            } else {
                current = enter(current, next.linkTarget(), remaining);
            }
        }
        return new Location(this, current);
    }

    private Path enter(Path current, String text, Deque<String> remaining) {
        String[] names = text.split("/", -1);
        for (int i = names.length - 1; i >= 0; i--) {
            if (!names[i].isEmpty() && !names[i].equals(".")) {
                remaining.push(names[i]);
            }
        }
        return text.startsWith("/") ? path : current;
    }

    /** Only folders are compared: some layered file systems give plain files the device of a lower layer. */
    void requireOwnDevice(Location location, Status status) {
        if (confines() && status.isFolder() && status.device() != identity.device()) {
            throw new Fault(
                    location, "another file system is mounted here, which is not part of " + path, "Unmount it");
        }
    }

    /** Stops a write from landing in the bare mount point, or on another disk, once the volume has gone. */
    void requireStillMounted() {
        try {
            if (Status.read(path).sameFile(identity)) {
                return;
            }
        } catch (IOException error) {
            throw Fault.of(path, "reach it", error);
        }
        throw new Fault(path, "it was unmounted or replaced during the update", "Mount it and update again");
    }

    @Override
    public String toString() {
        return path.toString();
    }
}
