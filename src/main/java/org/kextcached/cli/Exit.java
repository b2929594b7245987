package org.kextcached.cli;

/** Exit statuses. Those above 1 are the ones that Apple's kextcache uses. */
final class Exit {
    static final int OK = 0;
    static final int FAILURE = 1;
    static final int SOURCE_CHANGED = 4;
    static final int USAGE = 64;
    static final int SOFTWARE = 70;
    static final int OS_ERROR = 71;
    static final int HELPERS_UPDATED = 72;
    static final int NO_PERMISSION = 77;

    private Exit() {}
}
