package org.kextcached.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;

/** Finds the snapshots that depend on a disk. A base does not know of them, so they are looked for beside it. */
final class Overlays {
    private Overlays() {}

    static void requireNone(Path name, HostFile base, Format format) {
        if (!base.status().isFile()) {
            return;
        }
        Path folder = HostFile.folderOf(base.path());
        Path namedFolder = HostFile.real(HostFile.folderOf(name.toAbsolutePath()));
        VmHeader header = new VmHeader(base, format);
        // VirtualBox keeps its overlays in a folder of their own.
        for (Path place : new LinkedHashSet<>(List.of(folder, folder.resolve("Snapshots"), namedFolder))) {
            for (String entry : HostFile.names(place)) {
                if (isOverlay(place, entry, base.path(), header)) {
                    throw new Fault(
                            Fault.Kind.UNSUPPORTED,
                            name,
                            "it is the base of the snapshot " + place.resolve(entry) + ", which a change would ruin",
                            "Name the newest overlay instead, or delete the VM's snapshots");
                }
            }
        }
    }

    private static boolean isOverlay(Path folder, String entry, Path base, VmHeader baseHeader) {
        try {
            Path other = VmImage.beside(folder.resolve("."), entry);
            if (!Files.isRegularFile(other) || isSameFile(other, base)) {
                return false;
            }
            try (HostFile file = HostFile.open(HostFile.real(other))) {
                VmHeader header = new VmHeader(file, Format.of(file));
                return header.isChildOf(baseHeader, String.valueOf(base.getFileName()))
                        || leadsTo(file.path(), header.parent(), base);
            }
        } catch (Fault | Malformed unreadable) {
            return false;
        }
    }

    private static boolean leadsTo(Path overlay, String parent, Path base) {
        if (parent.isEmpty()) {
            return false;
        }
        Path named = VmImage.beside(overlay, parent);
        if (!Files.exists(named)) {
            // The VM was moved, or came from Windows; its program will look for the parent beside the overlay.
            int slash = Math.max(parent.lastIndexOf('/'), parent.lastIndexOf('\\'));
            named = VmImage.beside(overlay, parent.substring(slash + 1));
        }
        Path flatExtent = Path.of(named.toString().replace(".vmdk", "-flat.vmdk"));
        return isSameFile(named, base) || isSameFile(flatExtent, base);
    }

    static boolean isSameFile(Path one, Path other) {
        try {
            return Files.isSameFile(one, other);
        } catch (IOException missing) {
            return false;
        }
    }
}
