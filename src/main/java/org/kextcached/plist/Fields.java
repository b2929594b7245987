package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/** Reads a dictionary of settings strictly: an unknown key or a wrong type is an error that gives its line. */
public final class Fields {
    private final Document document;
    private final Dict dict;

    private Fields(Document document, Dict dict) {
        this.document = document;
        this.dict = dict;
    }

    public static Fields of(Document document) {
        return new Fields(document, document.unambiguousDict());
    }

    public Fields allow(Collection<String> keys) {
        for (String key : dict.entries().keySet()) {
            if (!keys.contains(key)) {
                throw invalid(key, "is not a known key; the nearest is " + Text.nearest(key, keys));
            }
        }
        return this;
    }

    public Malformed invalid(String key, String complaint) {
        return new Malformed(document.lineOf(key) + key + " " + complaint);
    }

    public boolean has(String key) {
        return dict.has(key);
    }

    private <T extends Plist> Optional<T> typed(String key, Class<T> type, String description) {
        Plist value = dict.get(key);
        if (value != null && !type.isInstance(value)) {
            throw invalid(key, "must be " + description);
        }
        return Optional.ofNullable(type.cast(value));
    }

    public Optional<String> string(String key) {
        return typed(key, Plist.Str.class, "a string").map(Plist.Str::value);
    }

    public String requiredString(String key) {
        return string(key).orElseThrow(() -> invalid(key, "is missing"));
    }

    public boolean flag(String key, boolean otherwise) {
        return typed(key, Plist.Bool.class, "<true/> or <false/>")
                .map(Plist.Bool::value)
                .orElse(otherwise);
    }

    /** Data, or a string as UTF-8; none if the key is absent. */
    public Slice bytes(String key) {
        return dict.get(key) instanceof Plist.Data data
                ? data.bytes()
                : Slice.of(string(key).orElse("").getBytes(UTF_8));
    }

    /** An integer or a real within a range. */
    public double number(String key, double otherwise, long least, long most) {
        Plist value = dict.get(key);
        double number = value == null ? otherwise : Double.NaN;
        if (value instanceof Plist.Int integer) {
            number = (double) integer.value();
        } else if (value instanceof Plist.Foreign real && real.text().matches("[0-9]+(\\.[0-9]*)?|\\.[0-9]+")) {
            number = Double.parseDouble(real.text());
        }
        if (Double.isNaN(number) || number < (double) least || number > (double) most) {
            throw invalid(key, "must be a number from " + least + " to " + most);
        }
        return number;
    }

    /** An array of strings; a single string counts as an array of one. */
    public List<String> strings(String key) {
        if (dict.get(key) instanceof Plist.Str single) {
            return List.of(single.value());
        }
        return all(key, dict.strings(key), "an array of strings");
    }

    public List<Fields> dicts(String key) {
        return all(key, dict.dicts(key), "an array of dictionaries").stream()
                .map(item -> new Fields(document, item))
                .toList();
    }

    private <T> List<T> all(String key, List<T> found, String description) {
        if (typed(key, Plist.Array.class, description)
                .filter(array -> array.items().size() != found.size())
                .isPresent()) {
            throw invalid(key, "must be " + description);
        }
        return found;
    }

    /** The dictionary under a key; an absent one is empty. */
    public Fields dict(String key) {
        return new Fields(document, typed(key, Dict.class, "a dictionary").orElseGet(Dict::new));
    }
}
