package org.kextcached.archive;

import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.ReadOnlyStore;
import org.kextcached.files.Root;
import org.kextcached.files.Status;

/** A read-only root that holds one kext and nothing else, with the owner and modes that it would be installed with. */
final class KextStore extends ReadOnlyStore {
    private final String prefix;
    private final String name;
    private final KextTree tree;

    private KextStore(String prefix, String name, KextTree tree) {
        this.prefix = prefix;
        this.name = name;
        this.tree = tree;
    }

    /** {@code shownPath} is what messages call the kext. */
    static Location locate(String shownPath, KextTree tree) {
        String name = Names.last(shownPath);
        return new Root(new KextStore(Names.parent(shownPath), name, tree))
                .top()
                .child(name);
    }

    @Override
    public String prefix() {
        return prefix;
    }

    private KextTree.@Nullable Node find(Location entry) {
        List<String> names = Arrays.asList(entry.inside().substring(1).split("/", -1));
        return names.get(0).equals(name) ? tree.find(names.subList(1, names.size())) : null;
    }

    private static Fault absent(Location entry, String kind) {
        return new Fault(Fault.Kind.MISSING, entry, "the download has no such " + kind, "Check the path");
    }

    @Override
    public Optional<Status> status(Location entry) {
        if (entry.isRoot()) {
            return status(040755, 0, 0);
        }
        KextTree.Node node = find(entry);
        if (node == null) {
            return Optional.empty();
        }
        if (node.content != null) {
            return status(node.executable ? 0100755 : 0100644, node.content.size(), node.number);
        }
        return status(node.isFolder() ? 040755 : 0120755, 0, node.number);
    }

    private static Optional<Status> status(int mode, long size, long number) {
        return Optional.of(new Status(mode, 0, 0, size, -1, number, Instant.EPOCH, Instant.EPOCH));
    }

    @Override
    public Instant accessed(Location entry) {
        return Instant.EPOCH;
    }

    @Override
    public String linkTarget(Location link) {
        KextTree.Node node = find(link);
        if (node == null || node.target == null) {
            throw absent(link, "link");
        }
        return node.target;
    }

    @Override
    public List<String> names(Location folder) {
        if (folder.isRoot()) {
            return List.of(name);
        }
        KextTree.Node node = find(folder);
        if (node == null || !node.isFolder()) {
            throw absent(folder, "folder");
        }
        return List.copyOf(node.children.keySet());
    }

    @Override
    public Slice read(Location file, int limit) {
        KextTree.Node node = find(file);
        if (node == null || node.content == null) {
            throw absent(file, "file");
        }
        try {
            return node.content.whole(limit);
        } catch (Fault failure) {
            throw failure.kind() == Fault.Kind.NO_MEMORY ? Fault.from(file, new OutOfMemoryError()) : failure;
        }
    }

    @Override
    public int creator() {
        return 0;
    }

    @Override
    public boolean isTransactional() {
        return false;
    }
}
