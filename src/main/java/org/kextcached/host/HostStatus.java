package org.kextcached.host;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import org.kextcached.files.Status;

/** Takes the status of a file of the host, without following a link. */
public final class HostStatus {
    private static final String FIELDS = "unix:mode,uid,gid,size,dev,ino,lastModifiedTime,ctime";

    private HostStatus() {}

    public static Status read(Path path) throws IOException {
        // The text of a name that is not UTF-8 could be another file's.
        return path.toString().indexOf('\ufffd') >= 0 ? readPortably(path) : read(path.toString());
    }

    static Status read(String path) throws IOException {
        Status status = LinuxShortcuts.status(path);
        return status != null ? status : readPortably(HostPaths.path(path));
    }

    /** Links are followed. False if either cannot be reached. */
    public static boolean isSameFile(Path one, Path other) {
        try {
            return Files.isSameFile(one, other);
        } catch (IOException unreachable) {
            return false;
        }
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
}
