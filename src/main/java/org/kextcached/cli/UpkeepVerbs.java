package org.kextcached.cli;

import com.google.gson.JsonObject;
import java.util.List;
import java.util.Optional;
import org.kextcached.admin.Forgetting;
import org.kextcached.admin.Repair;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Text;
import org.kextcached.daemon.ControlClient;
import org.kextcached.install.DropFolder;
import org.kextcached.state.KeptLists;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;
import org.kextcached.update.Session;
import org.kextcached.update.Updater;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The verbs of kextctl that see to a volume's caches, owners and stored settings. */
final class UpkeepVerbs {
    private UpkeepVerbs() {}

    /** {@code success} follows the volume's name. */
    private static int conclude(VolumeVerb verb, Outcome outcome, List<String> remarks, String success) {
        boolean good = outcome.result().isSuccess();
        String state = switch (outcome.result()) {
            case HELD -> "held";
            case WAITING -> "waiting";
            default -> good ? "current" : "failed";
        };
        Printer printer = verb.kextctl().printer();
        printer.print(
                Printer.object(
                        "path",
                        verb.volume().toAbsolutePath().normalize().toString(),
                        "state",
                        state,
                        "problem",
                        outcome.message(),
                        "dropFolder",
                        remarks),
                () -> (good ? List.of(verb.volume() + " " + success) : List.<String>of()).forEach(printer::line));
        return good ? Exit.OK : Exit.FAILURE;
    }

    private static void complain(VolumeVerb verb, Outcome outcome) {
        if (!outcome.result().isSuccess()) {
            verb.kextctl()
                    .terminal()
                    .complain(
                            "kextctl",
                            (outcome.result() == Outcome.Result.HELD ? "update held: " : "update failed: ")
                                    + outcome.message());
        }
    }

    /** An update in this process has logged its own problem. */
    private static Outcome explained(VolumeVerb verb, Outcome outcome) {
        if (!outcome.result().isProblem()) {
            complain(verb, outcome);
        }
        return outcome;
    }

    @Command(
            name = "wait",
            description =
                    "Apply the drop folder, update the volume, and return once it is current. Exits 1 if it cannot be.")
    static final class Wait extends VolumeVerb {
        @Override
        public Integer call() {
            Optional<Outcome> byDaemon = kextctl().askDaemon(volume());
            if (byDaemon.isPresent()) {
                List<String> remarks = kextctl()
                        .wiring()
                        .controlClient()
                        .status()
                        .flatMap(daemon -> daemon.find(volume(), settings().partition()))
                        .map(ControlClient.Served::complaints)
                        .orElse(List.of());
                remarks.stream()
                        .filter(remark -> !remark.equals(byDaemon.get().message()))
                        .forEach(job().log()::warn);
                complain(this, byDaemon.get());
                return conclude(this, byDaemon.get(), remarks, "is up to date");
            }
            DropFolder dropFolder = kextctl().wiring().dropFolder();
            VolumeSettings settings = settings();
            Outcome outcome = Updater.persist(this::job, job -> dropFolder.serve(settings, job));
            return conclude(this, explained(this, outcome), dropFolder.complaints(settings.path()), "is up to date");
        }
    }

    @Command(
            name = "rollback",
            description = "Put back the last good caches, on the helpers too. They stay until a kext changes.")
    static final class Rollback extends VolumeVerb {
        @Override
        public Integer call() {
            Outcome outcome = kextctl().wiring().updater().rollBack(settings(), job(LogSpec.OUTCOMES));
            return conclude(
                    this,
                    explained(this, outcome),
                    List.of(),
                    "has its last good caches again; they stay until a kext or the kernel changes");
        }
    }

    @Command(name = "forget", description = "Clear the helpers and the lists of kexts that the volume has been told.")
    static final class Forget extends VolumeVerb {
        @Override
        public Integer call() {
            KeptLists gone;
            try (Session session = kextctl().wiring().updater().open(settings(), job())) {
                gone = Forgetting.forget(session);
            }
            kextctl()
                    .printer()
                    .print(
                            Printer.object(
                                    "helpers", gone.helpers(), "loaded", gone.loaded(), "inherited", gone.inherited()),
                            () -> kextctl()
                                    .terminal()
                                    .say("Forgot " + Text.count(gone.helpers().size(), "helper") + ", "
                                            + Text.count(gone.loaded().size(), "loaded kext") + " and "
                                            + Text.count(gone.inherited().size(), "kext")
                                            + " from other programs' caches."));
            return Exit.OK;
        }
    }

    @Command(name = "repair", description = "Show and mend wrong owners and modes of kexts, kernels and our own files.")
    static final class Mend extends VolumeVerb {
        @Option(names = "--dry-run", description = "Only show them. Exits 1 if there are any.")
        private boolean dryRun;

        @Override
        public Integer call() {
            List<Repair.Wrong> wrongs;
            try (Session session = kextctl().wiring().updater().open(settings().withAuthentication(false), job())) {
                Repair repair = new Repair(session, kextctl().wiring().stateFolder());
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
            kextctl().printer().print(report, () -> {
                kextctl()
                        .printer()
                        .table(wrongs.stream()
                                .map(wrong -> List.of(
                                        wrong.status().ownership(),
                                        "-> 0:0 0" + Integer.toOctalString(wrong.rightPermissions()),
                                        wrong.file().inside()))
                                .toList());
                kextctl()
                        .terminal()
                        .say(
                                wrongs.isEmpty()
                                        ? "All owners and modes are right."
                                        : (dryRun ? "Would mend " : "Mended ") + Text.count(wrongs.size(), "file")
                                                + ".");
            });
            return dryRun && !wrongs.isEmpty() ? Exit.FAILURE : Exit.OK;
        }
    }
}
