package org.kextcached.volume;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.HostFolder;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Document;

/** A NetBoot set: a folder with a system's image, and beside it the booters and the caches that they fetch. */
public record NetBoot(Root folder) {
    private static final String INFO = "NBImageInfo.plist";

    public static boolean isAt(Path path) {
        return path.resolve(INFO).toFile().isFile();
    }

    /** The image that the set names. It must lie in the folder. */
    public Path image() {
        Location info = folder.top().locate(INFO);
        String name = info.parse(
                        Limits.PLIST_BYTES, bytes -> Document.read(bytes).dict(), "Correct it")
                .string("RootPath", "");
        if (!Location.isPlainName(name) || !folder.locate(name).exists()) {
            throw new Fault(
                    info,
                    "its RootPath, \"" + name + "\", names no image in this folder",
                    "Correct it, or put the image there");
        }
        return HostFolder.pathOf(folder.locate(name));
    }

    Root graftState(Root image) {
        return image.join(
                folder,
                Map.of(Volume.STATE, folder.locate("/.kextcached"), Volume.KEPT, folder.locate("/.kextcached/kept")));
    }

    /** The folder from which machines of an architecture fetch their cache, if the set has a booter for them. */
    public Optional<String> folderFor(Arch arch) {
        String booters = arch.sameFamily(Arch.PPC) ? "/ppc" : "/i386";
        return folder.locate(booters + "/booter").isFile()
                ? Optional.of(arch.sameFamily(Arch.X86_64) ? booters + "/x86_64" : booters)
                : Optional.empty();
    }
}
