package org.kextcached.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintWriter;
import java.util.List;
import org.kextcached.base.Fault;
import picocli.CommandLine;

/** Runs a command whose options picocli reads. */
final class Options {
    static {
        // Or picocli loads classes for dates and SQL, and searches every jar for Groovy.
        System.setProperty("picocli.converters.excludes", "java.sql.*,java.time.*");
        System.setProperty("picocli.disable.closures", "true");
    }

    private Options() {}

    /** Gives {@code --version} its text. */
    static final class VersionText implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"${ROOT-COMMAND-NAME} " + Main.version()};
        }
    }

    /** The two options that every command has. Apple's tools use -v and -V otherwise, so picocli's own do not suit. */
    static final class Help {
        @CommandLine.Option(
                names = {"-h", "--help"},
                usageHelp = true,
                scope = CommandLine.ScopeType.INHERIT,
                description = "Print this help.")
        boolean wantsHelp;

        @CommandLine.Option(names = "--version", versionHelp = true, description = "Print the version.")
        boolean wantsVersion;
    }

    static CommandLine parser(Object command) {
        return new CommandLine(command).setExpandAtFiles(false).setCaseInsensitiveEnumValuesAllowed(true);
    }

    static int execute(Object command, List<String> arguments, Terminal terminal, int usageStatus, int failureStatus) {
        CommandLine parser = parser(command);
        String name = parser.getCommandName();
        return parser.setOut(new PrintWriter(terminal.out(), true, UTF_8))
                .setErr(new PrintWriter(terminal.err(), true, UTF_8))
                .setColorScheme(CommandLine.Help.defaultColorScheme(
                        terminal.colours().getAsBoolean() ? CommandLine.Help.Ansi.ON : CommandLine.Help.Ansi.OFF))
                .setParameterExceptionHandler((error, given) -> {
                    CommandLine failed = error.getCommandLine();
                    terminal.complain(name, String.valueOf(error.getMessage()));
                    CommandLine.UnmatchedArgumentException.printSuggestions(error, failed.getErr());
                    terminal.err().print("usage: " + failed.getHelp().synopsis("usage: ".length()));
                    return usageStatus;
                })
                .setExecutionExceptionHandler((error, failed, parsed) -> {
                    Throwable cause = error instanceof CommandLine.ExecutionException && error.getCause() != null
                            ? error.getCause()
                            : error;
                    terminal.complain(name, Fault.from(name, cause).text());
                    return failureStatus;
                })
                .execute(arguments.toArray(String[]::new));
    }
}
