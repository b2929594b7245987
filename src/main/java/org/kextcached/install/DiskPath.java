package org.kextcached.install;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.kextcached.disk.Disk;

/** A file within a disk, named as our messages name it: {@code DISK:/path}. */
public record DiskPath(Path disk, String inside) {
    /** Empty if the host has a file of that name, or no disk's name comes before a colon in it. */
    public static Optional<DiskPath> of(Path name) {
        String text = name.toString();
        for (int colon = Files.exists(name) ? -1 : text.indexOf(":/");
                colon > 0;
                colon = text.indexOf(":/", colon + 1)) {
            Path disk = Path.of(text.substring(0, colon));
            if (Disk.isDisk(disk)) {
                return Optional.of(new DiskPath(disk, text.substring(colon + 1)));
            }
        }
        return Optional.empty();
    }
}
