package org.kextcached.state;

import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;

/**
 * The digests of the caches that an update is putting in place, in {@code publishing.plist}. If the update is cut
 * short, the next one can tell them from another program's.
 */
public final class Intent {
    private static final String DIGESTS = "Digests";

    private Intent() {}

    public static Location file(Root root) {
        return VolumeState.folder(root).child("publishing.plist");
    }

    public static List<String> read(Root root) {
        return StoredPlist.read(file(root))
                .map(stored -> stored.strings(DIGESTS))
                .orElse(List.of());
    }

    public static void add(Root root, List<String> digests) {
        Set<String> all = new TreeSet<>(read(root));
        all.addAll(digests);
        StoredPlist.write(file(root), new Dict().put(DIGESTS, Plist.Array.ofStrings(List.copyOf(all))));
    }

    /** Only once the state records the caches. */
    public static void clear(Root root) {
        SafeWriter.deleteTree(file(root));
    }
}
