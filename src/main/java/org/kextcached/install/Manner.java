package org.kextcached.install;

/** Ways in which an install, a remove or an undo departs from the usual. */
public enum Manner {
    /** Judge and report, but change nothing. */
    DRY_RUN,
    /** Go on although a kext would not load, short of a hold. */
    FORCE
}
