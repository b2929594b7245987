package org.kextcached.cli;

import com.google.gson.JsonObject;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.admin.Explanation;
import org.kextcached.admin.Forgetting;
import org.kextcached.admin.Installer;
import org.kextcached.admin.Repair;
import org.kextcached.admin.VolumeReport;
import org.kextcached.base.Limits;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Text;
import org.kextcached.cache.CacheReader;
import org.kextcached.daemon.Configuration;
import org.kextcached.daemon.ControlClient;
import org.kextcached.host.HostFolder;
import org.kextcached.state.KeptLists;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.update.Session;
import org.kextcached.volume.Volume;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ScopeType;

/**
 * The kextctl command. Each verb asks the daemon for a volume's settings if one is running, and works without it too.
 */
@Command(
        name = "kextctl",
        description = "Check, explain and change the kexts and caches of a volume.",
        separator = " ",
        sortOptions = false,
        synopsisSubcommandLabel = "VERB",
        commandListHeading = "Verbs:%n",
        scope = ScopeType.INHERIT,
        versionProvider = Options.VersionText.class,
        subcommands = ServiceVerbs.class)
final class Kextctl {
    static final String VOLUME = "A disk, its image, or the folder where the volume is mounted.";

    @Option(
            names = "--state-dir",
            paramLabel = "DIR",
            scope = ScopeType.INHERIT,
            description = "Where the daemon's control socket lives.")
    private @Nullable Path stateFolder;

    @Option(
            names = "--config",
            paramLabel = "FILE",
            scope = ScopeType.INHERIT,
            description = "The configuration, for when no daemon is running.")
    private @Nullable Path configFile;

    @Option(
            names = "--helper",
            paramLabel = "DIR",
            scope = ScopeType.INHERIT,
            description = "A helper partition, in place of those that are known.")
    private List<Path> helpers = new ArrayList<>();

    @Option(
            names = {"-z", "--no-authenticate"},
            scope = ScopeType.INHERIT,
            description = "Do not check owners and modes.")
    private boolean trusts;

    @Option(
            names = "--partition",
            paramLabel = "N",
            scope = ScopeType.INHERIT,
            description = "The partition to use, on a disk with several systems.")
    private int partition;

    @Option(
            names = "--crashed",
            scope = ScopeType.INHERIT,
            description = "Write a disk that was not cleanly unmounted: its Mac crashed, and is not asleep.")
    private boolean crashed;

    @Option(
            names = "--data-volume",
            paramLabel = "DIR",
            scope = ScopeType.INHERIT,
            description = "Where the Data volume of a 10.15 system is mounted.")
    private @Nullable Path dataVolume;

    @Option(names = "--json", scope = ScopeType.INHERIT, description = "Report as JSON.")
    private boolean json;

    @CommandLine.Mixin
    final Options.Help help = new Options.Help();

    private final Terminal terminal;
    private @Nullable Situation situation;
    /** The volume that the verb is working on. */
    private @Nullable Path named;

    /** What every verb starts from. */
    private record Situation(Configuration configuration, Wiring wiring, Optional<ControlClient.Running> daemon) {}

    Kextctl(Terminal terminal) {
        this.terminal = terminal;
    }

    Terminal terminal() {
        return terminal;
    }

    private Situation situation() {
        if (situation == null) {
            Configuration configuration = Configuration.load(configFile);
            Wiring wiring = Wiring.real(StateFolder.orDefault(
                    stateFolder != null
                            ? stateFolder
                            : configuration.stateFolder().orElse(null)));
            situation =
                    new Situation(configuration, wiring, wiring.controlClient().status());
        }
        return situation;
    }

    Wiring wiring() {
        return situation().wiring;
    }

    private Optional<ControlClient.Served> served(Path volume) {
        return situation().daemon.stream()
                .flatMap(daemon -> daemon.volumes().stream())
                .filter(served -> Configuration.isSameFolder(served.settings().path(), volume.toAbsolutePath()))
                .findFirst();
    }

    boolean isServed(Path volume) {
        return served(volume).isPresent();
    }

    VolumeSettings settings(Path volume) {
        named = volume;
        VolumeSettings known = served(volume)
                .map(ControlClient.Served::settings)
                .orElseGet(() -> situation().configuration.settingsFor(volume));
        return known.preferHelpers(helpers)
                .withAuthentication(known.authenticate() && !trusts)
                .withPartition(partition == 0 ? known.partition() : partition)
                .withCrashed(crashed)
                .withDataVolume(dataVolume == null ? known.dataVolume() : dataVolume.toAbsolutePath());
    }

