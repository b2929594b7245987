package org.kextcached.helper;

import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.files.FinderInfo;
import org.kextcached.files.Root;

/** A helper while it can be reached. */
sealed interface OpenHelper extends AutoCloseable permits DiskHelper, MountedHelper {
    Root root();

    FinderInfo finderInfo();

    /** Whether an earlier write was cut short below the level of files, as a pending journal shows. */
    boolean hasUnfinishedWork();

    /** Makes the changes durable; on a disk, all of them or none. */
    void change(Log log, Runnable changes);

    /** The same fault, in words that still make sense once this is closed. */
    Fault explain(Fault fault);

    @Override
    void close();
}
