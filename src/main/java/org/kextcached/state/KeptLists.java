package org.kextcached.state;

import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;
import org.kextcached.volume.Volume;

/**
 * What a volume has been told, in {@code lists.plist}. It lasts until {@code kextctl forget}.
 *
 * @param loaded the identifiers of the last {@code -loaded-kexts}
 * @param inherited the identifiers in caches that another program had made
 * @param helpers those last named
 * @param holdsOwnData a 10.15 system that has no separate Data volume
 */
public record KeptLists(List<String> loaded, List<String> inherited, List<String> helpers, boolean holdsOwnData) {
    public static final KeptLists NONE = new KeptLists(List.of(), List.of(), List.of(), false);

    public static Location file(Root root) {
        return root.locate(Volume.KEPT).child("lists.plist");
    }

    public static KeptLists read(Root root) {
        return StoredPlist.read(file(root))
                .map(lists -> new KeptLists(
                        lists.strings("Loaded"),
                        lists.strings("Inherited"),
                        lists.strings("Helpers"),
                        lists.isTrue("HoldsOwnData")))
                .orElse(NONE);
    }

    public KeptLists inheriting(Collection<String> identifiers) {
        Set<String> all = new TreeSet<>(inherited);
        all.addAll(identifiers);
        return new KeptLists(loaded, List.copyOf(all), helpers, holdsOwnData);
    }

    /** Written out, since a record's own comparison is slow to start. */
    public boolean sameAs(KeptLists other) {
        return loaded.equals(other.loaded)
                && inherited.equals(other.inherited)
                && helpers.equals(other.helpers)
                && holdsOwnData == other.holdsOwnData;
    }

    /** Empty lists need no file. */
    public void write(Root root) {
        if (!sameAs(NONE)) {
            StoredPlist.write(
                    file(root),
                    new Dict()
                            .put("Loaded", Plist.Array.ofStrings(loaded))
                            .put("Inherited", Plist.Array.ofStrings(inherited))
                            .put("Helpers", Plist.Array.ofStrings(helpers))
                            .put("HoldsOwnData", holdsOwnData));
        } else if (file(root).exists()) {
            SafeWriter.remove(file(root));
        }
    }
}
