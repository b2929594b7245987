package org.kextcached.update;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.fixture.ForwardingStore;
import org.kextcached.fixture.Io;
import org.kextcached.host.Folders;
import org.kextcached.host.HostFolder;

/**
 * A disk that passes operations on to the real one while keeping a model of which of them have been flushed. After each
 * operation it notes what a power cut would leave; it can also make one operation fail.
 */
final class CrashDisk implements Folders {
    /** A file's content and time; a folder has no content. */
    record Item(ByteBuffer content, Instant modified) {}

    /** What becomes of the operations that were not flushed. */
    enum Loss {
        /** None reached the disk. */
        ALL,
        /** Every change of name did, but no content. */
        CONTENT,
        /** The drive wrote only the very last change of name. */
        ALL_BUT_THE_LAST
    }

    private static final Item FOLDER = new Item(null, Instant.EPOCH);
    private static final Item UNWRITTEN = new Item(ByteBuffer.allocate(0), Instant.EPOCH);

    private static final class Node {
        private Item item;
        private Item flushedItem;
        private final Map<String, Node> names = new HashMap<>();
        private final Map<String, Node> flushedNames = new HashMap<>();

        Node(Item item, Item flushedItem) {
            this.item = item;
            this.flushedItem = flushedItem;
        }
    }

    final List<String> operations = new ArrayList<>();
    /** Each distinct outcome of a power cut, with the operation that it first followed. */
    final Map<Map<Path, Item>, String> crashes = new LinkedHashMap<>();

    private final Path top;
    private final Node root;
    private final int failing;
    private final Predicate<Location> forgetsToFlush;
    private Node lastChanged;
    private Map<String, Node> lastChange = Map.of();

    /** {@code failing} is the number of the operation that fails, or -1 to note crashes instead. */
    CrashDisk(Path top, int failing, Predicate<Location> forgetsToFlush) {
        this.top = top;
        this.failing = failing;
        this.forgetsToFlush = forgetsToFlush;
        this.root = failing < 0 ? load(top) : null;
    }

    private static Item itemAt(Path path) {
        return Files.isDirectory(path) ? FOLDER : new Item(ByteBuffer.wrap(Io.read(path)), Io.modified(path));
    }

    private static Node load(Path path) {
        Node node = new Node(itemAt(path), itemAt(path));
        if (Files.isDirectory(path)) {
            Io.names(path).forEach(name -> node.names.put(name, load(path.resolve(name))));
        }
        node.flushedNames.putAll(node.names);
        return node;
    }

    static Map<Path, Item> snapshot(Path top) {
        Map<Path, Item> image = new TreeMap<>();
        Io.walk(top).forEach(path -> image.put(path, itemAt(path)));
        return image;
    }

    /** Makes the real tree equal to an image, and leaves alone what already is. */
    static void restore(Path top, Map<Path, Item> image) {
        Map<Path, Item> present = snapshot(top);
        present.keySet().stream().filter(path -> !image.containsKey(path)).forEach(Io::delete);
        image.forEach((path, item) -> {
            if (item.content == null) {
                Io.folder(path);
            } else if (!item.equals(present.get(path))) {
                Io.setModified(Io.write(path, item.content.array()), item.modified);
            }
        });
    }

    private Node node(Location location) {
        Node node = root;
        for (Path name : top.relativize(HostFolder.pathOf(location))) {
            node = node.names.get(name.toString());
        }
        return node;
    }

    private void perform(String name, Location subject, Runnable onDisk, Runnable onModel) {
        operations.add(name + " " + top.relativize(HostFolder.pathOf(subject)));
        if (operations.size() - 1 == failing) {
            throw new Fault(subject, "cannot " + name + ": input/output error", "Check the disk");
        }
        onDisk.run();
        if (root != null) {
            onModel.run();
            for (Loss loss : Loss.values()) {
                Map<Path, Item> image = new TreeMap<>();
                collect(root, top, loss, image);
                crashes.putIfAbsent(image, operations.get(operations.size() - 1) + ", losing " + loss);
            }
        }
    }

    private void collect(Node node, Path path, Loss loss, Map<Path, Item> image) {
        image.put(path, node.flushedItem);
        Map<String, Node> names = new HashMap<>(loss == Loss.CONTENT ? node.names : node.flushedNames);
        if (loss == Loss.ALL_BUT_THE_LAST && node == lastChanged) {
            names.putAll(lastChange);
        }
        names.forEach((name, child) -> {
            if (child != null) {
                collect(child, path.resolve(name), loss, image);
            }
        });
    }

    /** Binds a name to a node, or to null to remove it; {@code freed} is a second name to remove in the same step. */
    private void bind(Location entry, Node node, Location freed) {
        lastChanged = node(entry.parent());
        lastChange = new HashMap<>();
        lastChange.put(entry.name(), node);
        if (freed != null) {
            assertThat(freed.parent())
                    .as("an update renames only within a folder")
                    .isEqualTo(entry.parent());
            lastChange.put(freed.name(), null);
        }
        lastChanged.names.putAll(lastChange);
    }

    @Override
    public Root open(Path folder) {
        return new Root(new Store(HostFolder.root(folder).store()));
    }

    private final class Store extends ForwardingStore {
        private final FileStore real;

        Store(FileStore real) {
            this.real = real;
        }

        @Override
        protected FileStore target() {
            return real;
        }

        @Override
        public void createFolder(Location folder, int permissions) {
            perform(
                    "create",
                    folder,
                    () -> real.createFolder(folder, permissions),
                    () -> bind(folder, new Node(FOLDER, FOLDER), null));
        }

        @Override
        public void createFile(Location file, Slice content, int permissions) {
            perform(
                    "create",
                    file,
                    () -> real.createFile(file, content, permissions),
                    () -> bind(file, new Node(itemAt(HostFolder.pathOf(file)), UNWRITTEN), null));
        }

        @Override
        public void setTimes(Location entry, Instant accessed, Instant modified) {
            perform("stamp", entry, () -> real.setTimes(entry, accessed, modified), () -> {
                Node node = node(entry);
                node.item = new Item(node.item.content, modified);
                // A bootstamp is nothing but its time, and the dangerous case is the one in which that gets through.
                node.flushedItem = node.item.content.capacity() == 0 ? node.item : node.flushedItem;
            });
        }

        @Override
        public void flush(Location entry) {
            perform("flush", entry, () -> {}, () -> {
                if (!forgetsToFlush.test(entry)) {
                    Node node = node(entry);
                    node.flushedItem = node.item;
                    node.flushedNames.putAll(node.names);
                }
            });
        }

        @Override
        public void rename(Location from, Location to) {
            perform("rename", from, () -> real.rename(from, to), () -> bind(to, node(from), from));
        }

        @Override
        public void delete(Location entry) {
            perform("delete", entry, () -> real.delete(entry), () -> bind(entry, null, null));
        }

        @Override
        public void createLink(Location link, String target) {
            throw new AssertionError("an update makes no links");
        }

        @Override
        public void setPermissions(Location entry, int permissions) {
            throw new AssertionError("an update changes no modes");
        }

        @Override
        public void giveToRoot(Location entry) {
            throw new AssertionError("an update changes no owners");
        }

        @Override
        public void exchange(Location first, Location second) {
            throw new AssertionError("an update swaps nothing");
        }
    }
}
