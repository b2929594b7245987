package org.kextcached.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.kextcached.base.Text;
import org.kextcached.host.ThisProcess;

/**
 * A command's two output streams. What they lead to is asked only when it matters, as that takes the native library.
 *
 * @param colours whether standard output may be coloured
 * @param animates whether standard error may show a progress bar
 */
public record Terminal(PrintStream out, PrintStream err, BooleanSupplier colours, BooleanSupplier animates) {

    static Terminal system() {
        boolean capable = !"dumb".equals(System.getenv("TERM"));
        boolean plain =
                !Objects.requireNonNullElse(System.getenv("NO_COLOR"), "").isEmpty();
        return new Terminal(
                new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8),
                new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8),
                () -> capable && !plain && ThisProcess.isTerminal(1),
                () -> capable && ThisProcess.isTerminal(2));
    }

    void say(String line) {
        out.println(Text.printable(line));
    }

    void complain(String command, String message) {
        err.println(command + ": " + Text.printable(message));
    }
}
