package org.kextcached.plist;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A dictionary. Keys are kept sorted, so that nothing built from it depends on how its file was saved. */
public final class Dict implements Plist {
    private final TreeMap<String, Plist> entries;

    public Dict() {
        entries = new TreeMap<>();
    }

    /** A shallow copy, which can be changed without touching the original. */
    public Dict(Dict original) {
        entries = new TreeMap<>(original.entries);
    }

    public SortedMap<String, Plist> entries() {
        return entries;
    }

    public boolean has(String key) {
        return entries.containsKey(key);
    }

    public @Nullable Plist get(String key) {
        return entries.get(key);
    }

    public Optional<String> string(String key) {
        return entries.get(key) instanceof Str text ? Optional.of(text.value()) : Optional.empty();
    }

    public String string(String key, String otherwise) {
        return entries.get(key) instanceof Str text ? text.value() : otherwise;
    }

    public long integer(String key, long otherwise) {
        return entries.get(key) instanceof Int number ? number.value() : otherwise;
    }

    public boolean isTrue(String key) {
        return entries.get(key) instanceof Bool flag && flag.value();
    }

    /** The dictionary under a key, or an empty one. */
    public Dict dict(String key) {
        return entries.get(key) instanceof Dict dict ? dict : new Dict();
    }

    /** The items of the array under a key, or none. */
    public List<Plist> array(String key) {
        return entries.get(key) instanceof Array array ? array.items() : List.of();
    }

    public List<Dict> dicts(String key) {
        return dictsOf(array(key));
    }

    public static List<Dict> dictsOf(Collection<Plist> values) {
        List<Dict> dicts = new ArrayList<>();
        for (Plist value : values) {
            if (value instanceof Dict dict) {
                dicts.add(dict);
            }
        }
        return dicts;
    }

    public List<String> strings(String key) {
        List<String> strings = new ArrayList<>();
        for (Plist value : array(key)) {
            if (value instanceof Str text) {
                strings.add(text.value());
            }
        }
        return strings;
    }

    public Dict put(String key, Plist value) {
        entries.put(key, value);
        return this;
    }

    public Dict put(String key, String value) {
        return put(key, new Str(value));
    }

    public Dict put(String key, long value) {
        return put(key, new Int(value, 64));
    }

    public Dict put(String key, boolean value) {
        return put(key, new Bool(value));
    }

    public Dict remove(String key) {
        entries.remove(key);
        return this;
    }
}
