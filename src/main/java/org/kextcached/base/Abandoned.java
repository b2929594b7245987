package org.kextcached.base;

/** Unwinds work that was told to stop. Nothing has been written when this is thrown. */
public final class Abandoned extends RuntimeException {
    private static final long serialVersionUID = 1;

    public Abandoned() {
        super(null, null, false, false);
    }
}
