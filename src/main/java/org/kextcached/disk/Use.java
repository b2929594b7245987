package org.kextcached.disk;

import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;

/**
 * Who is using a disk, and the way out.
 *
 * @param patience how many short pauses it is worth waiting for the use to end by itself
 */
record Use(String who, String cure, int patience) {
    private static final String STOP = "Shut down the virtual machine or close the program, then try again";

    /** Programs such as udev look at a disk for an instant. */
    private static final int A_MOMENT = 4;

    /** The server of a command that was killed is flushing, and about to go. */
    private static final int A_WHILE = 400;

    static final Use LOCKED = new Use("a virtual machine or another program has locked it", STOP, A_MOMENT);
    static final Use UNSEEN = new Use("a program of another user, or in a container, has it open", STOP, A_MOMENT);
    static final Use CLAIMED = new Use(
            "it is mounted, or the system or another program holds it",
            "Unmount all its volumes and stop whatever uses it, then try again",
            A_MOMENT);

    static Use lasting(String who, String cure) {
        return new Use(who, cure, 0);
    }

    static Use mounted(String device, String folder, String unmount) {
        return lasting(
                device + " is mounted at " + folder,
                "Unmount it with \"" + unmount + " " + Text.shell(device) + "\", then name the disk again");
    }

    /** A process that has the disk open. Another command of ours is no user: it has to wait for its turn. */
    static Optional<Use> process(long id, String name, List<String> arguments) {
        boolean server = false;
        for (String argument : arguments) {
            if (argument.startsWith("org.kextcached.")) {
                return Optional.empty();
            }
            server |= argument.contains("/kextcached-nbd-");
        }
        return Optional.of(new Use(name + " (process " + id + ") has it open", STOP, server ? A_WHILE : A_MOMENT));
    }

    Fault fault(Object disk) {
        return new Fault(Fault.Kind.BUSY, disk, "the disk is in use: " + who, cure);
    }
}
