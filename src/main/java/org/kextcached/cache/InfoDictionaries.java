package org.kextcached.cache;

import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.kext.Bulk;
import org.kextcached.kext.Kext;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** What the builders share about a kext's dictionary in a cache. */
final class InfoDictionaries {
    private InfoDictionaries() {}

    /** A copy of Info.plist, less any of the format's own keys that an earlier trip through such a cache left in it. */
    static Dict of(Kext kext, String ownPrefix) {
        Dict info = new Dict(kext.info());
        info.entries().tailMap(ownPrefix).keySet().removeIf(key -> key.startsWith(ownPrefix));
        return info;
    }

    /** The text of a cache's property list, which holds {@code kexts}. If it is too large, the largest are named. */
    static Slice toXml(Plist root, List<Kext> kexts, Release release) {
        int objects = KernelXml.countObjects(root);
        if (objects > Bulk.mostObjects(release)) {
            throw overLimit(
                    "its property list would have " + objects + " objects, over the limit of "
                            + Bulk.mostObjects(release) + " for " + release,
                    kexts,
                    kext -> kext.plist().objects());
        }
        Slice text = KernelXml.compact(root);
        if (text.length() > Limits.PLIST_BYTES) {
            throw overLimit(
                    "its property list would have " + text.length() + " bytes, over the limit of " + Limits.PLIST_BYTES,
                    kexts,
                    kext -> kext.plist().characters());
        }
        return text;
    }

    private static Malformed overLimit(String cause, List<Kext> kexts, ToLongFunction<Kext> size) {
        return new Malformed(cause + Bulk.largest(kexts, size));
    }

    /** Parses a cache's own property list, which must be one that a kernel accepts. */
    static Plist parse(Slice text) {
        Document document = Document.read(text.slice(0, text.stringLength(0), "the property list"));
        Malformed.unless(
                document.kernelObjection().isEmpty(),
                "a kernel would refuse its property list: " + document.kernelObjection());
        return document.root();
    }

    static List<Dict> listed(@Nullable Plist list) {
        if (!(list instanceof Plist.Array array)
                || Dict.dictsOf(array.items()).size() != array.items().size()) {
            throw new Malformed("its property list has no array of kext dictionaries");
        }
        Limits.check(array.items().size(), Limits.KEXTS, "the number of kexts");
        return Dict.dictsOf(array.items());
    }
}
