package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.LogSpec;
import org.kextcached.daemon.Configuration;
import org.kextcached.daemon.Daemon;
import org.kextcached.daemon.DaemonLog;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The kextcached command. */
@Command(
        name = "kextcached",
        description = "Keep the boot caches of Mac OS X and Darwin volumes current.",
        separator = " ",
        sortOptions = false,
        sortSynopsis = false,
        versionProvider = Options.VersionText.class,
        footer = "%nIt stays in the foreground. SIGHUP rereads the configuration and checks every volume;"
                + " SIGTERM ends it.")
final class Kextcached implements Callable<Integer> {
    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "The configuration; by default /etc/kextcached/kextcached.plist.")
    private @Nullable Path configFile;

    @Option(
            names = "--volume",
            paramLabel = "DIR",
            description = "Serve this volume, and no others than those named so.")
    private List<Path> volumes = new ArrayList<>();

    @Option(
            names = "--helper",
            paramLabel = "DIR",
            description = "A helper partition of the volume before it: a folder or a block device.")
    private List<Path> helpers = new ArrayList<>();

    @Option(
            names = "--settle",
            paramLabel = "SECONDS",
            description = "How long a volume must be quiet before a rebuild; by default 5.")
    private @Nullable Double settle;

    @Option(names = "--state-dir", paramLabel = "DIR", description = "Where the control socket lives.")
    private @Nullable Path stateFolder;

    @Option(
            names = "--log",
            paramLabel = "FILE",
            description = "Log to this file, with rotation, instead of standard error.")
    private @Nullable Path logFile;

    @Option(
            names = {"-d", "--debug"},
            description = "Log to standard error, whatever else is set.")
    private boolean toStandardError;

    @Option(
            names = {"-v", "--verbose"},
            paramLabel = "LEVEL",
            arity = "0..1",
            fallbackValue = "1",
            description = "0 to 6, or a hexadecimal log specification; by default 1.")
    private @Nullable String verbosity;

    @Option(
            names = {"-q", "--quiet"},
            description = "Log nothing.")
    private boolean quiet;

    @Option(
            names = {"-z", "--no-authenticate"},
            description = "Do not check owners and modes.")
    private boolean trusts;

    @CommandLine.Mixin
    final Options.Help help = new Options.Help();

    @CommandLine.Spec
    private CommandLine.Model.@Nullable CommandSpec spec;

    @Override
    public Integer call() {
        Configuration first = configuration();
        Daemon daemon = Wiring.real(StateFolder.orDefault(first.stateFolder().orElse(null)))
                .daemon();
        ThisProcess.onSignal("HUP", daemon::reload);
        ThisProcess.onSignal("TERM", daemon::stop);
        ThisProcess.onSignal("INT", daemon::stop);
        Optional<Path> layout = Configuration.file(configFile)
                .map(file -> file.resolveSibling("logback.xml"))
                .filter(Files::exists);
        DaemonLog log = DaemonLog.open(first.logFile().filter(file -> !toStandardError), layout, first.verbosity());
        log.info("kextcached " + Main.version() + " started as pid "
                + ProcessHandle.current().pid());
        daemon.run(this::configuration, log);
        return Exit.OK;
    }

    /** The file's settings, with the command line's laid over them. */
    private Configuration configuration() {
        if (settle != null && !(settle >= 0 && settle <= (double) Configuration.MOST_SECONDS)) {
            throw usage("--settle takes 0 to " + Configuration.MOST_SECONDS + " seconds");
        }
        LogSpec chosen = verbosity == null
                ? null
                : LogSpec.parse(verbosity).orElseThrow(() -> usage("-v takes 0 to 6, or 0x and hexadecimal digits"));
        Configuration file = Configuration.load(configFile);
        List<VolumeSettings> named = named(file);
        Stream<VolumeSettings> served = (named.isEmpty() ? file.volumes() : named).stream();
        return new Configuration(
                settle == null ? file.settle() : Configuration.seconds(settle),
                file.longestWait(),
                file.discover() && volumes.isEmpty(),
                file.authenticate() && !trusts,
                Optional.ofNullable(logFile).or(file::logFile),
                Optional.ofNullable(stateFolder).or(file::stateFolder),
                quiet ? LogSpec.QUIET : Objects.requireNonNullElse(chosen, file.verbosity()),
                served.map(one -> one.withAuthentication(one.authenticate() && !trusts))
                        .toList());
    }

    /** Pairs helpers with volumes by their order. picocli's argument groups would give later volumes all helpers. */
    private List<VolumeSettings> named(Configuration file) {
        Map<Path, List<Path>> helpersByVolume = new LinkedHashMap<>();
        Iterator<Path> nextVolume = volumes.iterator();
        Iterator<Path> nextHelper = helpers.iterator();
        List<Path> current = null;
        for (CommandLine.Model.OptionSpec option :
                requireNonNull(spec).commandLine().getParseResult().matchedOptions()) {
            if (option.longestName().equals("--volume")) {
                current = helpersByVolume.computeIfAbsent(
                        nextVolume.next().toAbsolutePath().normalize(), volume -> new ArrayList<>());
            } else if (option.longestName().equals("--helper")) {
                if (current == null) {
                    throw usage("--helper must follow the --volume that it belongs to");
                }
                current.add(nextHelper.next());
            }
        }
        List<VolumeSettings> named = new ArrayList<>();
        helpersByVolume.forEach(
                (volume, own) -> named.add(file.settingsFor(volume).preferHelpers(own)));
        if (Configuration.shareAHelper(named)) {
            throw usage("two volumes cannot share a helper");
        }
        return named;
    }

    private CommandLine.ParameterException usage(String message) {
        return new CommandLine.ParameterException(requireNonNull(spec).commandLine(), message);
    }
}
