package org.kextcached.cli;

import com.google.gson.JsonObject;
import java.nio.file.Path;
import java.util.List;
import org.kextcached.base.Text;
import org.kextcached.cache.Contents;

/** The report of {@code kextctl inspect}. */
final class CacheView {
    private CacheView() {}

    static void print(Printer printer, Path file, List<Contents> parts) {
        JsonObject json = Printer.object(
                "path",
                file.toString(),
                "architectures",
                Printer.array(
                        parts,
                        part -> Printer.object(
                                "arch",
                                part.arch().name(),
                                "format",
                                part.format(),
                                "compression",
                                part.compression(),
                                "platform",
                                part.machine().model(),
                                "kexts",
                                Printer.array(
                                        part.kexts(),
                                        kext -> Printer.object(
                                                "identifier",
                                                kext.identifier(),
                                                "version",
                                                kext.version(),
                                                "path",
                                                kext.path())))));
        printer.print(
                json,
                () -> parts.forEach(part -> {
                    printer.line(part.arch() + ": " + part.format() + ", compression " + part.compression() + ", "
                            + Text.count(part.kexts().size(), "kext")
                            + (part.machine().isKnown()
                                    ? ", for " + part.machine().model()
                                    : ""));
                    printer.table(part.kexts().stream()
                            .map(kext -> List.of(kext.identifier(), kext.version(), kext.path()))
                            .toList());
                }));
    }
}
