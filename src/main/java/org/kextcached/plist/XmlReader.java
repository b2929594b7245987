package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.plist.XmlScanner.Element;
import org.kextcached.plist.XmlScanner.Form;

/** Builds values from standard plist XML or the kernel's dialect of it, with its sized integers and shared objects. */
final class XmlReader {
    /** A value with an ID, and what each further use of it costs. */
    private record Shared(Plist value, long objects, long bytes, int height) {}

    private final XmlScanner scanner;
    private final Budget budget = new Budget();
    private final Map<String, Shared> shared = new HashMap<>();
    private String repeatedKey = "";
    private int deepest;

    private XmlReader(Slice text) {
        scanner = new XmlScanner(text);
    }

    static Document read(Slice file) {
        Malformed.unless(file.length() > 0, "the file is empty");
        Optional<Charset> wide = Encodings.wideEncoding(file);
        return wide.isPresent() ? read(Encodings.toUtf8(file, wide.get()), "it is in " + wide.get()) : read(file, "");
    }

    private static Document read(Slice text, String earlierObjection) {
        XmlReader reader = new XmlReader(text);
        XmlScanner scanner = reader.scanner;
        scanner.nextTag();
        Plist root = reader.value(0);
        // A kernel keeps a CR inside text; only where CR also stands between tags is it a line end.
        if (scanner.sawCarriageReturn()) {
            return read(Encodings.withLineFeeds(text), "it has CR line ends");
        }
        String objection = earlierObjection.isEmpty() ? scanner.objection() : earlierObjection;
        return new Document(
                root,
                objection,
                scanner.tripsOldKernels(),
                reader.repeatedKey,
                text,
                reader.budget.objects(),
                reader.budget.bytes(),
                reader.budget.depth());
    }

    private Plist value(int depth) {
        if (scanner.form() == Form.CLOSE) {
            throw scanner.error("</" + scanner.element() + "> stands where a value should");
        }
        reach(depth);
        String reference = scanner.attribute("IDREF");
        if (reference != null) {
            return reuse(reference, depth);
        }
        String id = scanner.attribute("ID");
        return id == null ? element(depth) : define(id, depth);
    }

    private Plist define(String id, int depth) {
        long objects = budget.objects();
        long bytes = budget.bytes();
        int outerDeepest = deepest;
        deepest = depth;
        Plist value = element(depth);
        shared.put(id, new Shared(value, budget.objects() - objects, budget.bytes() - bytes, deepest - depth));
        deepest = Math.max(deepest, outerDeepest);
        return value;
    }

    private Plist reuse(String reference, int depth) {
        Shared known = shared.get(reference);
        if (known == null || scanner.form() != Form.EMPTY) {
            throw scanner.error("IDREF " + reference + " names no earlier object, or is not on an empty element");
        }
        budget.spend(known.objects, known.bytes);
        reach(depth + known.height);
        return known.value;
    }

    /** The budget has the whole file's depth; {@code deepest} starts afresh in each shared value, for its height. */
    private void reach(int depth) {
        budget.reach(depth);
        deepest = Math.max(deepest, depth);
    }

    private Plist element(int depth) {
        budget.spend(1, 0);
        Element element = scanner.element();
        return switch (element) {
            case STRING -> new Plist.Str(content());
            case DICT -> dict(depth);
            case ARRAY, SET -> array(element, depth);
            case INTEGER -> integer();
            case DATA -> data();
            case TRUE, FALSE -> bool(element);
            case REAL, DATE -> {
                scanner.object("a <" + element + ">");
                yield new Plist.Foreign(element.toString(), content().strip());
            }
            case KEY, PLIST -> throw scanner.error("a <key> stands where a value should");
        };
    }

    private String content() {
        String text = scanner.content();
        budget.spend(0, text.length());
        return text;
    }

    /** Moves to the next tag within a container; false at its end. */
    private boolean nextWithin(Element container) {
        scanner.nextTag();
        return scanner.form() != Form.CLOSE || scanner.element() != container;
    }

    private Dict dict(int depth) {
        Dict dict = new Dict();
        boolean full = scanner.form() == Form.OPEN;
        while (full && nextWithin(Element.DICT)) {
            if (scanner.element() != Element.KEY || scanner.form() == Form.CLOSE) {
                throw scanner.error("a dictionary has <" + scanner.element() + "> where a <key> should be");
            }
            if (scanner.form() == Form.EMPTY) {
                scanner.object("<key/>");
            }
            String key = content();
            int keyAt = scanner.offset();
            boolean noneRepeated = repeatedKey.isEmpty();
            scanner.nextTag();
            if (dict.entries().put(key, value(depth + 1)) != null && noneRepeated) {
                repeatedKey = scanner.line(keyAt) + "the key " + key + " is given twice";
            }
        }
        return dict;
    }

    private Plist array(Element element, int depth) {
        List<Plist> items = new ArrayList<>();
        boolean full = scanner.form() == Form.OPEN;
        while (full && nextWithin(element)) {
            items.add(value(depth + 1));
        }
        return new Plist.Array(items, element == Element.SET);
    }

    private Plist bool(Element element) {
        if (scanner.form() == Form.OPEN) {
            scanner.object("<" + element + "></" + element + ">");
            if (!content().isBlank()) {
                throw scanner.error("<" + element + "> has content");
            }
        }
        return new Plist.Bool(element == Element.TRUE);
    }

    private Plist integer() {
        String size = scanner.attribute("size");
        int bits = size != null && !size.equals("64") && Long.compareUnsigned(number(size), 32) <= 0 ? 32 : 64;
        long value = number(content());
        return new Plist.Int(bits == 32 ? value & 0xffffffffL : value, bits);
    }

    /** Wraps at 64 bits, as the kernel does. */
    private long number(String written) {
        String text = written.strip();
        boolean negative = text.startsWith("-");
        int at = negative || text.startsWith("+") ? 1 : 0;
        int radix = text.startsWith("0x", at) || text.startsWith("0X", at) ? 16 : 10;
        boolean plain = text.length() == written.length() && (at == 0 || (negative && radix == 10));
        long value = 0;
        for (int i = radix == 16 ? at + 2 : at; i < text.length(); i++) {
            int digit = text.charAt(i) < 0x80 ? Character.digit(text.charAt(i), radix) : -1;
            if (digit < 0) {
                throw scanner.error("\"" + text.substring(0, Math.min(text.length(), 40)) + "\" is not an integer");
            }
            plain &= digit < 10 || text.charAt(i) >= 'a';
            value = value * radix + digit;
        }
        if (!plain || text.startsWith("0X")) {
            scanner.object("an integer with a plus sign, white space or upper-case digits");
        }
        return negative ? -value : value;
    }

    private Plist data() {
        boolean hex = "hex".equals(scanner.attribute("format"));
        String text = content();
        try {
            if (hex) {
                scanner.object("hexadecimal data");
                return new Plist.Data(Slice.of(HexFormat.of().parseHex(text.replaceAll("\\s", ""))));
            }
            return new Plist.Data(Slice.of(Base64.getMimeDecoder().decode(text.getBytes(ISO_8859_1))));
        } catch (IllegalArgumentException damage) {
            throw scanner.error("<data> is not valid " + (hex ? "hexadecimal" : "base64"));
        }
    }
}
