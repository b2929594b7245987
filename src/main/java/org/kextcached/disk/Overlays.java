package org.kextcached.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Finds the snapshots that depend on a disk. */
final class Overlays {
    private Overlays() {}

    static boolean isSameFile(Path one, Path other) {
        try {
            return Files.isSameFile(one, other);
        } catch (IOException missing) {
            return false;
        }
    }
}
