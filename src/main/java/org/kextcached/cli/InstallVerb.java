package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import com.google.gson.JsonArray;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Text;
import org.kextcached.install.Ambiguity;
import org.kextcached.install.Report;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code kextctl install}. */
@Command(name = "install", description = "Install the kexts of a download, once they are known to link.")
final class InstallVerb extends ChangeVerb {
    @Parameters(index = "1", paramLabel = "SOURCE", description = "A kext, a folder, an archive, a .pkg or a .dmg.")
    private @Nullable Path source;

    @Option(
            names = "--only",
            paramLabel = "NAME",
            description = "Take only this identifier, bundle or path of the download. May be repeated.")
    private List<String> only = new ArrayList<>();

    @Override
    public Integer call() {
        try {
            return print(
                    ChangeView.Verb.INSTALL,
                    installer().install(settings(), requireNonNull(source), only, manners(), job()));
        } catch (Ambiguity open) {
            ask(open, requireNonNull(source));
            return Exit.FAILURE;
        }
    }

    private void ask(Ambiguity open, Path download) {
        Terminal terminal = kextctl().terminal();
        terminal.complain(
                "kextctl", download + ": nothing was installed: " + open.reason() + ". Add one or more of these:");
        open.choices()
                .forEach(choice -> terminal.err()
                        .println(Text.printable("  --only " + Text.shell(choice.only()) + "    # "
                                + new Report.Identity(choice.identifier(), choice.version()))));
        terminal.err()
                .println(Text.printable("For example: "
                        + command(
                                "install",
                                operand(download),
                                "--only",
                                open.choices().get(0).only())));
        kextctl()
                .printer()
                .print(
                        Printer.object(
                                "installed", new JsonArray(),
                                "problem", open.reason(),
                                "choices",
                                        Printer.array(
                                                open.choices(),
                                                choice -> Printer.object(
                                                        "identifier",
                                                        choice.identifier(),
                                                        "version",
                                                        choice.version(),
                                                        "path",
                                                        choice.path(),
                                                        "only",
                                                        choice.only()))),
                        () -> {});
    }
}
