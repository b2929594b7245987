package org.kextcached.cli;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.LogSpec;
import org.kextcached.daemon.Configuration;
import org.kextcached.disk.Disk;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Job;
import org.kextcached.update.Session;
import org.kextcached.update.StagingArea;
import picocli.CommandLine;

/** The kextcache command: checks what was asked for, and hands it to an update or to a direct build. */
final class Kextcache {
    static final Flag[] MKEXTS = {Flag.MKEXT, Flag.MKEXT_1, Flag.MKEXT_2};

    static final Flag[] UPDATES = {Flag.UPDATE, Flag.EARLY_UPDATE, Flag.INVALIDATE};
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
    private static final Flag[] STAGING = {Flag.CLEAR_STAGING, Flag.PRUNE_STAGING};
    private static final List<String> SYNOPSIS = List.of(
            "kextcache -u VOLUME_OR_DISK [-f] [-helper DIR]... [options]",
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
        // A build from folders needs nothing of the configuration, so a faulty one must not stop it.
        boolean configured = arguments.has(UPDATES)
                || arguments.path(Flag.VOLUME_ROOT).filter(Disk::isDisk).isPresent();
        Configuration configuration = configured ? Configuration.load(null) : Configuration.DEFAULT;
        Wiring wiring = Wiring.real(new StateFolder(configuration.stateFolder().orElse(null)));
        VolumeSettings settings = arguments.over(configuration.settingsFor(
                arguments
                        .path(UPDATES)
                        .or(() -> arguments.path(Flag.VOLUME_ROOT))
                        .orElse(Path.of("/")),
                arguments.partition()));
        if (arguments.has(STAGING)) {
            tidyStaging(arguments, wiring, settings, log);
        }
        if (arguments.has(UPDATES)) {
            return new VolumeUpdate(arguments, settings, wiring.updater(), terminal, log).run();
        }
        return arguments.has(BUILDS) ? new DirectBuild(arguments, settings, wiring, terminal, log).run() : Exit.OK;
    }

    private void tidyStaging(Arguments arguments, Wiring wiring, VolumeSettings settings, Log log) {
        try (Session session = wiring.updater().open(settings, Job.of("kextcache", "", Set.of(), log))) {
            Root root = session.root();
            for (Location entry :
                    arguments.has(Flag.CLEAR_STAGING) ? StagingArea.contents(root) : StagingArea.orphans(root)) {
                if (arguments.has(Flag.DRY_RUN)) {
                    terminal.say("would remove " + entry);
                } else {
                    session.requireOwnKexts();
                    session.beginChanges();
                    SafeWriter.remove(entry);
                }
            }
            if (session.medium().hasChanges()) {
                session.commit();
            }
        }
    }

    private static void check(Arguments arguments, Log log) {
        refuse(
                arguments.has(Flag.IMMUTABLE_KEXTS),
                "-immutable-kexts, -immutable-kexts-all and -build-immutable-kernel are declined:"
                        + " the immutable kernel of a T2 Mac is signed by Apple."
                        + " Update the usual one with -u, and turn Secure Boot off to start it");
        refuse(
                !arguments.has(UPDATES) && !arguments.has(BUILDS) && !arguments.has(STAGING),
                "nothing to do: give -u, -m, -c, -e, -k or a -system- option");
        refuse(
                arguments.has(UPDATES)
                        && (arguments.has(MKEXTS)
                                || arguments.has(Flag.SYSTEM_MKEXT, Flag.PRELINKED_KERNEL, Flag.REPOSITORY_CACHE)),
                "an update cannot be combined with another build; run them one by one");
        refuse(
                arguments.has(Flag.EARLY_UPDATE)
                        && arguments.has(Flag.UPDATE, Flag.INVALIDATE, Flag.FORCE, Flag.INSTALLER),
                "-U cannot be combined with -u, -i or -f");
        refuse(
                arguments.has(Flag.SYSTEM_MKEXT) && arguments.has(MKEXTS),
                "-e names its own mkext, so it cannot be combined with -m");
        refuse(
                arguments.has(UPDATES) && arguments.has(Flag.VOLUME_ROOT),
                "-volume-root is for builds; an update names its volume itself");
        for (Flag flag : List.of(Flag.FORCE, Flag.HELPER, Flag.INSTALLER, Flag.CACHES_ONLY, Flag.BOOT)) {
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
}
