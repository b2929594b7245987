package org.kextcached.cli;

import java.io.File;
import java.nio.file.Path;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.build.Diagnostics;
import org.kextcached.daemon.Configuration;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.plan.Plan;
import org.kextcached.plan.Requests;
import org.kextcached.plan.Survey;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;
import org.kextcached.volume.BootCaches;
import org.kextcached.volume.Volume;
import picocli.CommandLine;

/** The kextcache command: checks what was asked for, and hands it to an update or to a direct build. */
final class Kextcache {
    static final Flag[] MKEXTS = {Flag.MKEXT, Flag.MKEXT_1, Flag.MKEXT_2};

    private static final Flag[] UPDATES = {Flag.UPDATE, Flag.EARLY_UPDATE, Flag.INVALIDATE};
    private static final Flag[] BUILDS = {
        Flag.MKEXT,
        Flag.MKEXT_1,
        Flag.MKEXT_2,
        Flag.SYSTEM_MKEXT,
        Flag.PRELINKED_KERNEL,
        Flag.SYSTEM_PRELINKED_KERNEL,
        Flag.SYSTEM_CACHES,
        Flag.REPOSITORY_CACHE
    };
    private static final List<String> SYNOPSIS = List.of(
            "kextcache -u VOLUME [-f] [-helper DIR]... [options]",
            "kextcache -m FILE [options] [--] KEXT_OR_FOLDER...",
            "kextcache -c FILE [-K KERNEL] [options] [--] KEXT_OR_FOLDER...",
            "kextcache -e|-system-prelinked-kernel|-system-caches [options]",
            "kextcache -k [options] [--] FOLDER...");
    private static final LogSpec LINKER_DETAILS = new LogSpec(0x300ff6);

    private final Terminal terminal;

    Kextcache(Terminal terminal) {
        this.terminal = terminal;
    }

    /**
     * The options as picocli describes them. It is used for help, the manual page and completion, never for parsing.
     */
    static CommandLine.Model.CommandSpec specification() {
        CommandLine.Model.CommandSpec spec =
                CommandLine.Model.CommandSpec.create().name("kextcache");
        spec.usageMessage()
                .customSynopsis(SYNOPSIS.stream()
                        .map(line -> line.equals(SYNOPSIS.get(0)) ? line : "       " + line)
                        .toArray(String[]::new))
                .description("Build the kext caches of a Mac OS X volume.")
                .sortOptions(false)
                .width(110)
                .longOptionsMaxWidth(42);
        spec.parser().separator(" ");
        for (Flag flag : Flag.values()) {
            spec.addOption(CommandLine.Model.OptionSpec.builder(flag.names().toArray(String[]::new))
                    .type(
                            !flag.takesValue()
                                    ? boolean.class
                                    : flag.valueName().matches("FILE|DIR|VOLUME") ? File.class : String.class)
                    .arity(flag.needsValue() ? "1" : flag.takesValue() ? "0..1" : "0")
                    .paramLabel(flag.valueName())
                    .description(flag.description())
                    .build());
        }
        return spec.addPositional(CommandLine.Model.PositionalParamSpec.builder()
                .paramLabel("KEXT_OR_FOLDER")
                .type(File[].class)
                .description("A kext, or a folder of kexts.")
                .build());
    }

    int run(List<String> line) {
        Log log = new ConsoleLog(
                terminal, line.contains("-q") || line.contains("-quiet") ? LogSpec.QUIET : LogSpec.WARNINGS);
        try {
            Arguments arguments = new Arguments(line);
            log = new ConsoleLog(terminal, verbosity(arguments));
            return run(arguments, log);
        } catch (Stop stop) {
            log.error("kextcache: " + stop.getMessage());
            if (stop.status() == Exit.USAGE) {
                for (String form : SYNOPSIS) {
                    log.error((form.equals(SYNOPSIS.get(0)) ? "usage: " : "       ") + form);
                }
                log.error("kextcache -h lists all options.");
            }
            return stop.status();
        } catch (RuntimeException | VirtualMachineError error) {
            Fault fault = Fault.from("kextcache", error);
            log.error("kextcache: " + fault.text());
            return fault.kind() == Fault.Kind.DENIED ? Exit.NO_PERMISSION : Exit.OS_ERROR;
        }
    }

    private static LogSpec verbosity(Arguments arguments) {
        if (arguments.has(Flag.QUIET)) {
            return LogSpec.QUIET;
        }
        LogSpec spec = arguments.has(Flag.VERBOSE)
                ? LogSpec.parse(arguments.value(Flag.VERBOSE).orElse("1")).orElseThrow()
                : LogSpec.WARNINGS;
        // Apple's kextd passes its own verbosity on in this variable.
        spec = Optional.ofNullable(System.getenv("KEXT_LOG_FILTER_USER"))
                .flatMap(LogSpec::parse)
                .map(spec::merge)
                .orElse(spec);
        return arguments.has(Flag.DEBUG) ? spec.merge(LINKER_DETAILS) : spec;
    }

    private int run(Arguments arguments, Log log) {
        if (arguments.has(Flag.HELP)) {
            new CommandLine(specification()).usage(terminal.err(), CommandLine.Help.Ansi.OFF);
            return Exit.OK;
        }
        if (arguments.has(Flag.VERSION)) {
            terminal.say("kextcache " + Main.version());
            return Exit.OK;
        }
        check(arguments, log);
        if (arguments.has(Flag.LOW_PRIORITY)) {
            ThisProcess.lowerPriority();
        }
        return arguments.has(UPDATES) ? update(arguments, log) : new DirectBuild(arguments, terminal, log).run();
    }

