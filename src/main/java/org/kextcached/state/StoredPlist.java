package org.kextcached.state;

import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;

/** The property lists that the product keeps for itself. Each carries the version of its format. */
public final class StoredPlist {
    private static final String VERSION_KEY = "FormatVersion";
    private static final int VERSION = 1;

    private StoredPlist() {}

    /** Empty if the file is absent or damaged, since all of it can be worked out again. A newer format is refused. */
    public static Optional<Dict> read(Location file) {
        if (file.status()
                .filter(status -> status.isFile() && status.size() <= Limits.PLIST_BYTES)
                .isEmpty()) {
            return Optional.empty();
        }
        Dict content;
        try {
            content = Document.read(file.read(Limits.PLIST_BYTES)).dict();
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
        return KernelXml.document(content.put(VERSION_KEY, VERSION));
    }

    /** Leaves a file that already says the same untouched. */
    public static void write(Location file, Dict content) {
        Slice bytes = bytes(content);
        if (!file.holds(bytes)) {
            SafeWriter.replace(file, bytes);
        }
    }
}
