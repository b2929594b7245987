package org.kextcached.cli;

import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.host.HostFolder;
import org.kextcached.plist.Encodings;

/** Reads a list of loaded kexts: what kextstat prints, or one identifier a line. */
final class LoadedKexts {
    private static final Pattern KEXTSTAT_LINE =
            Pattern.compile("\\d+\\s+\\d+(?:\\s+(?:0x\\p{XDigit}+|0)){3}\\s+(\\S+)\\s.*");

    private LoadedKexts() {}

    static List<String> read(Path file) {
        return HostFolder.locate(file)
                .parse(
                        Limits.PLIST_BYTES,
                        bytes -> parse(Encodings.text(bytes)),
                        "Save the output of kextstat, or list one identifier a line");
    }

    static List<String> parse(String text) {
        Set<String> identifiers = new LinkedHashSet<>();
        List<String> lines = text.lines().map(String::strip).toList();
        for (int i = 0; i < lines.size(); i++) {
            String line = lines.get(i);
            Matcher row = KEXTSTAT_LINE.matcher(line);
            if (row.matches()) {
                identifiers.add(row.group(1));
            } else if (!line.isEmpty() && !line.startsWith("#") && !line.startsWith("Index ")) {
                Malformed.unless(
                        line.matches("\\S+"),
                        "line " + (i + 1) + ": it is neither an identifier nor a line of kextstat");
                identifiers.add(line);
            }
        }
        return List.copyOf(identifiers);
    }
}
