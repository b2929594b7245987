package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.kextcached.admin.Service;
import org.kextcached.admin.ServiceJava;
import org.kextcached.base.Fault;
import org.kextcached.base.Text;
import org.kextcached.daemon.Configuration;
import org.kextcached.daemon.ControlClient;
import org.kextcached.files.Status;
import org.kextcached.host.Host;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.StateFolder;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** {@code kextctl service}. */
@Command(name = "service", description = "Install or uninstall the daemon as a service.")
final class ServiceVerbs {
    @Option(
            names = "--root",
            paramLabel = "DIR",
            scope = ScopeType.INHERIT,
            description = "Stage the files under this folder, and start nothing.")
    private @Nullable Path root;

    @Option(
            names = "--manager",
            paramLabel = "launchd|systemd",
            scope = ScopeType.INHERIT,
            description = "By default, the host's own.")
    private Service.Manager manager = Host.runsOnDarwin() ? Service.Manager.LAUNCHD : Service.Manager.SYSTEMD;

    @CommandLine.ParentCommand
    private @Nullable Kextctl parent;

    @Command(
            name = "install",
            description = "Put the job, a default configuration and the log folder in place, and start the daemon.")
    int install() {
        Terminal terminal = requireNonNull(parent).terminal();
        Service.Setup setup = setup();
        Status launcher = HostFolder.locate(setup.launcher()).requireStatus();
        Wiring wiring = Wiring.real(new StateFolder(root == null ? stateFolderOfService() : null));
        ControlClient daemon = wiring.controlClient();
        wiring.service().install(setup, () -> daemon.status().map(ControlClient.Running::pid), terminal::say);
        if (root == null && (launcher.owner() != 0 || launcher.othersCanWrite())) {
            terminal.complain(
                    "kextctl",
                    Text.advice(
                            "root now runs " + setup.home() + ", which another user can change",
                            "Make it root's with chown -R"));
        }
        terminal.say("Follow the log with: tail -F " + Service.LOG_FILE);
        return Exit.OK;
    }

    /** The job names the system's configuration, whatever this command's options and environment say. */
    private static @Nullable Path stateFolderOfService() {
        return Files.exists(Configuration.SYSTEM_FILE)
                ? Configuration.load(Configuration.SYSTEM_FILE).stateFolder().orElse(null)
                : null;
    }

    @Command(
            name = "uninstall",
            description = "Stop the daemon and remove the job. Logs and an edited configuration stay.")
    int uninstall() {
        Wiring.real(new StateFolder(null))
                .service()
                .uninstall(setup(), requireNonNull(parent).terminal()::say);
        return Exit.OK;
    }

    private Service.Setup setup() {
        if (root == null && ThisProcess.userId() != 0) {
            throw new Fault(
                    "service",
                    "only root can change the system's services",
                    "Use sudo, or stage the files with --root DIR");
        }
        String home = System.getProperty("kextcached.home");
        if (home == null) {
            throw new Fault("service", "the installed tree is not known", "Run bin/kextctl of that tree");
        }
        return new Service.Setup(
                manager,
                root == null ? Path.of("/") : root,
                root == null ? Service.Mode.LIVE : Service.Mode.STAGED,
                Path.of(home),
                ServiceJava.lastingName(Path.of(System.getProperty("java.home", "/")), System.getenv("JAVA_HOME")));
    }
}
