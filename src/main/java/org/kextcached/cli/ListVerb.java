package org.kextcached.cli;

import com.google.gson.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Text;
import org.kextcached.install.Listed;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code kextctl list}. */
@Command(name = "list", description = "List the kexts, and whether each is cached, left out or shadowed.")
final class ListVerb extends VolumeVerb {
    @Option(names = "--third-party", description = "Leave out Apple's kexts.")
    private boolean thirdParty;

    @Override
    public Integer call() {
        List<Listed> kexts = kextctl().wiring().installer().list(settings(), job()).stream()
                .filter(kext -> !thirdParty || !kext.isApples())
                .toList();
        Printer printer = kextctl().printer();
        printer.print(Printer.object("kexts", Printer.array(kexts, ListVerb::json)), () -> {
            printer.table(kexts.stream().map(ListVerb::row).toList());
            printer.line(Text.count(kexts.size(), thirdParty ? "third-party kext" : "kext") + ": "
                    + Stream.of(Listed.State.values())
                            .map(state -> kexts.stream()
                                            .filter(kext -> kext.state() == state)
                                            .count() + " " + word(state))
                            .collect(Collectors.joining(", "))
                    + ".");
        });
        return Exit.OK;
    }

    private static String word(Listed.State state) {
        return state.name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }

    private static JsonObject json(Listed kext) {
        return Printer.object(
                "identifier", kext.identifier(),
                "version", kext.version(),
                "path", kext.path(),
                "apple", kext.isApples(),
                "state", word(kext.state()),
                "reason", kext.reason());
    }

    private static List<String> row(Listed kext) {
        return List.of(
                word(kext.state()),
                kext.isApples() ? "Apple" : "other",
                kext.identifier().isEmpty() ? "?" : kext.identifier(),
                kext.version(),
                kext.path() + (kext.reason().isEmpty() ? "" : ": " + kext.reason()));
    }
}
