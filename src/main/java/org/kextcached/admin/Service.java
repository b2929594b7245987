package org.kextcached.admin;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;

/**
 * Puts the daemon in the care of launchd or systemd, and takes it out again. An install ends either with a daemon that
 * answers, or with everything as it was.
 */
public final class Service {
    public static final String LOG_FILE = "/var/log/kextcached/kextcached.log";

    private static final Duration START_PATIENCE = Duration.ofSeconds(60);
    /** Both managers kill a daemon that has not ended after 60 s. */
    private static final Duration STOP_PATIENCE = Duration.ofSeconds(70);

    private static final Duration POLL = Duration.ofMillis(200);
    private static final int LINES_QUOTED = 3;

    /** The two service managers. */
    public enum Manager {
        LAUNCHD,
        SYSTEMD
    }

    /** Whether the files are for the running system, whose manager is then told, or only laid out. */
    public enum Mode {
        LIVE,
        STAGED
    }

    /**
     * Where and how to install.
     *
     * @param root the folder that stands for {@code /}
     * @param home the installed tree
     * @param javaHome a Java that the launcher would not find by itself
     */
    public record Setup(Manager manager, Path root, Mode mode, Path home, Optional<Path> javaHome) {
        public Path launcher() {
            return home.resolve("bin/kextcached");
        }
    }

    /** Asks the control socket that the service's daemon will use. */
    public interface Probe {
        /** The process id of the daemon that answers there. */
        Optional<Long> answer();
    }

    private final Commands commands;
    private final Clock clock;

    @Inject
    Service(Commands commands, Clock clock) {
        this.commands = commands;
        this.clock = clock;
    }

    private ServiceManager managerOf(Setup setup) {
        return setup.manager == Manager.LAUNCHD ? new ServiceUnderLaunchd(commands) : new ServiceUnderSystemd(commands);
    }

    private static Map<Location, Slice> defaultFiles(Root root) {
        Location configuration = root.locate(Host.CONFIGURATION);
        Map<Location, Slice> files = new LinkedHashMap<>();
        files.put(configuration, ServiceManager.template("kextcached.plist"));
        files.put(configuration.sibling("logback.xml"), ServiceManager.template("logback.xml"));
        return files;
    }

    /** Reports nothing unless it succeeds. */
    public void install(Setup setup, Probe probe, Consumer<String> report) {
        requirePlainText(setup.home);
        setup.javaHome.ifPresent(Service::requirePlainText);
        ServiceManager manager = managerOf(setup);
        Slice description = manager.describe(setup);
        ServiceChanges changes = new ServiceChanges();
        List<String> done = new ArrayList<>();
        try {
            changes.makeFolder(HostFolder.locate(setup.root));
            Root root = HostFolder.root(setup.root);
            Location job = manager.job(root);
            SafeWriter.requireReplaceable(job);
            boolean replaces = job.exists();
            if (setup.mode == Mode.LIVE) {
                makeWay(manager, job, probe, changes);
            }
            writeDefaults(root, changes, done::add);
            changes.write(job, description);
            done.add("wrote " + job);
            if (setup.mode == Mode.LIVE) {
                if (!replaces) {
                    changes.onTakingBack(manager::disable);
                }
                changes.onTakingBack(() -> stop(manager, job));
                done.add("started the service as pid " + start(manager, job, probe));
            }
        } catch (Fault refusal) {
            throw changes.takeBack(refusal);
        }
        done.forEach(report);
    }

    /** Neither XML nor a unit can hold all of these, and none belongs in a path that root runs. */
    private static void requirePlainText(Path path) {
        String text = path.toString();
        if (!text.equals(Text.printable(text)) || text.matches(".*\\p{IsNoncharacter_Code_Point}.*")) {
            throw new Fault(
                    path, "a service cannot name a path with control characters", "Rename it, and install again");
        }
    }

    private static void writeDefaults(Root root, ServiceChanges changes, Consumer<String> report) {
        defaultFiles(root).forEach((file, content) -> {
            boolean present = file.exists();
            if (!present) {
                changes.write(file, content);
            }
            report.accept((present ? "kept " : "wrote ") + file);
        });
        changes.makeFolder(root.locate(LOG_FILE).parent());
    }

    /** Afterwards nothing answers on the socket, so that a later answer can only be the new job's. */
    private void makeWay(ServiceManager manager, Location job, Probe probe, ServiceChanges changes) {
        changes.onTakingBack(manager::reread);
        if (manager.isActive()) {
            stop(manager, job);
            changes.onTakingBack(() -> manager.start(job));
        }
        probe.answer().ifPresent(pid -> {
            throw new Fault(
                    job, "a kextcached that is not the service runs as pid " + pid, "End it, and install again");
        });
    }

    private long start(ServiceManager manager, Location job, Probe probe) {
        ServiceLogs logs = new ServiceLogs(job.root());
        Instant began = clock.instant();
        manager.start(job);
        await(
                START_PATIENCE,
                () -> probe.answer().isPresent() || manager.ending().isPresent());
        return probe.answer().orElseThrow(() -> {
            String cause = manager.ending()
                    .map(how -> "the daemon ended with " + how)
                    .orElse("the daemon did not answer within " + START_PATIENCE.toSeconds() + " s");
            String said = Stream.concat(manager.errorsSince(began).stream(), logs.complaints().stream())
                    .filter(line -> !line.isBlank())
                    .distinct()
                    .limit(LINES_QUOTED)
                    .collect(joining(" "));
            return new Fault(
                    job,
                    cause + (said.isEmpty() ? ", and said nothing" : ", and said \"" + said + "\""),
                    "The install was taken back; mend that, and install again");
        });
    }

    private void stop(ServiceManager manager, Location job) {
        manager.stop();
        if (!await(STOP_PATIENCE, () -> !manager.isActive())) {
            throw new Fault(job, "the running service does not stop", "See whether a disk hangs, and try again");
        }
    }

    private boolean await(Duration patience, BooleanSupplier condition) {
        Instant deadline = clock.instant().plus(patience);
        while (!condition.getAsBoolean()) {
            if (clock.instant().isAfter(deadline)) {
                return false;
            }
            ThisProcess.pause(POLL);
        }
        return true;
    }

    /** An edited configuration stays, as do logs and the state folder. */
    public void uninstall(Setup setup, Consumer<String> report) {
        ServiceManager manager = managerOf(setup);
        Root root = HostFolder.root(setup.root);
        Location job = manager.job(root);
        if (setup.mode == Mode.LIVE) {
            stop(manager, job);
            manager.disable();
        }
        report.accept(SafeWriter.deleteTree(job) ? "removed " + job : "there was no " + job);
        if (setup.mode == Mode.LIVE) {
            manager.reread();
        }
        defaultFiles(root).forEach((file, content) -> {
            if (file.holds(content)) {
                SafeWriter.deleteTree(file);
                report.accept("removed " + file);
            } else if (file.exists()) {
                report.accept("kept " + file + ", which was edited");
            }
        });
        for (String path : List.of(Host.CONFIGURATION, LOG_FILE)) {
            Location folder = root.locate(path).parent();
            if (folder.isFolder() && folder.list().isEmpty()) {
                SafeWriter.deleteTree(folder);
            }
        }
    }
}
