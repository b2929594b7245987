package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/**
 * A property list as read from a file.
 *
 * @param kernelObjection why a kernel's parser, or a 10.6 tool's, would refuse the file as it is saved; or empty
 * @param tripsOldKernels it has a comment that 10.4 and 10.5 would end too early
 * @param repeatedKey the first key that a dictionary has twice, with its line; or empty. The last value was kept
 * @param text the file as UTF-8, for finding lines; empty for a binary file
 * @param objects how many values it has, shared ones at each use
 * @param characters the length of its keys, strings and data, counted likewise
 * @param depth how many dictionaries and arrays lie around its innermost value
 */
public record Document(
        Plist root,
        String kernelObjection,
        boolean tripsOldKernels,
        String repeatedKey,
        Slice text,
        long objects,
        long characters,
        int depth) {

    /** Reads XML in any common encoding, the kernel's dialect, or a binary property list. */
    public static Document read(Slice file) {
        if (file.startsWith("bplist")) {
            Budget budget = new Budget();
            Plist root = StandardPlists.readBinary(file, budget);
            return new Document(
                    root,
                    "it is a binary property list",
                    true,
                    "",
                    Slice.of(new byte[0]),
                    budget.objects(),
                    budget.bytes(),
                    budget.depth());
        }
        return XmlReader.read(file);
    }

    public Dict dict() {
        if (root instanceof Dict dict) {
            return dict;
        }
        throw new Malformed("its top level is not a dictionary");
    }

    /** For files of settings, where guessing which of two values was meant could do harm. */
    public Dict unambiguousDict() {
        Malformed.unless(repeatedKey.isEmpty(), repeatedKey);
        return dict();
    }

    /** "line N: " for the first use of a key, or nothing if that cannot be told. */
    public String lineOf(String key) {
        String wanted = new String(("<key>" + key + "</key>").getBytes(UTF_8), ISO_8859_1);
        int at = text.latin1(0, text.length()).indexOf(wanted);
        return at < 0 ? "" : XmlScanner.line(text, at);
    }
}
