package org.kextcached.plan;

import org.kextcached.base.Text;
import org.kextcached.files.Location;

/**
 * Something that a booter's choice calls for, besides writing caches.
 *
 * @param detail a link's target, or else the reason
 */
public record Chore(Kind kind, Location file, String detail) {
    /** What is to be done with the file. */
    public enum Kind {
        LINK,
        /** We wrote it, and can no longer keep it current. */
        REMOVE,
        /** Another program's stale file, which only a boot argument makes the booter take. */
        WARN,
        /** The same, but the booter takes it by itself, so the volume is not current while it is there. */
        OBJECT
    }

    public boolean makesStale() {
        return kind != Kind.WARN;
    }

    public String reason() {
        return kind == Kind.LINK ? "it is not a link to the prelinked kernel" : detail;
    }

    /** For one that is the user's to do. */
    public String advice() {
        return Text.advice(file + ": " + detail, "Delete it, or put back the kernel that it was made from");
    }
}
