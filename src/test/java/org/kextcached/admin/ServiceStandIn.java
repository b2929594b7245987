package org.kextcached.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.kextcached.fixture.Io;
import org.kextcached.host.Commands;

/**
 * A host with launchd and systemd as launchctl(1) and systemctl(1) describe them, and the daemon that either starts.
 * Its clock gains 20 s whenever the control socket or the job is asked after.
 */
final class ServiceStandIn extends Clock implements Commands, Service.Probe {
    static final String PLIST = "Library/LaunchDaemons/org.kextcached.daemon.plist";
    static final String UNIT = "etc/systemd/system/kextcached.service";
    static final String NO_JAVA = "kextcached: needs Java 17 or later, but found none.";
    static final String NO_SOCKET = "2026-01-01 00:00:00.000 WARN  kextctl cannot reach this daemon";

    private static final Result DONE = new Result(0, "", "");

    /** What a daemon does once it is started. */
    enum Fate {
        ANSWERS,
        EXITS,
        HAS_NO_SOCKET,
        IS_NOT_ALLOWED
    }

    /** The fates of the next starts; after them, daemons answer. */
    final Deque<Fate> fates = new ArrayDeque<>();

    final List<String> heard = new ArrayList<>();
    /** launchd's record that outlasts a reboot, or systemd's start limit. */
    boolean barred;

    boolean startsAtBoot;
    boolean hasSystemd = true;
    boolean neverStops;
    Optional<Long> startedByHand = Optional.empty();
    /** The job as it was when the running daemon was started; empty if none is loaded. */
    String loaded = "";

    private final Path root;
    private Fate fate = Fate.ANSWERS;
    private String unitAsRead = "";
    private String journal = "";
    private long pid = 100;
    private int probesUntilAnswer;
    private int printsUntilGone;
    private Instant now = Instant.parse("2026-01-01T00:00:00Z");

    ServiceStandIn(Path root) {
        this.root = root;
    }

    @Override
    public Optional<Long> answer() {
        now = now.plusSeconds(20);
        boolean answers = !loaded.isEmpty() && fate == Fate.ANSWERS && probesUntilAnswer-- <= 0;
        return startedByHand.or(() -> Optional.of(pid).filter(running -> answers));
    }

    @Override
    public Result run(List<String> command) {
        String line = String.join(" ", command);
        heard.add(line);
        if (command.get(0).equals("launchctl")) {
            return launchctl(command);
        }
        if (!hasSystemd) {
            return new Result(
                    1, "", "System has not been booted with systemd as init system (PID 1). Can't operate.\n");
        }
        return command.get(0).equals("journalctl") ? new Result(0, journal, "") : systemctl(command);
    }

    private Result launchctl(List<String> command) {
        String verb = command.get(1);
        assertThat(command.get(2)).isEqualTo(verb.equals("bootstrap") ? "system" : "system/org.kextcached.daemon");
        switch (verb) {
            case "enable" -> barred = false;
            case "bootstrap" -> {
                if (barred || !loaded.isEmpty() || !launch(Io.text(Path.of(command.get(3))))) {
                    return new Result(5, "", "Bootstrap failed: 5: Input/output error\n");
                }
                if (fate == Fate.EXITS) {
                    append("startup.log", NO_JAVA);
                }
            }
            case "bootout" -> {
                if (loaded.isEmpty()) {
                    return new Result(3, "", "Boot-out failed: 3: No such process\n");
                }
                printsUntilGone = neverStops ? 0 : 2;
                return new Result(36, "", "Boot-out failed: 36: Operation now in progress\n");
            }
            case "print" -> {
                now = now.plusSeconds(20);
                if (printsUntilGone > 0 && --printsUntilGone == 0) {
                    loaded = "";
                }
                String last = fate == Fate.EXITS ? "69: EX_UNAVAILABLE" : "(never exited)";
                return loaded.isEmpty()
                        ? new Result(113, "", "Could not find service in domain for system\n")
                        : new Result(0, "system/org.kextcached.daemon = {\n\tlast exit code = " + last + "\n}\n", "");
            }
            default -> throw new AssertionError("launchctl " + verb + " can fail and still exit 0");
        }
        return DONE;
    }

    private Result systemctl(List<String> command) {
        switch (command.get(1)) {
            case "daemon-reload" -> unitAsRead = Files.exists(root.resolve(UNIT)) ? Io.text(root.resolve(UNIT)) : "";
            case "reset-failed" -> barred = false;
            case "enable" -> {
                startsAtBoot = true;
                // Starting a unit that runs does nothing, and a simple one counts as started once it is forked.
                if (barred || (loaded.isEmpty() && !launch(unitAsRead))) {
                    return new Result(1, "", "Job for kextcached.service failed.\n");
                }
                journal = fate == Fate.EXITS ? NO_JAVA + "\n" : "";
            }
            case "disable" -> startsAtBoot &= !Files.exists(root.resolve(UNIT));
            case "stop" -> loaded = neverStops ? loaded : "";
            case "show" -> {
                now = now.plusSeconds(20);
                String state = fate == Fate.EXITS
                        ? "ExecMainCode=1\nExecMainStatus=69\nActiveState=activating\nSubState=auto-restart\n"
                        : "ExecMainCode=0\nExecMainStatus=0\nActiveState=active\nSubState=running\n";
                return new Result(0, loaded.isEmpty() ? "ActiveState=inactive\nSubState=dead\n" : state, "");
            }
            default -> throw new AssertionError(command);
        }
        return DONE;
    }

    private boolean launch(String job) {
        fate = fates.isEmpty() ? Fate.ANSWERS : fates.pop();
        loaded = fate == Fate.IS_NOT_ALLOWED ? "" : job;
        pid++;
        probesUntilAnswer = 1;
        if (fate == Fate.HAS_NO_SOCKET) {
            append("kextcached.log", "2026-01-01 00:00:00.000 INFO  started\n" + NO_SOCKET);
        }
        return !loaded.isEmpty();
    }

    private void append(String name, String line) {
        Path log = root.resolve("var/log/kextcached").resolve(name);
        Io.write(log, (Files.exists(log) ? Io.text(log) : "") + line + "\n");
    }

    @Override
    public Instant instant() {
        return now;
    }

    @Override
    public ZoneId getZone() {
        return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
        return this;
    }
}
