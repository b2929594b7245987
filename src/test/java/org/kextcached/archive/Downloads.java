package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.kextcached.base.Fault;
import org.kextcached.base.Sink;
import org.kextcached.files.Location;
import org.kextcached.files.Status;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;

/** Opens downloads for tests, and puts what was found in words that are easy to compare. */
final class Downloads {
    /** What {@link #kext} must read back as. */
    static final Map<String, String> KEXT = Map.of(
            "Contents", "folder",
            "Contents/Info.plist", "644 <dict/>",
            "Contents/MacOS", "folder",
            "Contents/MacOS/Driver", "755 " + "code ".repeat(60),
            "Contents/Resources", "folder",
            "Contents/CodeResources", "-> MacOS/Driver");

    private final Path scratch;

    Downloads(Path scratch) {
        this.scratch = scratch;
    }

    static DownloadFixture kext(String path) {
        return new DownloadFixture()
                .file(path + "/Contents/Info.plist", "<dict/>")
                .folder(path + "/Contents/Resources")
                .link(path + "/Contents/CodeResources", "MacOS/Driver")
                .executable(path + "/Contents/MacOS/Driver", "code ".repeat(60));
    }

    /** Under a name that says nothing of its kind. */
    Path file(byte[] content) {
        return Io.write(scratch.resolve("download"), content);
    }

    Download open(byte[] content) {
        return Download.open(file(content));
    }

    Fault refusal(byte[] content) {
        return refusal(file(content));
    }

    static Fault refusal(Path source) {
        Fault fault =
                catchThrowableOfType(Fault.class, () -> Download.open(source).close());
        assertThat(fault).as("a refusal").isNotNull();
        return fault;
    }

    List<String> kexts(byte[] content) {
        return kexts(file(content));
    }

    static List<String> kexts(Path source) {
        try (Download download = Download.open(source)) {
            return download.kexts().stream().map(Downloads::describe).toList();
        }
    }

    private static String describe(FoundKext kext) {
        return kext.path()
                + kext.destination().map(folder -> " to " + folder).orElse("")
                + kext.packaging()
                        .map(by -> " by " + by.name() + " '" + by.choice() + "' " + by.selection()
                                + (by.inScripts() ? " in scripts" : ""))
                        .orElse("")
                + (kext.inApplication() ? " in an application" : "");
    }

    List<String> leftovers(byte[] content) {
        return leftovers(file(content));
    }

    static List<String> leftovers(Path source) {
        try (Download download = Download.open(source)) {
            return download.leftovers().stream()
                    .map(left -> left.kind() + " " + left.where() + ": " + left.what())
                    .toList();
        }
    }

    /** The files of its only kext. */
    Map<String, String> files(byte[] content) {
        return files(file(content));
    }

    static Map<String, String> files(Path source) {
        try (Download download = Download.open(source)) {
            assertThat(download.kexts()).hasSize(1);
            Map<String, String> files = new TreeMap<>();
            addFiles(download.kexts().get(0).location(), "", files);
            return files;
        }
    }

    private static void addFiles(Location folder, String prefix, Map<String, String> files) {
        for (Location entry : folder.list()) {
            Status status = entry.requireStatus();
            String path = prefix + entry.name();
            if (status.isFolder()) {
                files.put(path, "folder");
                addFiles(entry, path + "/", files);
            } else if (status.isLink()) {
                files.put(path, "-> " + entry.linkTarget());
            } else {
                files.put(
                        path,
                        Integer.toOctalString(status.permissions()) + " "
                                + new String(entry.read(1 << 20).copy(), UTF_8));
            }
        }
    }

    static int indexOf(byte[] bytes, String text) {
        return new String(bytes, ISO_8859_1).indexOf(text);
    }

    static int lastIndexOf(byte[] bytes, String text) {
        return new String(bytes, ISO_8859_1).lastIndexOf(text);
    }

    static byte[] flipped(byte[] bytes, int offset) {
        byte[] copy = bytes.clone();
        copy[offset] ^= 1;
        return copy;
    }

    static byte[] joined(byte[]... parts) {
        Sink all = new Sink(true);
        for (byte[] part : parts) {
            all.bytes(part);
        }
        return all.slice().copy();
    }
}