    /** For a volume that no daemon serves, it inherits the last update's {@code -z}. */
    Job job(String verb, LogSpec verbosity) {
        boolean daemonDecides = named != null && isServed(named);
        return Job.of(
                "kextctl " + verb,
                "",
                daemonDecides ? Set.of() : Set.of(Job.Option.INHERIT_TRUST),
                new ConsoleLog(terminal, verbosity));
    }

    Printer printer() {
        return new Printer(terminal, json);
    }

    @Command(name = "status", description = "Show whether each cache and helper is current. Exits 1 if any is not.")
    int status(
            @Parameters(paramLabel = "VOLUME", arity = "0..1", description = "By default, all that are served.")
                    @Nullable
                    Path volume) {
        List<Path> volumes = volume != null ? List.of(volume) : knownVolumes();
        List<VolumeReport> reports = volumes.stream()
                .map(path -> wiring().inspector().status(settings(path), job("status", LogSpec.WARNINGS)))
                .toList();
        return print(reports);
    }

    private List<Path> knownVolumes() {
        Configuration configuration = situation().configuration;
        return situation()
                .daemon
                .map(daemon -> daemon.volumes().stream()
                        .map(served -> served.settings().path()))
                .orElseGet(() -> Stream.concat(
                        configuration.volumes().stream().map(VolumeSettings::path),
                        wiring().host().mountPoints().stream()
                                .filter(point -> configuration.discover() && Volume.isMountedAt(point))))
                .distinct()
                .toList();
    }

    private int print(List<VolumeReport> reports) {
        new StatusView(printer())
                .print(
                        situation().daemon.map(ControlClient.Running::pid),
                        reports,
                        path -> served(path).map(ControlClient.Served::queue));
        return reports.stream().allMatch(report -> report.state().isGood()) ? Exit.OK : Exit.FAILURE;
    }

    @Command(
            name = "verify",
            description = "Compare every cache and helper with what the kexts on disk give. Exits 1 if any differs.")
    int verify(@Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume) {
        return print(List.of(wiring().inspector().verify(settings(volume), job("verify", LogSpec.WARNINGS))));
    }

    @Command(
            name = "wait",
            description = "Update the volume now, and return once it is current. Exits 1 if it cannot be.")
    int waitFor(@Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume) {
        Optional<Outcome> byDaemon = served(volume)
                .filter(served -> helpers.isEmpty()
                        && !crashed
                        && partition == 0
                        && dataVolume == null
                        && (!trusts || !served.settings().authenticate()))
                .flatMap(served -> wiring().controlClient().update(served.settings()));
        Outcome outcome = byDaemon.orElseGet(() ->
                wiring().updater().updateFully(settings(volume), () -> job("wait", LogSpec.WARNINGS)));
        return conclude(volume, outcome, byDaemon.isEmpty(), "is up to date");
    }

    @Command(
            name = "rollback",
            description = "Put back the last good caches, on the helpers too. They stay until a kext changes.")
    int rollback(@Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume) {
        Outcome outcome = wiring().updater().rollBack(settings(volume), job("rollback", LogSpec.OUTCOMES));
        return conclude(
                volume, outcome, true, "has its last good caches again; they stay until a kext or the kernel changes");
    }

    private int conclude(Path volume, Outcome outcome, boolean logged, String success) {
        boolean good = outcome.result().isSuccess();
        if (!good && !(logged && outcome.result().isProblem())) {
            terminal.complain(
                    "kextctl",
                    (outcome.result() == Outcome.Result.HELD ? "update held: " : "update failed: ")
                            + outcome.message());
        }
        JsonObject report = new JsonObject();
        report.addProperty("path", volume.toAbsolutePath().normalize().toString());
        report.addProperty(
                "state",
                good
                        ? "current"
                        : outcome.result() == Outcome.Result.HELD
                                ? "held"
                                : outcome.result() == Outcome.Result.WAITING ? "waiting" : "failed");
        report.addProperty("problem", outcome.message());
        printer()
                .print(
                        report,
                        () -> (good ? List.of(volume + " " + success) : List.<String>of()).forEach(terminal::say));
        return good ? Exit.OK : Exit.FAILURE;
    }

    @Command(name = "explain", description = "Say why a kext is in or out of each cache, and show its libraries.")
    int explain(
            @Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume,
            @Parameters(paramLabel = "ID", description = "The kext's identifier, or its bundle's name.") String name,
            @Option(names = "--dot", description = "Print the dependency graph for Graphviz.") boolean dot) {
        Explanation explanation = Explanation.of(settings(volume), name, job("explain", LogSpec.QUIET));
        ExplanationView view = new ExplanationView(printer(), explanation);
        if (dot) {
            view.printGraph();
        } else {
            view.print();
        }
        return Exit.OK;
    }

