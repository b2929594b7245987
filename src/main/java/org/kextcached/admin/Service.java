package org.kextcached.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;
import org.kextcached.plist.StandardPlists;

/** Puts the daemon in the care of launchd or systemd, and takes it out again. */
public final class Service {
    public static final String LOG_FILE = "/var/log/kextcached/kextcached.log";

    private static final String LABEL = "org.kextcached.daemon";
    private static final String UNIT = "kextcached.service";
    /** The path that the unit's template gives for the launcher. */
    private static final String TEMPLATE_LAUNCHER = "/usr/lib/kextcached/bin/kextcached";

    /** The two service managers. */
    public enum Manager {
        LAUNCHD("/Library/LaunchDaemons/", LABEL + ".plist"),
        SYSTEMD("/etc/systemd/system/", UNIT);

        private final String path;
        private final String template;

        Manager(String folder, String name) {
            this.path = folder + name;
            this.template = name;
        }
    }

    /**
     * Where and how to install.
     *
     * @param live whether {@code root} is the running system, whose service manager is to be told
     * @param home the installed tree
     * @param javaHome a Java that the launcher would not find by itself
     */
    public record Setup(Manager manager, Root root, boolean live, Path home, Optional<Path> javaHome) {}

    private final Commands commands;

    @Inject
    Service(Commands commands) {
        this.commands = commands;
    }

    private static String template(String name) {
        try (InputStream text = Service.class.getResourceAsStream("/" + name)) {
            return new String(text.readAllBytes(), UTF_8);
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }

    private static Map<Location, Slice> defaultFiles(Root root) {
        Location configuration = root.locate(Host.CONFIGURATION);
        Map<Location, Slice> files = new LinkedHashMap<>();
        for (Location file : List.of(configuration, configuration.sibling("logback.xml"))) {
            files.put(file, Slice.of(template(file.name()).getBytes(UTF_8)));
        }
        return files;
    }

    public void install(Setup setup, Consumer<String> report) {
        defaultFiles(setup.root).forEach((file, content) -> {
            boolean present = file.exists();
            if (!present) {
                SafeWriter.replaceUnlocked(file, content, SafeWriter.FILE_MODE, null);
            }
            report.accept((present ? "kept " : "wrote ") + file);
        });
        SafeWriter.ensureFolder(setup.root.locate(LOG_FILE).parent());
        Location job = setup.root.locate(setup.manager.path);
        boolean replaces = job.exists();
        SafeWriter.replaceUnlocked(
                job,
                setup.manager == Manager.LAUNCHD ? launchdJob(setup) : systemdUnit(setup),
                SafeWriter.FILE_MODE,
                null);
        report.accept("wrote " + job);
        if (setup.live) {
            if (replaces) {
                stop(setup.manager, job);
            }
            start(setup.manager, job);
            report.accept("started the service");
        }
    }

    private static Slice launchdJob(Setup setup) {
        Dict job = Document.read(Slice.of(template(Manager.LAUNCHD.template).getBytes(UTF_8)))
                .dict();
        List<String> arguments = new ArrayList<>(job.strings("ProgramArguments"));
        arguments.set(0, setup.home.resolve("bin/kextcached").toString());
        setup.javaHome.ifPresent(java -> job.put("EnvironmentVariables", new Dict().put("JAVA_HOME", java.toString())));
        return StandardPlists.xml(job.put("ProgramArguments", Plist.Array.ofStrings(arguments)));
    }

    private static Slice systemdUnit(Setup setup) {
        String environment = setup.javaHome
                .map(java -> "Environment=" + quoted("JAVA_HOME=" + java) + "\n")
                .orElse("");
        return Slice.of(template(Manager.SYSTEMD.template)
                .replace(
                        "ExecStart=" + TEMPLATE_LAUNCHER,
                        environment + "ExecStart="
                                + quoted(setup.home.resolve("bin/kextcached").toString()))
                .getBytes(UTF_8));
    }

    private static String quoted(String word) {
        if (!word.matches("[^\\p{Cntrl}\"'\\\\$]*")) {
            throw new Fault(
                    word, "systemd cannot run a path with quotes, backslashes, $ or control characters", "Move it");
        }
        return "\"" + word.replace("%", "%%") + "\"";
    }

    private void start(Manager manager, Location job) {
        String cure = "The files are in place; start the service once that is mended";
        if (manager == Manager.LAUNCHD) {
            commands.require(job, cure, "launchctl", "load", "-w", job.toString());
        } else {
            commands.require(job, cure, "systemctl", "daemon-reload");
            commands.require(job, cure, "systemctl", "enable", "--now", UNIT);
        }
    }

    /** It may well not be running, so a failure is no error. */
    private void stop(Manager manager, Location job) {
        commands.run(
                manager == Manager.LAUNCHD
                        ? List.of("launchctl", "unload", job.toString())
                        : List.of("systemctl", "disable", "--now", UNIT));
    }

    /** An edited configuration stays, as do logs. */
    public void uninstall(Setup setup, Consumer<String> report) {
        Location job = setup.root.locate(setup.manager.path);
        if (setup.live && job.exists()) {
            stop(setup.manager, job);
        }
        report.accept(SafeWriter.deleteTree(job) ? "removed " + job : "there was no " + job);
        if (setup.live && setup.manager == Manager.SYSTEMD) {
            commands.run("systemctl", "daemon-reload");
        }
        defaultFiles(setup.root).forEach((file, content) -> {
            if (file.holds(content)) {
                SafeWriter.deleteTree(file);
                report.accept("removed " + file);
            } else if (file.exists()) {
                report.accept("kept " + file + ", which was edited");
            }
        });
        for (String path : List.of(Host.CONFIGURATION, LOG_FILE)) {
            Location folder = setup.root.locate(path).parent();
            if (folder.isFolder() && folder.list().isEmpty()) {
                SafeWriter.deleteTree(folder);
            }
        }
    }
}
