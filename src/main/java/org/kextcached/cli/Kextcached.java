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
            paramLabel = "VOLUME",
            description = "Serve this folder, disk image or device, and no others than those named so.")
    private List<Path> volumes = new ArrayList<>();

    @Option(
            names = "--helper",
            paramLabel = "HELPER",
            description = "A helper partition of the volume before it: a folder, a device, or a partition's number.")
    private List<Path> helpers = new ArrayList<>();

    @Option(
            names = "--partition",
            paramLabel = "N",
            description = "Which partition of the disk before it holds the system.")
    private List<Integer> partitions = new ArrayList<>();

    @Option(
            names = "--drop",
            paramLabel = "DIR",
            description = "A folder whose kexts are kept installed on the volume before it.")
    private List<Path> dropFolders = new ArrayList<>();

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
        // Logback makes and rotates its files with whatever modes this leaves.
        ThisProcess.setUmask(0022);
        Daemon daemon =
                Wiring.real(new StateFolder(first.stateFolder().orElse(null))).daemon();
        ThisProcess.onSignal("HUP", daemon::reload);
        ThisProcess.onSignal("TERM", daemon::stop);
        ThisProcess.onSignal("INT", daemon::stop);
        Optional<Path> layout = Configuration.file(configFile)
                .map(file -> file.resolveSibling("logback.xml"))
                .filter(Files::exists);
        DaemonLog log = DaemonLog.open(first.logFile().filter(file -> !toStandardError), layout, first.verbosity());
        log.info("kextcached " + Main.version() + " started as pid " + ThisProcess.id());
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

    /** One {@code --volume} and the options that follow it. */
    private static final class Group {
        final Path path;
        final List<Path> helpers = new ArrayList<>();
        int partition;

        @Nullable
        Path dropFolder;

        Group(Path path) {
            this.path = path.toAbsolutePath().normalize();
        }
    }

    /** Pairs options with volumes by their order. picocli's argument groups would give later volumes all helpers. */
    private List<Group> groups() {
        List<Group> groups = new ArrayList<>();
        Iterator<Path> nextVolume = volumes.iterator();
        Iterator<Path> nextHelper = helpers.iterator();
        Iterator<Integer> nextPartition = partitions.iterator();
        Iterator<Path> nextDropFolder = dropFolders.iterator();
        for (CommandLine.Model.OptionSpec option :
                requireNonNull(spec).commandLine().getParseResult().matchedOptions()) {
            String name = option.longestName();
            switch (name) {
                case "--volume" -> groups.add(new Group(nextVolume.next()));
                case "--helper" -> last(groups, name).helpers.add(nextHelper.next());
                case "--partition" -> setPartition(last(groups, name), nextPartition.next());
                case "--drop" -> setDropFolder(last(groups, name), nextDropFolder.next());
                default -> {}
            }
        }
        return groups;
    }

    private Group last(List<Group> groups, String option) {
        if (groups.isEmpty()) {
            throw usage(option + " must follow the --volume that it belongs to");
        }
        return groups.get(groups.size() - 1);
    }

    private void setPartition(Group group, int number) {
        if (group.partition != 0 || number < 1 || number > Configuration.HIGHEST_PARTITION) {
            throw usage(
                    "--partition takes one number from 1 to " + Configuration.HIGHEST_PARTITION + " for a --volume");
        }
        group.partition = number;
    }

    private void setDropFolder(Group group, Path folder) {
        if (group.dropFolder != null) {
            throw usage("a --volume takes one --drop");
        }
        group.dropFolder = folder.toAbsolutePath().normalize();
    }

    private List<VolumeSettings> named(Configuration file) {
        // A volume that is named again gets the options of both places.
        Map<List<Object>, Group> merged = new LinkedHashMap<>();
        for (Group group : groups()) {
            Group first = merged.putIfAbsent(List.of(group.path, group.partition), group);
            if (first != null) {
                first.helpers.addAll(group.helpers);
                if (group.dropFolder != null) {
                    setDropFolder(first, group.dropFolder);
                }
            }
        }
        List<VolumeSettings> named = new ArrayList<>();
        for (Group group : merged.values()) {
            VolumeSettings settings =
                    file.settingsFor(group.path, group.partition).preferHelpers(group.helpers);
            named.add(group.dropFolder == null ? settings : settings.withDropFolder(group.dropFolder));
        }
        if (Configuration.shareAHelper(named)) {
            throw usage("two volumes cannot share a helper");
        }
        if (named.stream().anyMatch(one -> one.partition() != 0) && Configuration.repeatAVolume(named)) {
            throw usage("a disk that is named twice needs a different --partition each time");
        }
        return named;
    }

    private CommandLine.ParameterException usage(String message) {
        return new CommandLine.ParameterException(requireNonNull(spec).commandLine(), message);
    }
}
