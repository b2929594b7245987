package org.kextcached.cli;

import com.google.gson.JsonObject;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.kextcached.admin.VolumeReport;

/** The report of {@code kextctl status} and {@code verify}. */
final class StatusView {
    private final Printer printer;

    StatusView(Printer printer) {
        this.printer = printer;
    }

    void print(Optional<Long> daemon, List<VolumeReport> reports, Function<Path, Optional<String>> queue) {
        JsonObject json = Printer.object(
                "ok", reports.stream().allMatch(report -> report.state().isGood()),
                "daemon", daemon.map(pid -> Printer.object("pid", pid)).orElse(null),
                "volumes", Printer.array(reports, report -> json(report, queue.apply(report.path()))));
        printer.print(json, () -> {
            printer.line(daemon.map(pid -> "The daemon is running as pid " + pid + ".")
                    .orElse("No daemon is running for this user."));
            if (reports.isEmpty()) {
                printer.line("No OS volume is mounted or configured. To check a folder, run: kextctl status VOLUME");
            }
            reports.forEach(report -> text(report, queue.apply(report.path())));
        });
    }

    private static JsonObject json(VolumeReport report, Optional<String> queue) {
        return Printer.object(
                "path",
                report.path().toString(),
                "release",
                report.release(),
                "state",
                report.state().word(),
                "problem",
                report.problem(),
                "queue",
                queue.orElse(null),
                "lastRebuild",
                report.lastRebuild(),
                "rolledBack",
                report.rolledBack(),
                "warnings",
                report.warnings(),
                "outputs",
                Printer.array(
                        report.items(),
                        item -> Printer.object(
                                "kind",
                                item.kind(),
                                "path",
                                item.path(),
                                "state",
                                item.state().word(),
                                "reason",
                                item.reason())));
    }

    private void text(VolumeReport report, Optional<String> queue) {
        printer.line("");
        printer.heading(
                report.path() + (report.release().isEmpty() ? "" : " (" + report.release() + ")") + ": ",
                report.state().word());
        if (!report.problem().isEmpty()) {
            printer.line("  " + report.problem());
        }
        printer.table(report.items().stream()
                .map(item -> List.of(item.state().word(), item.kind(), shortName(item, report), item.reason()))
                .toList());
        report.warnings().forEach(warning -> printer.line("  warning: " + warning));
        printer.line("  last rebuild: " + (report.lastRebuild().isEmpty() ? "none" : report.lastRebuild())
                + (report.rolledBack() ? " (a rollback)" : "")
                + queue.map(state -> "; queue: " + state).orElse(""));
    }

    /** A cache goes by its file's name, unless another has the same. */
    private static String shortName(VolumeReport.Item item, VolumeReport report) {
        String name = item.path().substring(item.path().lastIndexOf('/') + 1);
        boolean unique = report.items().stream()
                        .filter(other -> other.path().endsWith("/" + name))
                        .count()
                == 1;
        return unique && !item.kind().equals("helper") ? name : item.path();
    }
}
