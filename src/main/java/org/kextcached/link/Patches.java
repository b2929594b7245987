package org.kextcached.link;

import static java.util.Objects.requireNonNull;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** The relocations that vtable patching has given other targets than their own, by position. */
final class Patches {
    private final BitSet patched = new BitSet();
    private final Map<Integer, Long> targets = new HashMap<>();

    void put(int position, long target) {
        patched.set(position);
        targets.put(position, target);
    }

    boolean has(int position) {
        return patched.get(position);
    }

    long target(int position) {
        return requireNonNull(targets.get(position));
    }
}
