package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.files.Status;
import org.kextcached.host.HostStatus;

/** Text that changes when a disk's files do. */
final class Stamp {
    private Stamp() {}

    static String of(Path file, List<Path> others) {
        StringBuilder text = new StringBuilder();
        Status status = add(text, file);
        if (status != null && status.isBlockDevice() && !Syscalls.DARWIN) {
            // A loop device or a card reader keeps its node when another medium comes.
            for (Path device : LinuxUsers.overlapping(file)) {
                text.append(LinuxUsers.text(device.resolve("size"))).append(LinuxUsers.text(device.resolve("diskseq")));
            }
        }
        for (Path other : others) {
            add(text, other);
        }
        return Slice.of(text.toString().getBytes(UTF_8)).digest();
    }

    private static @Nullable Status add(StringBuilder text, Path file) {
        text.append(file);
        try {
            Status status = HostStatus.read(file);
            text.append(' ').append(status.inode()).append(' ').append(status.size());
            add(text, status.modified());
            add(text, status.changed());
            return status;
        } catch (IOException absent) {
            return null;
        }
    }

    private static void add(StringBuilder text, Instant time) {
        text.append(' ').append(time.getEpochSecond()).append('.').append(time.getNano());
    }
}
