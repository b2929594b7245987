package org.kextcached.state;

import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;

/**
 * The host's folder for the control socket, and for what a read-only volume cannot store.
 *
 * @param chosen null for this user's default, which is looked up late: that waits for the native library
 */
public record StateFolder(@Nullable Path chosen) {

    public Path path() {
        if (chosen != null) {
            return chosen.toAbsolutePath();
        }
        if (ThisProcess.userId() == 0) {
            return Path.of(Host.runsOnDarwin() ? "/var/db/kextcached" : "/var/lib/kextcached");
        }
        String home = Objects.requireNonNullElse(System.getenv("HOME"), System.getProperty("user.home", "/"));
        return Path.of("/").resolve(home).resolve(".local/state/kextcached");
    }

    /** Where changes to a volume without a journal are saved first. If it is out of reach, only its use fails. */
    public Location redoFolder() {
        Path redo = path().resolve("redo");
        try {
            return HostFolder.locate(redo);
        } catch (Fault outOfReach) {
            Location asNamed = HostFolder.locate(Path.of("/"));
            for (Path name : redo.normalize()) {
                asNamed = asNamed.child(name.toString());
            }
            return asNamed;
        }
    }
}
