package org.kextcached.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.Commands;

/** The service on Linux. */
final class ServiceUnderSystemd implements ServiceManager {
    private static final String UNIT = "kextcached.service";
    private static final String TEMPLATE_START = "ExecStart=/usr/lib/kextcached/bin/kextcached";
    private static final Set<String> AT_REST = Set.of("inactive", "failed");
    private static final Set<String> ENDED = Set.of("auto-restart", "failed", "dead");

    private final Commands commands;

    ServiceUnderSystemd(Commands commands) {
        this.commands = commands;
    }

    @Override
    public Location job(Root root) {
        return root.locate("/etc/systemd/system").child(UNIT);
    }

    @Override
    public Slice describe(Service.Setup setup) {
        String environment = setup.javaHome()
                .map(java -> "Environment=\"" + JAVA_VARIABLE + "=" + escaped(java) + "\"\n")
                .orElse("");
        return Slice.of(new String(ServiceManager.template(UNIT).copy(), UTF_8)
                .replace(TEMPLATE_START, environment + "ExecStart=\"" + escaped(setup.launcher()) + "\"")
                .getBytes(UTF_8));
    }

    private static String escaped(Path path) {
        if (!path.toString().matches("[^\"'\\\\$]*")) {
            throw new Fault(
                    path, "systemd cannot run a path with quotes, backslashes or $", "Rename it, and install again");
        }
        return path.toString().replace("%", "%%");
    }

    @Override
    public void start(Location job) {
        commands.require(job, "Without systemd, have your init system run kextcached", "systemctl", "daemon-reload");
        // A unit that met its start limit would be refused. This fails for one that is not loaded, which is as good.
        commands.run("systemctl", "reset-failed", UNIT);
        commands.require(job, "See journalctl -u " + UNIT, "systemctl", "enable", "--now", UNIT);
    }

    @Override
    public void stop() {
        commands.run("systemctl", "stop", UNIT);
    }

    /** Empty where systemd does not run. */
    private Map<String, String> properties() {
        Map<String, String> properties = new HashMap<>();
        commands.run("systemctl", "show", "--property=ActiveState,SubState,ExecMainCode,ExecMainStatus", UNIT)
                .output()
                .lines()
                .map(line -> line.split("=", 2))
                .forEach(pair -> properties.put(pair[0], pair[pair.length - 1]));
        return properties;
    }

    @Override
    public boolean isActive() {
        return !AT_REST.contains(properties().getOrDefault("ActiveState", "inactive"));
    }

    @Override
    public Optional<String> ending() {
        Map<String, String> unit = properties();
        if (!ENDED.contains(unit.getOrDefault("SubState", ""))) {
            return Optional.empty();
        }
        // The code is that of waitid(2): 1 for an exit, more for a signal.
        boolean signalled = unit.getOrDefault("ExecMainCode", "").matches("[23]");
        return Optional.of((signalled ? "terminating signal " : "exit code ") + unit.get("ExecMainStatus"));
    }

    @Override
    public List<String> errorsSince(Instant start) {
        commands.run("journalctl", "--sync");
        String since = "--since=@" + BigDecimal.valueOf(start.toEpochMilli(), 3);
        return commands.run("journalctl", "--quiet", "--output=cat", "--identifier=kextcached", since)
                .output()
                .lines()
                .toList();
    }

    @Override
    public void disable() {
        commands.run("systemctl", "disable", UNIT);
        commands.run("systemctl", "reset-failed", UNIT);
    }

    @Override
    public void reread() {
        commands.run("systemctl", "daemon-reload");
    }
}
