package org.kextcached.base;

import java.lang.ref.SoftReference;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Results that one build hands to the next. No file status is trusted for this. Every input is read again, and
 * {@link #same} swaps it for the earlier build's object if the bytes are equal. Whatever is made of such objects alone
 * can then be found by their identity, so a kept result is one that a clean build would make too.
 *
 * <p>A result lasts only while each build asks for it. Those of the earlier build yield to any need for memory.
 */
public final class Memo {
    /** Keeps nothing. */
    public static final Memo NONE = new Memo(null, Map.of());

    private record Key(Class<?> type, List<?> parts) {
        // A record's own versions of these are slow to start.
        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Key key && type.equals(key.type) && parts.equals(key.parts);
        }

        @Override
        public int hashCode() {
            return 31 * type.hashCode() + parts.hashCode();
        }
    }

    private final @Nullable Map<Key, Object> kept;
    private final SoftReference<Map<Key, Object>> earlier;

    private final AtomicInteger unchanged = new AtomicInteger();

    private Memo(@Nullable Map<Key, Object> kept, Map<Key, Object> earlier) {
        this.kept = kept;
        this.earlier = new SoftReference<>(earlier);
    }

    /** For the build that follows this memo's. */
    public Memo next() {
        return new Memo(new ConcurrentHashMap<>(), kept == null ? Map.of() : kept);
    }

    /** Lets go of all that this memo's build did not ask for. */
    public void finish() {
        earlier.clear();
    }

    /** How many files {@link #same} has found unchanged. */
    public int unchangedFiles() {
        return unchanged.get();
    }

    /** What this build or the one before kept under a key. */
    public <T> @Nullable T recall(Class<T> type, List<?> key) {
        if (kept == null) {
            return null;
        }
        Key whole = new Key(type, key);
        Object value = kept.get(whole);
        Map<Key, Object> before = earlier.get();
        return type.cast(value == null && before != null ? before.get(whole) : value);
    }

    public <T> T keep(Class<T> type, List<?> key, T value) {
        if (kept != null) {
            kept.put(new Key(type, key), value);
        }
        return value;
    }

    /** The key must hold all that the work depends on, and nobody may change the result. */
    public <T> T of(Class<T> type, List<?> key, Supplier<T> work) {
        T known = recall(type, key);
        return keep(type, key, known == null ? work.get() : known);
    }

    /** The earlier object of that name if it has these bytes, and otherwise the one given. */
    public Slice same(String name, Slice bytes) {
        Slice known = recall(Slice.class, List.of(name));
        if (known == null || !known.sameBytes(bytes)) {
            return keep(Slice.class, List.of(name), bytes);
        }
        unchanged.incrementAndGet();
        return keep(Slice.class, List.of(name), known);
    }
}
