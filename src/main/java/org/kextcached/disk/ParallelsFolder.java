package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Text;

/** A Parallels .hdd folder, whose descriptor names the file that is the disk. */
final class ParallelsFolder {
    private static final String DESCRIPTOR = "DiskDescriptor.xml";

    private ParallelsFolder() {}

    static boolean isOne(Path folder) {
        return Files.isRegularFile(folder.resolve(DESCRIPTOR));
    }

    static Path image(Path folder) {
        List<String> names = names(folder);
        requireSingle(folder, names);
        Path image = VmImage.beside(folder.resolve(DESCRIPTOR), names.get(0));
        Malformed.unless(
                folder.equals(image.getParent()) && HostFile.status(image).isFile(),
                "its descriptor names something other than a file in its folder");
        return image;
    }

    /** Neither the base of a snapshot nor an overlay is the disk. */
    static void requireWhole(Path image) {
        Path folder = HostFile.folderOf(image);
        if (isOne(folder)) {
            List<String> names = names(folder);
            if (names.contains(String.valueOf(image.getFileName()))) {
                requireSingle(image, names);
            }
        }
    }

    private static void requireSingle(Path disk, List<String> names) {
        Malformed.unless(!names.isEmpty(), "its descriptor names no file");
        if (names.size() > 1) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    disk,
                    "this Parallels disk has snapshots or is split (" + Text.some(names, 3) + ")",
                    "In Parallels, delete the snapshots and turn off splitting");
        }
    }

    private static List<String> names(Path folder) {
        try (HostFile file = HostFile.open(folder.resolve(DESCRIPTOR))) {
            String xml = new String(
                    Sectors.part(file, 0, file.size(), 1 << 20, "its descriptor")
                            .copy(),
                    UTF_8);
            return Pattern.compile("<File>([^<]*)</File>")
                    .matcher(xml)
                    .results()
                    .map(name -> name.group(1)
                            .strip()
                            .replace("&apos;", "'")
                            .replace("&quot;", "\"")
                            .replace("&amp;", "&"))
                    .toList();
        }
    }
}