    private static void check(Arguments arguments, Log log) {
        refuse(
                !arguments.has(UPDATES) && !arguments.has(BUILDS),
                "nothing to do: give -u, -m, -c, -e, -k or a -system- option");
        refuse(
                arguments.has(UPDATES) && arguments.has(BUILDS),
                "an update cannot be combined with another build; run them one by one");
        refuse(
                arguments.has(Flag.EARLY_UPDATE) && arguments.has(Flag.UPDATE, Flag.INVALIDATE, Flag.FORCE),
                "-U cannot be combined with -u, -i or -f");
        refuse(
                arguments.has(Flag.SYSTEM_MKEXT) && arguments.has(MKEXTS),
                "-e names its own mkext, so it cannot be combined with -m");
        refuse(
                arguments.has(UPDATES) && arguments.has(Flag.VOLUME_ROOT),
                "-volume-root is for builds; an update names its volume itself");
        for (Flag flag : List.of(Flag.FORCE, Flag.HELPER, Flag.ALLOW_LOSS)) {
            refuse(arguments.has(flag) && !arguments.has(UPDATES), flag + " needs -u");
        }
        for (Flag[] group : List.of(
                MKEXTS,
                UPDATES,
                new Flag[] {Flag.PRELINKED_KERNEL},
                new Flag[] {Flag.KERNEL},
                new Flag[] {Flag.SYMBOLS},
                new Flag[] {Flag.VOLUME_ROOT})) {
            if (arguments.values(group).size() > 1) {
                log.warn(group[0] + " was given more than once; only the last counts: "
                        + arguments.value(group).orElse("the system's"));
            }
        }
        if (arguments.has(Flag.COMPRESSED) && arguments.has(Flag.UNCOMPRESSED)) {
            log.error("both -compressed and -uncompressed were given; compressing");
        }
    }

    static void refuse(boolean wrong, String message) {
        if (wrong) {
            throw Stop.usage(message);
        }
    }

    private int update(Arguments arguments, Log log) {
        Configuration configuration = Configuration.load(null);
        VolumeSettings settings = settings(arguments, configuration);
        Wiring wiring =
                Wiring.real(StateFolder.orDefault(configuration.stateFolder().orElse(null)));
        Set<Job.Option> options = EnumSet.noneOf(Job.Option.class);
        Map.of(
                        Flag.FORCE,
                        Job.Option.FORCE,
                        Flag.ALLOW_LOSS,
                        Job.Option.ALLOW_LOSS,
                        Flag.EARLY_UPDATE,
                        Job.Option.EARLY_BOOT,
                        Flag.LOW_PRIORITY,
                        Job.Option.BACKGROUND)
                .forEach((flag, option) -> options.addAll(arguments.has(flag) ? Set.of(option) : Set.of()));
        if (!Volume.isOsVolume(HostFolder.root(settings.path()))) {
            log.info(settings.path() + " has no " + BootCaches.PATH + ", so there is nothing to update");
            return Exit.OK;
        }
        try {
            if (arguments.has(Flag.DRY_RUN)) {
                Plan plan = wiring.planner().plan(Survey.of(settings, Workers.onAllCores()), arguments.has(Flag.FORCE));
                (plan.isCurrent() ? List.of(settings.path() + " is up to date") : plan.describe())
                        .forEach(arguments.has(Flag.QUIET) ? ignored -> {} : terminal::say);
                return Exit.OK;
            }
            if (arguments.has(Flag.INVALIDATE)) {
                touch(settings.open(), wiring);
            }
        } catch (Fault failure) {
            throw new Stop(Exit.SOFTWARE, failure.text());
        }
        Outcome outcome = wiring.updater().updateFully(settings, () -> Job.of("kextcache -u", "", options, log));
        if (arguments.has(Flag.DIAGNOSTICS)) {
            diagnose(settings, log);
        }
        return status(outcome, arguments, log);
    }

    private static void diagnose(VolumeSettings settings, Log log) {
        try {
            Workers workers = Workers.onAllCores();
            Diagnostics.print(new Build(Requests.of(Survey.of(settings, workers)), workers, Log.SILENT), log);
        } catch (Fault reportedByTheUpdate) {
            // There are then no kexts to speak of.
        }
    }

    private static void touch(Volume volume, Wiring wiring) {
        Instant now = wiring.clock().instant();
        volume.root().store().setTimes(volume.root().locate(volume.primary().mainFolder()), now, now);
    }

    private static VolumeSettings settings(Arguments arguments, Configuration configuration) {
        VolumeSettings known = configuration
                .settingsFor(arguments.path(UPDATES).orElseThrow())
                .preferHelpers(
                        arguments.values(Flag.HELPER).stream().map(Path::of).toList());
        return new VolumeSettings(
                known.path(),
                known.helpers(),
                known.authenticate() && !arguments.has(Flag.NO_AUTHENTICATION),
                known.uuid(),
                known.name(),
                known.machine(),
                arguments.release().orElse(known.release()),
                arguments.path(Flag.LOADED_KEXTS).map(LoadedKexts::read).orElse(null));
    }

    private static int status(Outcome outcome, Arguments arguments, Log log) {
        return switch (outcome.result()) {
            case CURRENT, NOT_AN_OS_VOLUME -> {
                log.info("up to date");
                yield Exit.OK;
            }
            case UPDATED ->
                outcome.helpersChanged() && arguments.has(Flag.EARLY_UPDATE) ? Exit.HELPERS_UPDATED : Exit.OK;
            case SUPERSEDED, ABANDONED ->
                throw new Stop(Exit.SOURCE_CHANGED, "the kexts keep changing. Try again once they have been copied.");
            case HELD, FAILED, REFUSED -> Exit.SOFTWARE;
        };
    }
}
