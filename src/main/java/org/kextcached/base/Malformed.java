package org.kextcached.base;

import static java.util.Objects.requireNonNull;

/** Bytes that break the rules of their format. Whoever knows their path turns this into a {@link Fault}. */
public final class Malformed extends RuntimeException {
    private static final long serialVersionUID = 1;

    public Malformed(String cause) {
        super(cause, null, false, false);
    }

    public static void unless(boolean holds, String cause) {
        if (!holds) {
            throw new Malformed(cause);
        }
    }

    public String reason() {
        return requireNonNull(getMessage());
    }

    public Fault at(Object path, String cure) {
        return new Fault(path, reason(), cure);
    }
}
