package org.kextcached.admin;

import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.host.Commands;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;
import org.kextcached.plist.StandardPlists;

/** The service on macOS. It avoids {@code launchctl load} and {@code unload}, which exit 0 even when they fail. */
final class ServiceUnderLaunchd implements ServiceManager {
    private static final String LABEL = "org.kextcached.daemon";
    private static final String TARGET = "system/" + LABEL;

    /** Other volumes, and the folders of a home for which macOS asks the user's consent. Root is not exempt. */
    private static final Pattern PRIVATE = Pattern.compile(
            "(/System/Volumes/Data)?(/Volumes|(/Users/[^/]+|(/private)?/var/root)"
                    + "/(Desktop|Documents|Downloads|Library/Mobile Documents|Library/CloudStorage))(/|$)",
            Pattern.CASE_INSENSITIVE);

    /** Apple does not promise the wording of {@code launchctl print}, so it only ever shortens a wait. */
    private static final Pattern ENDED = Pattern.compile("last (exit code|terminating signal) = ([^(\\s].*)");

    private final Commands commands;

    ServiceUnderLaunchd(Commands commands) {
        this.commands = commands;
    }

    @Override
    public Location job(Root root) {
        return root.locate("/Library/LaunchDaemons").child(LABEL + ".plist");
    }

    @Override
    public Slice describe(Service.Setup setup) {
        requireOpenToDaemons(setup.home());
        Dict job = Document.read(ServiceManager.template(LABEL + ".plist")).dict();
        List<String> arguments = new ArrayList<>(job.strings("ProgramArguments"));
        arguments.set(0, setup.launcher().toString());
        Dict environment = job.dict("EnvironmentVariables");
        setup.javaHome().ifPresent(java -> {
            requireOpenToDaemons(java);
            environment.put(JAVA_VARIABLE, java.toString());
        });
        return StandardPlists.xml(
                job.put("ProgramArguments", Plist.Array.ofStrings(arguments)).put("EnvironmentVariables", environment));
    }

    private static void requireOpenToDaemons(Path folder) {
        if (PRIVATE.matcher(folder.toString()).lookingAt()) {
            throw new Fault(
                    folder,
                    "macOS's privacy protection closes this folder to daemons",
                    "Move it to /usr/local/lib or /opt, and install again");
        }
    }

    @Override
    public void start(Location job) {
        String cure = "Allow it under Login Items in System Settings, and install again";
        // A job that was once disabled cannot be loaded until it is enabled, even after a reboot.
        commands.require(job, "Install again as root, on the Mac itself", "launchctl", "enable", TARGET);
        commands.require(job, cure, "launchctl", "bootstrap", "system", job.toString());
    }

    @Override
    public void stop() {
        // Its status says little: it also fails while the daemon is still on its way out.
        commands.run("launchctl", "bootout", TARGET);
    }

    @Override
    public boolean isActive() {
        return commands.run("launchctl", "print", TARGET).succeeded();
    }

    @Override
    public Optional<String> ending() {
        Matcher ended = ENDED.matcher(commands.run("launchctl", "print", TARGET).output());
        return ended.find() ? Optional.of(ended.group(1) + " " + ended.group(2)) : Optional.empty();
    }

    @Override
    public List<String> errorsSince(Instant start) {
        return List.of();
    }

    @Override
    public void disable() {
        // launchd finds jobs by their files alone, and would remember "launchctl disable" for ever.
    }

    @Override
    public void reread() {
        // launchd reads a job only when it is bootstrapped.
    }
}
