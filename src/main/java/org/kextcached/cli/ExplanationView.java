package org.kextcached.cli;

import com.google.gson.JsonObject;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.kextcached.admin.Explanation;
import org.kextcached.kext.Kext;

/** The report of {@code kextctl explain}. */
final class ExplanationView {
    private final Printer printer;
    private final Explanation explanation;

    ExplanationView(Printer printer, Explanation explanation) {
        this.printer = printer;
        this.explanation = explanation;
    }

    void print() {
        Kext kext = explanation.kext();
        JsonObject trees = new JsonObject();
        explanation.trees().forEach((arch, tree) -> trees.add(arch.name(), json(tree)));
        JsonObject json = Printer.object(
                "identifier",
                kext.identifier(),
                "version",
                kext.versionText(),
                "path",
                kext.bundle().path(),
                "caches",
                Printer.array(
                        explanation.verdicts(),
                        verdict -> Printer.object(
                                "path",
                                verdict.cache(),
                                "arch",
                                verdict.arch().name(),
                                "included",
                                verdict.included(),
                                "cached",
                                verdict.cached(),
                                "reason",
                                verdict.reason())),
                "dependencies",
                trees);
        printer.print(json, () -> {
            printer.line(kext + " " + kext.versionText() + " at " + kext.bundle());
            printVerdicts();
            printTrees();
        });
    }

    private static JsonObject json(Explanation.Node node) {
        return Printer.object(
                "identifier",
                node.identifier(),
                "version",
                node.version(),
                "problem",
                node.problem(),
                "libraries",
                Printer.array(node.libraries(), ExplanationView::json),
                "librariesNotShown",
                node.notShown());
    }

    private void printVerdicts() {
        Map<String, List<List<String>>> byReason = new LinkedHashMap<>();
        for (Explanation.Verdict verdict : explanation.verdicts()) {
            String note = verdict.cached() == verdict.included()
                    ? ""
                    : verdict.cached() ? "(the file on disk still holds it)" : "(not yet in the file on disk)";
            byReason.computeIfAbsent(verdict.reason(), reason -> new ArrayList<>())
                    .add(List.of(
                            verdict.included() ? "in" : "out", verdict.arch().name(), verdict.cache(), note));
        }
        byReason.forEach((reason, rows) -> {
            printer.line("");
            printer.table(rows);
            printer.line("  Why: " + reason);
        });
    }

    private void printTrees() {
        Map<Explanation.Node, List<String>> distinct = new LinkedHashMap<>();
        explanation
                .trees()
                .forEach((arch, tree) -> distinct.computeIfAbsent(tree, same -> new ArrayList<>())
                        .add(arch.name()));
        distinct.forEach((tree, architectures) -> {
            printer.line("");
            printer.line("Libraries for " + String.join(" and ", architectures) + ":");
            printTree(tree, "  ");
        });
    }

    private void printTree(Explanation.Node node, String indent) {
        printer.line(indent
                + (node.identifier() + " " + node.version()).strip()
                + (node.problem().isEmpty() ? "" : "  <- " + node.problem()));
        node.libraries().forEach(library -> printTree(library, indent + "  "));
        if (node.notShown() > 0) {
            printer.line(indent + "  (" + node.notShown() + " not shown)");
        }
    }

    /** The graphs of all architectures laid over each other, with faulty and missing kexts in red. */
    void printGraph() {
        Set<String> statements = new LinkedHashSet<>();
        explanation.trees().values().forEach(tree -> addToGraph(tree, statements));
        printer.line("digraph kexts {");
        statements.forEach(statement -> printer.line("  " + statement + ";"));
        printer.line("}");
    }

    private static void addToGraph(Explanation.Node node, Set<String> statements) {
        statements.add(quoted(node) + (node.problem().isEmpty() ? "" : " [color=red]"));
        for (Explanation.Node library : node.libraries()) {
            statements.add(quoted(node) + " -> " + quoted(library));
            addToGraph(library, statements);
        }
    }

    private static String quoted(Explanation.Node node) {
        return "\"" + node.identifier().replace("\\", "\\\\").replace("\"", "\\\"") + "\"";
    }
}
