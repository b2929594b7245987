package org.kextcached.disk;

/** The kind of a disk's partition map. */
public enum Scheme {
    GPT,
    APM,
    MBR,
    /** No map: the whole disk is one volume. */
    BARE
}
