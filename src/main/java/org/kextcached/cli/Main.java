package org.kextcached.cli;

import java.util.List;
import java.util.Objects;
import org.kextcached.base.Fault;
import org.kextcached.host.ThisProcess;

/** The entry point of all four launchers; the first argument says which one ran. */
public final class Main {
    private Main() {}

    public static void main(String[] arguments) {
        ThisProcess.loadLibcAhead();
        Terminal terminal = Terminal.system();
        int status = run(arguments[0], List.of(arguments).subList(1, arguments.length), terminal);
        terminal.out().flush();
        terminal.err().flush();
        // Everything is flushed and closed by now, and no other thread has anything to finish.
        Runtime.getRuntime().halt(status);
    }

    public static int run(String command, List<String> arguments, Terminal terminal) {
        try {
            return switch (command) {
                case "kextcache" -> new Kextcache(terminal).run(arguments);
                case "kextcached" -> Options.execute(new Kextcached(), arguments, terminal, Exit.USAGE, Exit.OS_ERROR);
                case "kextctl" ->
                    Options.execute(
                            Kextctl.specification(terminal, arguments), arguments, terminal, Exit.USAGE, Exit.FAILURE);
                case "mkextunpack" ->
                    Options.execute(new Mkextunpack(terminal), arguments, terminal, Exit.FAILURE, Exit.FAILURE);
                default ->
                    throw new Fault(
                            command, "no such command", "Keep the launchers' names, and link to them for others");
            };
        } catch (RuntimeException | VirtualMachineError | LinkageError error) {
            terminal.complain(command, Fault.from(command, error).text());
            return Exit.SOFTWARE;
        }
    }

    static String version() {
        return Objects.requireNonNullElse(Main.class.getPackage().getImplementationVersion(), "unpackaged");
    }
}
