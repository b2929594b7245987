package org.kextcached.cli;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Run by the build: writes each command's manual page and bash completion from its option definitions. */
public final class Manuals {
    private final StringBuilder page = new StringBuilder();

    private Manuals() {}

    /** The one argument is the {@code share} folder to fill. */
    public static void main(String[] arguments) throws IOException {
        Terminal unused = new Terminal(System.out, System.err, () -> false, () -> false);
        List<CommandLine> commands = Stream.of(
                        new Kextcached(),
                        Kextcache.specification(),
                        Kextctl.specification(unused, List.of()),
                        new Mkextunpack(unused))
                .map(Options::parser)
                .toList();
        Path pages = Files.createDirectories(Path.of(arguments[0], "man", "man8"));
        Path completions = Files.createDirectories(Path.of(arguments[0], "bash-completion", "completions"));
        for (CommandLine command : commands) {
            String name = command.getCommandName();
            String others = commands.stream()
                    .map(CommandLine::getCommandName)
                    .filter(other -> !other.equals(name))
                    .collect(joining("(8), "));
            Files.writeString(
                    pages.resolve(name + ".8"), new Manuals().write(command.getCommandSpec(), others + "(8)"));
            Files.writeString(completions.resolve(name), AutoComplete.bash(name, command));
        }
    }

    private String write(CommandSpec command, String seeAlso) {
        page.append(".TH ")
                .append(command.name().toUpperCase(Locale.ROOT))
                .append(" 8 \"\" \"kextcached ")
                .append(Main.version())
                .append("\"\n");
        paragraph(
                ".SH NAME",
                command.name() + " - " + String.join(" ", command.usageMessage().description()));
        paragraph(".SH SYNOPSIS\n.nf", synopsis(command));
        page.append(".fi\n.SH OPTIONS\n");
        writeArguments(command);
        if (!command.subcommands().isEmpty()) {
            page.append(".SH VERBS\n");
            writeVerbs(command);
        }
        String notes = String.join(" ", command.usageMessage().footer())
                .replace("%n", "")
                .strip();
        if (command.usageMessage().footerHeading().startsWith("Examples")) {
            paragraph(
                    ".SH EXAMPLES\n.nf",
                    String.join("\n", command.usageMessage().footer()));
            page.append(".fi\n");
        } else if (!notes.isEmpty()) {
            paragraph(".SH NOTES", notes);
        }
        paragraph(".SH SEE ALSO", seeAlso);
        return page.toString();
    }

    private static String synopsis(CommandSpec command) {
        CommandLine.Help help =
                new CommandLine.Help(command, CommandLine.Help.defaultColorScheme(CommandLine.Help.Ansi.OFF));
        return help.synopsis(0)
                .replaceAll("(?m)^ +(?=" + command.name() + " )", "")
                .stripTrailing();
    }

    private void writeVerbs(CommandSpec parent) {
        for (CommandLine line : parent.subcommands().values()) {
            CommandSpec verb = line.getCommandSpec();
            String operands = verb.positionalParameters().stream()
                    .map(operand ->
                            operand.arity().min() == 0 ? " [" + operand.paramLabel() + "]" : " " + operand.paramLabel())
                    .collect(joining());
            paragraph(
                    ".SS " + escaped(verb.qualifiedName() + operands),
                    String.join(" ", verb.usageMessage().description()));
            writeArguments(verb);
            writeVerbs(verb);
        }
    }

    private void writeArguments(CommandSpec command) {
        for (ArgSpec argument : command.args()) {
            if (!argument.inherited()) {
                String value = argument.arity().min() == 0 ? "[" + argument.paramLabel() + "]" : argument.paramLabel();
                String label = argument instanceof OptionSpec option
                        ? String.join(", ", option.names()) + (option.arity().max() == 0 ? "" : " " + value)
                        : argument.paramLabel();
                paragraph(".TP\n.B " + escaped(label), String.join(" ", argument.description()));
            }
        }
    }

    private void paragraph(String request, String text) {
        page.append(request).append('\n').append(escaped(text)).append('\n');
    }

    private static String escaped(String text) {
        return text.replace("\\", "\\e").replace("-", "\\-").replaceAll("(?m)^[.']", "\\\\&$0");
    }
}
