package org.kextcached.volume;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Encodings;

/** 10.15 keeps /Library, /private and the system's caches on a second volume, Data, and lists those paths in a file. */
public final class Firmlinks {
    public static final String PATH = "/usr/share/firmlinks";
    /** Where a running system has its Data volume. */
    private static final String DATA_MOUNT = "System/Volumes/Data";

    private Firmlinks() {}

    public static boolean hasDataVolume(Root system) {
        return system.locate(PATH).isFile();
    }

    /** Where a Data volume is usually mounted: inside its system, or beside it. Only one that is as trusted counts. */
    public static Optional<Path> findData(Path system) {
        Location top = HostFolder.locate(system);
        Path real = HostFolder.pathOf(top);
        return Stream.of(real.resolve(DATA_MOUNT), real.resolveSibling(top.name() + " - Data"))
                .filter(data -> isDataOf(top, data))
                .findFirst();
    }

    private static boolean isDataOf(Location system, Path candidate) {
        Location data = HostFolder.locate(candidate);
        // A link on the volume must not choose a folder of the host.
        return data.toString().equals(candidate.toString())
                && data.child("Library").isFolder()
                && !data.locate(BootCaches.PATH.substring(1)).exists()
                && (data.requireStatus().owner() == 0
                        || data.requireStatus().owner()
                                == system.requireStatus().owner());
    }

    static Root join(Root system, @Nullable Root data) {
        if (data == null || data.top().equals(system.top()) || !hasDataVolume(system)) {
            return system;
        }
        if (!data.locate("/Library").isFolder() || Volume.isOsVolume(data)) {
            throw new Fault(
                    data,
                    "it is not a Data volume, which has /Library and no system of its own",
                    "Name the folder where the Data volume of " + system + " is mounted");
        }
        Map<String, Location> paths = new HashMap<>();
        String text = system.locate(PATH)
                .parse(Limits.PLIST_BYTES, Encodings::text, "Restore it from the system's installer");
        for (String line : text.lines().toList()) {
            String[] fields = line.strip().split("\t", -1);
            if (fields.length == 2 && fields[0].startsWith("/")) {
                paths.put(fields[0], data.locate(fields[1]));
            }
        }
        return system.join(data, paths);
    }
}
