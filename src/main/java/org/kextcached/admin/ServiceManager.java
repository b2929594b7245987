package org.kextcached.admin;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** What differs between launchd and systemd. The job is the file that describes the daemon to either. */
sealed interface ServiceManager permits ServiceUnderLaunchd, ServiceUnderSystemd {
    /** Tells the launcher which Java to try first. Unlike JAVA_HOME, it is passed over once that Java has gone. */
    String JAVA_VARIABLE = "KEXTCACHED_JAVA_HOME";

    /** A file of config/ or launchd/, as the jar holds it. */
    static Slice template(String name) {
        try (InputStream text = ServiceManager.class.getResourceAsStream("/" + name)) {
            return Slice.of(text.readAllBytes());
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }

    /** The job's own name, even if that is a link. */
    Location job(Root root);

    /** The job's content. Throws {@link Fault} if this manager could not run that tree or that Java. */
    Slice describe(Service.Setup setup);

    /** Starts the job now and at every boot. That this returns does not mean that the daemon runs. */
    void start(Location job);

    /** Asks for the job to end, and stay ended. It has once {@link #isActive} is false. */
    void stop();

    /** Whether the daemon runs, or will be started again. */
    boolean isActive();

    /** How the daemon ended, if it has since {@link #start}. */
    Optional<String> ending();

    /** What the daemon wrote to standard error, if this manager keeps that itself. */
    List<String> errorsSince(Instant start);

    /** Called before the job is deleted. */
    void disable();

    /** Called after the job was deleted or put back. */
    void reread();
}
