package org.kextcached.disk;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Which files of the host a disk consists of. */
final class DiskFiles {
    private DiskFiles() {}

    /** The file, device or sparse bundle that is opened and locked. */
    static Path main(Path path) {
        Path real = HostFile.real(path);
        return Files.isDirectory(real) && ParallelsFolder.isOne(real) ? ParallelsFolder.image(real) : real;
    }

    static Format format(HostFile main) {
        return main.status().isFolder() ? Format.SPARSE_BUNDLE : Format.of(main);
    }

    /** The extents in the folder of the main file, which are the only ones that we would write. */
    static List<Path> extents(HostFile main) {
        List<Path> extents = new ArrayList<>();
        if (main.status().isFile() && Format.of(main) == Format.VMDK) {
            for (Vmdk.Extent extent : new Vmdk(main).extents(main.path())) {
                Path file = VmImage.beside(main.path(), extent.name());
                if (Files.isRegularFile(file)
                        && HostFile.folderOf(HostFile.real(file)).equals(HostFile.folderOf(main.path()))) {
                    extents.add(HostFile.real(file));
                }
            }
        }
        return extents;
    }

    static String stamp(HostFile main) {
        return Stamp.of(main.path(), main.status().isFolder() ? SparseBundle.files(main.path()) : extents(main));
    }
}
