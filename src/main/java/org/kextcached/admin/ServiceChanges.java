package org.kextcached.admin;

import java.util.ArrayDeque;
import java.util.Deque;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;

/** What an install has changed so far, so that it can all be taken back. Files and folders get fixed modes. */
final class ServiceChanges {
    private final Deque<Runnable> undo = new ArrayDeque<>();

    void makeFolder(Location folder) {
        if (!folder.exists()) {
            makeFolder(folder.parent());
        }
        if (SafeWriter.ensureFolder(folder)) {
            onTakingBack(() -> SafeWriter.deleteTree(folder));
        }
    }

    void write(Location file, Slice content) {
        makeFolder(file.parent());
        Slice before = file.isFile() ? file.read(Limits.PLIST_BYTES) : null;
        replace(file, content);
        onTakingBack(before == null ? () -> SafeWriter.deleteTree(file) : () -> replace(file, before));
    }

    private static void replace(Location file, Slice content) {
        SafeWriter.replaceUnlocked(file, content, SafeWriter.FILE_MODE, null);
    }

    void onTakingBack(Runnable step) {
        undo.push(step);
    }

    /** The latest change goes first. Returns the failure that ends the install, with any that it meets added. */
    Fault takeBack(Fault cause) {
        Fault result = cause;
        for (Runnable step : undo) {
            try {
                step.run();
            } catch (Fault second) {
                result = new Fault(
                        cause.path(), cause.reason() + "; and while undoing the install, " + second.text(), "");
            }
        }
        return result;
    }
}
