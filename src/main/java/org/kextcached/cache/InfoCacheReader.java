package org.kextcached.cache;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Limits;
import org.kextcached.base.Memo;
import org.kextcached.base.Slice;
import org.kextcached.compress.Gzip;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;

/** Reads an info cache of any release. */
final class InfoCacheReader {
    private InfoCacheReader() {}

    /** Compresses a cache's property list, and reads it back, unless the memo has it under that name. */
    static Slice pack(Slice plist, Memo memo, String name) {
        Slice same = memo.same(name, plist);
        return memo.of(Slice.class, List.of(same), () -> pack(same));
    }

    static Slice pack(Slice plist) {
        Slice file = Gzip.compress(plist);
        read(file);
        return file;
    }

    static Contents read(Slice file) {
        Plist root = Document.read(Gzip.expand(file, Limits.PLIST_BYTES)).root();
        List<Contents.Member> kexts = new ArrayList<>();
        String format;
        if (root instanceof Dict dict && dict.has(RepositoryCache.KEXTS)) {
            format = "repository cache";
            addRepositoryEntries(dict.dicts(RepositoryCache.KEXTS), kexts);
        } else {
            List<Dict> entries = root instanceof Plist.Array array
                    ? Dict.dictsOf(array.items())
                    : InfoDictionaries.listed(root instanceof Dict dict ? dict.get(DirectoryCaches.KEXTS) : null);
            boolean personalities = entries.stream().anyMatch(entry -> !entry.has(DirectoryCaches.PATH));
            format = root instanceof Dict ? "identifier cache" : personalities ? "personality cache" : "property cache";
            entries.forEach(
                    entry -> kexts.add(new Contents.Member(entry, entry.string(DirectoryCaches.PATH, ""), null, null)));
        }
        return new Contents(Arch.ANY, format, "gzip", MachineName.UNKNOWN, kexts);
    }

    private static void addRepositoryEntries(List<Dict> entries, List<Contents.Member> kexts) {
        for (Dict entry : entries) {
            kexts.add(new Contents.Member(
                    entry.dict(RepositoryCache.INFO), entry.string(RepositoryCache.PATH, ""), null, null));
            addRepositoryEntries(entry.dicts(RepositoryCache.PLUG_INS), kexts);
        }
    }
}
