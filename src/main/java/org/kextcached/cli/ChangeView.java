package org.kextcached.cli;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.util.Set;
import org.kextcached.install.Manner;
import org.kextcached.install.Report;

/** Prints what an install, a remove or an undo did. Warnings go to standard error, and into the JSON. */
record ChangeView(Printer printer, Verb verb, Report report, Set<Manner> manners) {
    /** Each has its own words for a bundle that comes, and one that only leaves. */
    enum Verb {
        INSTALL("installed", "would install", "moved aside", "would move aside"),
        REMOVE("installed", "would install", "removed", "would remove"),
        UNDO("put back", "would put back", "took out", "would take out");

        private final String came;
        private final String wouldCome;
        private final String left;
        private final String wouldLeave;

        Verb(String came, String wouldCome, String left, String wouldLeave) {
            this.came = came;
            this.wouldCome = wouldCome;
            this.left = left;
            this.wouldLeave = wouldLeave;
        }
    }

    private boolean isDryRun() {
        return manners.contains(Manner.DRY_RUN);
    }

    void print(String lastLine) {
        report.warnings().forEach(warning -> printer.terminal().complain("kextctl", "warning: " + warning));
        printer.print(this::json, () -> {
            if (!report.undone().isEmpty()) {
                printer.line((isDryRun() ? "would undo " : "undid ") + report.undone());
            }
            report.passedOver().forEach(one -> printer.line("passed over " + one.path() + ": " + one.reason()));
            report.effects().forEach(effect -> printer.line(describe(effect)));
            report.notes().forEach(printer::line);
            printer.line(lastLine);
        });
    }

    private String describe(Report.Effect effect) {
        if (effect.came() == null) {
            return (isDryRun() ? verb.wouldLeave : verb.left) + " " + effect.left() + ", " + effect.path()
                    + (effect.kept().isEmpty() ? "" : "; it is now " + effect.kept());
        }
        return (isDryRun() ? verb.wouldCome : verb.came) + " " + effect.came() + " as " + effect.path()
                + (effect.left() == null ? "" : ", in place of " + effect.left())
                + (effect.kept().isEmpty() ? "" : "; the one that it replaces is now " + effect.kept());
    }

    private JsonObject json() {
        JsonArray came = new JsonArray();
        JsonArray left = new JsonArray();
        for (Report.Effect effect : report.effects()) {
            if (effect.came() != null) {
                came.add(json(effect.came(), effect));
            }
            if (effect.left() != null) {
                left.add(json(effect.left(), effect));
            }
        }
        return Printer.object(
                "installed", came,
                "removed", left,
                "passedOver",
                        Printer.array(
                                report.passedOver(), one -> Printer.object("path", one.path(), "reason", one.reason())),
                "undone", report.undone(),
                "warnings", Printer.array(report.warnings(), JsonPrimitive::new),
                "notes", Printer.array(report.notes(), JsonPrimitive::new),
                "dryRun", isDryRun(),
                "cachesUpdated", report.cachesUpdated());
    }

    private static JsonObject json(Report.Identity kext, Report.Effect effect) {
        return Printer.object(
                "identifier",
                kext.identifier(),
                "version",
                kext.version(),
                "path",
                effect.path(),
                "kept",
                effect.kept());
    }
}
