package org.kextcached.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.LogSpec;
import org.kextcached.daemon.Configuration;
import org.kextcached.daemon.ControlClient;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.volume.Volume;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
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
        versionProvider = Options.VersionText.class)
final class Kextctl {
    private static final List<Class<?>> VERBS = List.of(
            InstallVerb.class,
            ListVerb.class,
            RemoveVerb.class,
            UndoVerb.class,
            UpkeepVerbs.Wait.class,
            ReportVerbs.Status.class,
            ReportVerbs.Explain.class,
            ReportVerbs.Verify.class,
            ReportVerbs.Inspect.class,
            UpkeepVerbs.Rollback.class,
            UpkeepVerbs.Mend.class,
            UpkeepVerbs.Forget.class,
            ServiceVerbs.class);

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

    /** What every verb starts from. */
    private record Situation(Configuration configuration, Wiring wiring, Optional<ControlClient.Running> daemon) {}

    private Kextctl(Terminal terminal) {
        this.terminal = terminal;
    }

    /**
     * The command as picocli describes it. Describing a verb is slow, so it has only those that the arguments name,
     * unless they name none or may ask for help.
     */
    static CommandLine.Model.CommandSpec specification(Terminal terminal, List<String> arguments) {
        List<Class<?>> named = new ArrayList<>();
        for (Class<?> verb : VERBS) {
            if (arguments.contains(verb.getAnnotation(Command.class).name())) {
                named.add(verb);
            }
        }
        CommandLine command = Options.parser(new Kextctl(terminal));
        boolean needsAll = named.isEmpty() || !Collections.disjoint(arguments, List.of("-h", "-zh", "-hz", "--help"));
        (needsAll ? VERBS : named).forEach(command::addSubcommand);
        // Set any earlier, every verb would inherit these.
        command.getCommandSpec()
                .usageMessage()
                .footerHeading("Examples:%n")
                .footer(
                        "  kextctl install mac.qcow2 Driver.pkg",
                        "  kextctl list --third-party /mnt/mac",
                        "  kextctl --crashed undo /dev/sdb");
        return command.getCommandSpec();
    }

    Terminal terminal() {
        return terminal;
    }

    private Situation situation() {
        if (situation == null) {
            Configuration configuration = Configuration.load(configFile);
            Wiring wiring = Wiring.real(new StateFolder(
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

    Optional<ControlClient.Served> served(Path volume, int number) {
        return daemon().flatMap(daemon -> daemon.find(volume, number));
    }

    boolean isServed(Path volume) {
        return served(volume, partition).isPresent();
    }

    VolumeSettings settings(Path volume) {
        return withOptions(served(volume, partition)
                .map(ControlClient.Served::settings)
                .orElseGet(() -> situation().configuration.settingsFor(volume, partition)));
    }

    private VolumeSettings withOptions(VolumeSettings known) {
        return known.preferHelpers(helpers)
                .withAuthentication(known.authenticate() && !trusts)
                .withPartition(partition == 0 ? known.partition() : partition)
                .withCrashed(crashed)
                .withDataVolume(dataVolume == null ? known.dataVolume() : dataVolume.toAbsolutePath());
    }

    /** For a volume that no daemon serves, it inherits the last update's {@code -z}. */
    Job job(String verb, VolumeSettings volume, LogSpec verbosity) {
        return Job.of(
                "kextctl " + verb,
                "",
                served(volume.path(), volume.partition()).isPresent() ? Set.of() : Set.of(Job.Option.INHERIT_TRUST),
                new ConsoleLog(terminal, verbosity));
    }

    Printer printer() {
        return new Printer(terminal, json);
    }

    Optional<ControlClient.Running> daemon() {
        return situation().daemon;
    }

    /** The daemon's volumes, or else those that it would serve. */
    List<VolumeSettings> knownVolumes() {
        Configuration configuration = situation().configuration;
        Stream<VolumeSettings> discovered = Stream.of(configuration)
                .filter(Configuration::discover)
                .flatMap(any -> wiring().host().mountPoints().stream())
                .filter(Volume::isMountedAt)
                .map(configuration::settingsFor);
        return daemon().map(daemon -> daemon.volumes().stream().map(ControlClient.Served::settings))
                .orElseGet(() -> Stream.concat(configuration.volumes().stream(), discovered))
                .distinct()
                .map(this::withOptions)
                .toList();
    }

    /** Has the daemon update a volume, if it serves it and no option asks for what it would not do. */
    Optional<Outcome> askDaemon(Path volume) {
        return served(volume, partition)
                .filter(served -> helpers.isEmpty()
                        && !crashed
                        && (partition == 0 || partition == served.settings().partition())
                        && dataVolume == null
                        && (!trusts || !served.settings().authenticate()))
                .flatMap(served -> wiring().controlClient().update(served.settings()));
    }
}
