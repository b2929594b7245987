package org.kextcached.base;

/** A running 64-bit hash of file statuses and settings. Its values are stored on volumes, so it must not change. */
public final class Fingerprint {
    private long state = 0x6b65787463616368L;

    public Fingerprint add(long value) {
        long mixed = (state ^ value) * 0x9e3779b97f4a7c15L;
        state = (mixed ^ (mixed >>> 29)) * 0xbf58476d1ce4e5b9L + 1;
        return this;
    }

    public Fingerprint add(String text) {
        long hash = text.length();
        for (int i = 0; i < text.length(); i++) {
            hash = (hash ^ text.charAt(i)) * 0x100000001b3L;
        }
        return add(hash);
    }

    public long value() {
        return state;
    }

    public String text() {
        return Text.hex(state, 16);
    }
}
