package org.kextcached.hfs;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;
import org.kextcached.files.Location;

/** A volume from its opening to its commit: what was found, and the changes that lie over it in memory. */
final class Draft {
    private final Opened opened;
    private final Overlay changes;
    /** The CRC of each file that was created, by id. */
    private final Map<Long, Long> created = new HashMap<>();

    private @Nullable Namespace namespace;
    private @Nullable RedoFiles redoFiles;

    Draft(BlockDevice partition, String disk) {
        opened = new Opened(partition, disk);
        changes = new Overlay(opened.replayed());
    }

    Opened opened() {
        return opened;
    }

    /** Made late, since a volume that waits for its redo file may have no readable catalog. */
    Namespace namespace() {
        if (namespace == null) {
            namespace = new Namespace(new Structures(opened.geometry(), opened.replayed(), changes));
        }
        return namespace;
    }

    /** The volume without the changes. */
    Namespace original() {
        return new Namespace(new Structures(opened.geometry(), opened.replayed(), new Overlay(opened.replayed())));
    }

    /** Does the work wholly, or else not at all. */
    <T> T change(Function<Namespace, T> work) {
        changes.checkpoint();
        boolean done = false;
        try {
            T result = work.apply(namespace());
            namespace().volume().saveHeader();
            done = true;
            return result;
        } finally {
            if (!done) {
                changes.rollBack();
                namespace = null;
            }
        }
    }

    void expect(long file, Slice content) {
        created.put(file, Bytes.crc(content));
    }

    boolean hasChanges() {
        for (Piece piece : changes.pieces()) {
            if (changes.alters(piece)) {
                return true;
            }
        }
        return false;
    }

    RedoFiles redoFiles(Location folder) {
        if (redoFiles == null || (!redoFiles.canFinish() && !redoFiles.folder().equals(folder))) {
            boolean changed = opened.rawHeader().writer().equals(Redo.WRITER) && hasChanges();
            redoFiles = new RedoFiles(opened, folder);
            if (redoFiles.canFinish()) {
                if (changed) {
                    throw new IllegalStateException("changes were made before an interrupted update was taken up");
                }
                changes.forget(0, changes.size());
                namespace = null;
            }
        }
        return redoFiles;
    }

    /** Works out and checks the whole transaction, and writes nothing. */
    Transaction seal(long date) {
        return change(current -> {
            Transaction transaction = Transaction.of(opened, current.volume(), changes, date);
            ReadBack.check(opened, transaction, created);
            return transaction;
        });
    }
}
