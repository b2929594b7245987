package org.kextcached.hfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.fixture.DiskFixture;
import org.kextcached.fixture.DiskJudges;
import org.kextcached.fixture.EmptyVolume;

/** Small steps that the tests of this package share. */
final class Volumes {
    static final int MIB = 1 << 20;

    private static final MemoryDevice HOST = MemoryDevice.formatted(64 * MIB, new EmptyVolume());

    private Volumes() {}

    /** With a redo folder that does not exist yet, on a stand-in for the host that is all in memory. */
    static WriteOptions options() {
        return new WriteOptions(
                false, HfsVolume.open(HOST, "host:", DiskFixture.CLOCK).root().locate("/redo"), Log.SILENT);
    }

    static WriteOptions crashed() {
        return new WriteOptions(true, options().redoFolder(), Log.SILENT);
    }

    /** Opens, works and commits. Returns the bytes written. */
    static long change(MemoryDevice device, Consumer<Root> work) {
        HfsVolume volume = device.open();
        work.accept(volume.root());
        return volume.commit(options());
    }

    static Slice bytes(String text) {
        return Slice.of(text.getBytes(UTF_8));
    }

    static Slice noise(int length, long seed) {
        byte[] bytes = new byte[length];
        new Random(seed).nextBytes(bytes);
        return Slice.of(bytes);
    }

    /** Creates or replaces a file, as an update does. */
    static Location put(Root root, String path, Slice content) {
        Location file = root.locate(path);
        SafeWriter.replace(file, content);
        return file;
    }

    static Location put(Root root, String path, String text) {
        return put(root, path, bytes(text));
    }

    /** Small files, a hundred to a folder. */
    static void fill(Root root, String folder, int files) {
        for (int i = 0; i < files; i++) {
            SafeWriter.write(root.locate(folder + "/" + i / 100 + "/resource number " + i), bytes("" + i), 0644, null);
        }
    }

    static String text(Root root, String path) {
        return new String(root.locate(path).read(MIB).copy(), UTF_8);
    }

    static List<String> names(Location folder) {
        return folder.list().stream().map(Location::name).toList();
    }

    static String describe(int mode, Slice content) {
        return Integer.toOctalString(mode) + " " + content.digest();
    }

    /** The mode and content of everything on a volume, by path. */
    static TreeMap<String, String> snapshot(Root root) {
        TreeMap<String, String> all = new TreeMap<>();
        addEntries(root.top(), all);
        return all;
    }

    private static void addEntries(Location folder, Map<String, String> all) {
        for (Location entry : folder.list()) {
            Status status = entry.requireStatus();
            Slice content =
                    status.isFile() ? entry.read(Limits.FILE_BYTES) : bytes(status.isLink() ? entry.linkTarget() : "");
            all.put(entry.inside(), describe(status.mode(), content));
            if (status.isFolder()) {
                addEntries(entry, all);
            }
        }
    }

    static void assertFault(Fault.Kind kind, String words, Runnable action) {
        Fault fault = assertThrows(Fault.class, action::run);
        assertThat(fault.text()).contains(words);
        assertThat(fault.kind()).isEqualTo(kind);
    }

    /** By our own check, and by those of the outside judges that are installed. */
    static void assertSound(MemoryDevice device, Path temp) {
        device.open().prepareToWrite(crashed());
        DiskJudges.assertSound(device.save(temp.resolve("judged.img")), 0);
    }

    static Structures structures(BlockDevice device) {
        return new Draft(device, "disk").namespace().volume();
    }
}