    @Command(name = "inspect", description = "Show the format, architectures and kexts of any cache.")
    int inspect(
            @Parameters(paramLabel = "FILE", description = "An mkext, a prelinked kernel or an info cache.")
                    Path file) {
        CacheView.print(
                printer(),
                file,
                HostFolder.locate(file)
                        .parse(Limits.EXPANDED_BYTES, CacheReader::check, "Check that it is a whole kext cache"));
        return Exit.OK;
    }

    @Command(name = "install", description = "Install kexts, once they are known to link. What they replace is kept.")
    int install(
            @Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume,
            @Parameters(paramLabel = "SOURCE", description = "A kext, a folder of kexts, a zip file or a tar archive.")
                    Path source) {
        List<Installer.Installed> installed =
                wiring().installer().install(settings(volume), source, job("install", LogSpec.WARNINGS));
        JsonObject report = new JsonObject();
        report.add(
                "installed",
                Printer.array(
                        installed,
                        kext -> Printer.object(
                                "identifier",
                                kext.identifier(),
                                "version",
                                kext.version(),
                                "path",
                                kext.path(),
                                "kept",
                                kext.kept())));
        printer().print(report, () -> {
            for (Installer.Installed kext : installed) {
                terminal.say("installed " + kext.identifier() + " " + kext.version() + " as " + kext.path()
                        + (kext.kept().isEmpty() ? "" : "; the one that it replaces is now " + kext.kept()));
            }
            terminal.say((served(volume).isPresent()
                            ? "The daemon will refresh the caches. To wait for that"
                            : "No daemon serves this volume. To refresh its caches")
                    + ", run: kextctl wait " + volume);
        });
        return Exit.OK;
    }

    @Command(name = "forget", description = "Clear the helpers and the lists of kexts that the volume has been told.")
    int forget(@Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume) {
        KeptLists gone;
        try (Session session = wiring().updater().open(settings(volume), job("forget", LogSpec.WARNINGS))) {
            gone = Forgetting.forget(session);
        }
        printer()
                .print(
                        Printer.object(
                                "helpers", gone.helpers(), "loaded", gone.loaded(), "inherited", gone.inherited()),
                        () -> terminal.say("Forgot " + Text.count(gone.helpers().size(), "helper") + ", "
                                + Text.count(gone.loaded().size(), "loaded kext") + " and "
                                + Text.count(gone.inherited().size(), "kext") + " from other programs' caches."));
        return Exit.OK;
    }

    @Command(name = "repair", description = "Show and mend wrong owners and modes of kexts, kernels and our own files.")
    int repair(
            @Parameters(paramLabel = "VOLUME", description = VOLUME) Path volume,
            @Option(names = "--dry-run", description = "Only show them. Exits 1 if there are any.") boolean dryRun) {
        List<Repair.Wrong> wrongs;
        try (Session session =
                wiring().updater().open(settings(volume).withAuthentication(false), job("repair", LogSpec.WARNINGS))) {
            Repair repair = new Repair(session, wiring().stateFolder());
            wrongs = repair.wrongs();
            if (!dryRun) {
                repair.mend();
            }
        }
        JsonObject report = Printer.object(
                "mended",
                !dryRun,
                "files",
                Printer.array(
                        wrongs,
                        wrong -> Printer.object(
                                "path",
                                wrong.file().inside(),
                                "owner",
                                wrong.status().owner(),
                                "group",
                                wrong.status().group(),
                                "mode",
                                "0" + Integer.toOctalString(wrong.status().permissions()),
                                "wantedMode",
                                "0" + Integer.toOctalString(wrong.rightPermissions()))));
        printer().print(report, () -> {
            printer()
                    .table(wrongs.stream()
                            .map(wrong -> List.of(
                                    wrong.status().ownership(),
                                    "-> 0:0 0" + Integer.toOctalString(wrong.rightPermissions()),
                                    wrong.file().inside()))
                            .toList());
            terminal.say(
                    wrongs.isEmpty()
                            ? "All owners and modes are right."
                            : (dryRun ? "Would mend " : "Mended ") + Text.count(wrongs.size(), "file") + ".");
        });
        return dryRun && !wrongs.isEmpty() ? Exit.FAILURE : Exit.OK;
    }
}
