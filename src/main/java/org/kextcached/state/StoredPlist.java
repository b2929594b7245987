package org.kextcached.state;

import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;

/** The property lists that the product keeps for itself. Each carries the version of its format. */
public final class StoredPlist {
    private static final String VERSION_KEY = "FormatVersion";
    private static final int VERSION = 1;

    private StoredPlist() {}

    /** Root takes no other user's word for what it did itself. */
    public static boolean isTrusted(Location file, Status status) {
        return status.owner() == 0 || file.store().creator() != 0;
    }

    /** Empty if the file is absent, damaged or not trusted. A newer format is refused. */
    public static Optional<Dict> read(Location file) {
        if (file.status()
                .filter(status -> status.isFile() && status.size() <= Limits.PLIST_BYTES && isTrusted(file, status))
                .isEmpty()) {
            return Optional.empty();
        }
        Dict content;
        try {
            content = Fault.whileWorkingOn(
                    file, () -> Document.read(file.read(Limits.PLIST_BYTES)).dict());
        } catch (Malformed damaged) {
            return Optional.empty();
        }
        long version = content.integer(VERSION_KEY, 0);
        if (version > VERSION) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    file,
                    "it is in format " + version + ", and this kextcached reads up to " + VERSION,
                    "Upgrade kextcached");
        }
        return version == VERSION ? Optional.of(content) : Optional.empty();
    }

    public static Slice bytes(Dict content) {
        return KernelXml.stored(content.put(VERSION_KEY, VERSION));
    }

    /** Leaves a file that already says the same untouched. */
    public static void write(Location file, Dict content) {
        Slice bytes = bytes(content);
        if (!file.holds(bytes) || !isTrusted(file, file.requireStatus())) {
            SafeWriter.replace(file, bytes);
        }
    }
}
