package org.kextcached.host;

import java.util.Optional;
import org.kextcached.base.Fault;

/** Why Linux has a file system read-only. Its HFS+ driver decides that by itself, and mount still succeeds. */
final class ReadOnlyCause {
    private static final int CLEANLY_UNMOUNTED = 1 << 8;
    private static final int JOURNALED = 1 << 13;
    private static final int LOCKED = 1 << 15;

    private ReadOnlyCause() {}

    /** {@code nameTheDevice} is the advice that needs no mount. */
    static Fault of(Object subject, Mount mount, String nameTheDevice) {
        boolean asked = mount.options().contains("ro");
        if (!mount.type().equals("hfsplus")) {
            return asked
                    ? fault(subject, "by the option ro", "Mount it for writing")
                    : fault(
                            subject,
                            "since its file system was remounted so, or has errors",
                            "See what dmesg says, then mount it for writing");
        }
        Optional<HfsHeader> header = HfsHeader.read(mount.source());
        int attributes = header.map(HfsHeader::attributes).orElse(CLEANLY_UNMOUNTED);
        // A volume that was remounted read-only is still marked as in use, so then the mark proves nothing.
        if ((attributes & CLEANLY_UNMOUNTED) == 0 && !asked) {
            return fault(
                    subject,
                    "because it was not cleanly unmounted",
                    "Start its system and shut it down. If that system crashed and is not asleep, "
                            + Character.toLowerCase(nameTheDevice.charAt(0)) + nameTheDevice.substring(1)
                            + ", with -crashed");
        }
        if ((attributes & LOCKED) != 0) {
            return fault(subject, "because the volume is locked", "Unlock it on a Mac");
        }
        if ((attributes & JOURNALED) != 0) {
            return fault(subject, "because Linux does not write HFS+ that has a journal", nameTheDevice);
        }
        if (asked) {
            return fault(subject, "by the option ro", header.isPresent() ? "Mount it for writing" : nameTheDevice);
        }
        return fault(subject, "as Linux does when HFS+ has a journal or was not cleanly unmounted", nameTheDevice);
    }

    static Fault fault(Object subject, String why, String cure) {
        return new Fault(Fault.Kind.READ_ONLY, subject, "it is mounted read-only, " + why, cure);
    }
}
