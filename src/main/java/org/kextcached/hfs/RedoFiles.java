package org.kextcached.hfs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;

/**
 * The redo files that may concern one volume. Each is named for the volume, for the path of its disk and for its own
 * content. So clones of one volume never share a file, and a disk that comes back under another path still finds its
 * own, which is known by what the disk holds and never by the name alone.
 */
final class RedoFiles {
    private static final String PENDING = ".redo";
    private static final String SET_ASIDE = ".set-aside";
    private static final int PRIVATE = 0600;

    private record Obsolete(Location file, String reason) {}

    private final Opened opened;
    private final Location folder;
    private final String volumeKey;
    private final String diskKey;
    private final List<Location> done = new ArrayList<>();
    private final List<Obsolete> obsolete = new ArrayList<>();
    private final List<Location> foreign = new ArrayList<>();
    private @Nullable Location takenUp;

    /** Looks through the folder, and lays the work that can be finished over the volume, in memory. */
    RedoFiles(Opened opened, Location folder) {
        this.opened = opened;
        this.folder = folder;
        Slice header = opened.rawHeader().bytes();
        volumeKey =
                Text.hex(header.i64(VolumeHeader.VOLUME_ID), 16) + Text.hex(header.u32(VolumeHeader.CREATED), 8) + "-";
        diskKey =
                volumeKey + Text.hex(Bytes.crc(Slice.of(opened.geometry().disk().getBytes(UTF_8))), 8) + "-";
        if (opened.journal() == null) {
            for (Location file : listing()) {
                if (file.name().startsWith(volumeKey)) {
                    consider(file);
                }
            }
        }
    }

    private List<Location> listing() {
        try {
            return folder.listIfFolder();
        } catch (Fault failure) {
            if (failure.kind() != Fault.Kind.DENIED) {
                throw failure;
            }
            // It is another user's, so nothing in it would be trusted.
            return List.of();
        }
    }

    private void consider(Location file) {
        boolean marked = opened.rawHeader().writer().equals(Redo.WRITER);
        boolean ours = file.name().startsWith(diskKey) && file.name().endsWith(PENDING);
        Status status = ours || marked ? file.status().orElse(null) : null;
        if (status == null) {
            return;
        }
        if (!status.isFile() || status.owner() != folder.store().creator() || status.othersCanWrite()) {
            foreign.add(file);
            return;
        }
        String reason = "the update had not begun, or something else has written to the volume since";
        try {
            Redo redo = Redo.decode(file.store().read(file, Limits.EXPANDED_BYTES));
            if (takenUp == null && redo.canFinish(opened)) {
                takenUp = file;
                for (Piece piece : redo.after()) {
                    opened.replayed().write(piece.offset(), piece.bytes());
                }
                return;
            }
            if (ours && redo.isDone(opened)) {
                done.add(file);
                return;
            }
        } catch (Malformed damage) {
            reason = damage.reason();
        }
        if (ours) {
            obsolete.add(new Obsolete(file, reason));
        }
    }

    Location folder() {
        return folder;
    }

    boolean canFinish() {
        return takenUp != null;
    }

    boolean needAttention() {
        return takenUp != null || !done.isEmpty() || !obsolete.isEmpty();
    }

    /** Says what cannot be used. What is set aside is still looked at: it may be a clone's that once had this path. */
    void setAside(Log log) {
        String disk = opened.geometry().disk();
        for (Location file : foreign) {
            log.warn(file + ": this redo file is not used for " + disk
                    + ", since another user owns it or can change it");
        }
        foreign.clear();
        for (Obsolete one : obsolete) {
            String name = one.file.name();
            Location kept = folder.child(name.substring(0, name.length() - PENDING.length()) + SET_ASIDE);
            SafeWriter.commit(one.file, kept);
            log.warn(kept + ": this redo file of an interrupted update of " + disk + " is set aside: " + one.reason);
        }
        obsolete.clear();
    }

    /** Completes the work that was taken up, and removes the files whose work is done. */
    void finish(Output output) {
        if (takenUp != null) {
            output.place(opened.replayed().pieces());
            remove(takenUp);
        }
        for (Location file : done) {
            remove(file);
        }
    }

    /** The data comes before the mark, so that a cut in the long part of the work leaves the old volume, clean. */
    void write(Output output, Transaction transaction) {
        Redo redo = Redo.of(opened, transaction);
        Slice content = redo.encode();
        Location file = folder.child(diskKey + Text.hex(content.u32(content.length() - 4L), 8) + PENDING);
        save(file, content);
        output.write(transaction.data());
        output.endStep();
        output.writeHeader(new VolumeHeader(redo.mark()));
        output.place(transaction.entries());
        remove(file);
    }

    private void save(Location file, Slice content) {
        try {
            SafeWriter.replace(file, SafeWriter.stagedName(folder.child(diskKey)), content, PRIVATE, null);
        } catch (Fault failure) {
            if (!failure.forbidsWriting()) {
                throw failure;
            }
            throw new Fault(
                    failure.kind(),
                    folder,
                    opened.geometry().disk() + " has no journal, and its redo file cannot be saved here ("
                            + failure.reason() + ")",
                    "Set HOME to a folder of your own, or choose another state folder");
        }
    }

    /** The volume is whole by now, so a failure must not pass for that of the update. The next run tries again. */
    private static void remove(Location file) {
        SafeWriter.discard(file);
    }
}
