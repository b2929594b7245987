package org.kextcached.archive;

import java.util.function.Function;
import org.kextcached.base.Slice;

/** The content of a file that was kept: in the spool, or where the user has it. */
sealed interface Stored permits Extent, HostFile {
    long size();

    /** Throws {@link Malformed} if it is longer than the limit. */
    Slice whole(int limit);

    /** The extent is readable only during the call. */
    <T> T use(Function<Extent, T> reader);
}
