package org.kextcached.files;

import java.time.Instant;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/** A store that refuses every change. */
public abstract class ReadOnlyStore implements FileStore {
    private static Fault readOnly(Location entry) {
        return new Fault(Fault.Kind.READ_ONLY, entry, "it can only be read", "Work on a copy");
    }

    @Override
    public final Lock openLock(Location file) {
        throw readOnly(file);
    }

    @Override
    public final void createFolder(Location folder, int permissions) {
        throw readOnly(folder);
    }

    @Override
    public final void createFile(Location file, Slice content, int permissions) {
        throw readOnly(file);
    }

    @Override
    public final void createLink(Location link, String target) {
        throw readOnly(link);
    }

    @Override
    public final void setTimes(Location entry, Instant accessed, Instant modified) {
        throw readOnly(entry);
    }

    @Override
    public final void setPermissions(Location entry, int permissions) {
        throw readOnly(entry);
    }

    @Override
    public final void giveToRoot(Location entry) {
        throw readOnly(entry);
    }

    @Override
    public final void flush(Location entry) {
        throw readOnly(entry);
    }

    @Override
    public final void rename(Location from, Location to) {
        throw readOnly(from);
    }

    @Override
    public final void exchange(Location first, Location second) {
        throw readOnly(first);
    }

    @Override
    public final void delete(Location entry) {
        throw readOnly(entry);
    }
}
