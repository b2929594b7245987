package org.kextcached.cli;

/** Ends kextcache with a message and a particular status. */
final class Stop extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final int status;

    Stop(int status, String message) {
        super(message, null, false, false);
        this.status = status;
    }

    static Stop usage(String message) {
        return new Stop(Exit.USAGE, message);
    }

    int status() {
        return status;
    }
}
