package org.kextcached.daemon;

/** A reason to look at a volume again, in words for the log. */
record Change(Kind kind, String cause) {

    /** How a change bears on the queue. */
    enum Kind {
        /** Something that the caches depend on changed. The quiet time starts again. */
        EDIT,
        /** The same, but events may have told of it already, so it does not prolong a wait. */
        ECHO,
        /** The caches may be none the worse for it, as when a guest has written to its disk. */
        HINT,
        /** Someone took the disk or let it go, which needs no quiet time. */
        TURN
    }

    boolean makesStale() {
        return kind == Kind.EDIT || kind == Kind.ECHO;
    }
}
