package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Splits plist XML into tags and text. It takes any XML, and notes the first thing that a kernel would not. */
final class XmlScanner {
    /** The elements of a property list. */
    @SuppressWarnings("ImmutableEnumChecker") // The arrays are private, and only read.
    enum Element {
        KEY,
        STRING,
        DICT,
        INTEGER,
        ARRAY,
        DATA,
        TRUE,
        FALSE,
        SET,
        REAL,
        DATE,
        PLIST;

        private final String tag = name().toLowerCase(Locale.ROOT);
        private final byte[] letters = tag.getBytes(ISO_8859_1);
        private final byte[] closingTag = ("</" + tag + ">").getBytes(ISO_8859_1);

        @Override
        public String toString() {
            return tag;
        }
    }

    enum Form {
        OPEN,
        CLOSE,
        EMPTY
    }

    private static final Element[] ELEMENTS = Element.values();
    private static final int KERNEL_ATTRIBUTE_LENGTH = 30;

    /** A cache has this on tens of thousands of integers. */
    private static final byte[] USUAL_ATTRIBUTE = " size=\"64\">".getBytes(ISO_8859_1);

    private static final Map<String, String> USUAL_ATTRIBUTES = Map.of("size", "64");

    private final Slice text;
    private final byte[] data;
    private final int end;
    private int at;

    private Element element = Element.PLIST;
    private Form form = Form.OPEN;
    private Map<String, String> attributes = Map.of();
    private String objection = "";
    private boolean tripsOldKernels;
    private boolean sawCarriageReturn;

    XmlScanner(Slice text) {
        this.text = text;
        data = text.array();
        at = text.start();
        end = at + text.length();
        if (text.startsWith("\u00ef\u00bb\u00bf")) {
            object("a byte-order mark");
            at += 3;
        }
    }

    static String line(Slice text, int offset) {
        int line = 1;
        for (int i = 0; i < Math.min(offset, text.length()); i++) {
            line += text.u8(i) == '\n' ? 1 : 0;
        }
        return "line " + line + ": ";
    }

    int offset() {
        return at - text.start();
    }

    String line(int offset) {
        return line(text, offset);
    }

    Malformed error(String cause) {
        return new Malformed(line(offset()) + cause);
    }

    void object(String what) {
        if (objection.isEmpty()) {
            objection = line(offset()) + "it has " + what;
        }
    }

    String objection() {
        return objection;
    }

    boolean tripsOldKernels() {
        return tripsOldKernels;
    }

    boolean sawCarriageReturn() {
        return sawCarriageReturn;
    }

    Element element() {
        return element;
    }

    Form form() {
        return form;
    }

    @Nullable
    String attribute(String name) {
        return attributes.isEmpty() ? null : attributes.get(name);
    }

    /** Moves to the next tag, past white space, comments, declarations and {@code plist} tags. */
    void nextTag() {
        if (!tryNextTag()) {
            throw error(
                    at >= end || data[at] == 0
                            ? "the text ends before the property list does"
                            : "text outside any element");
        }
    }

    boolean tryNextTag() {
        while (true) {
            skipSpace();
            if (at + 1 >= end || data[at] != '<') {
                return false;
            }
            if (data[at + 1] == '?' || data[at + 1] == '!') {
                skipMarkup();
            } else {
                readTag();
                if (element != Element.PLIST) {
                    return true;
                }
            }
        }
    }

    private void skipSpace() {
        int i = at;
        while (i < end) {
            byte c = data[i];
            if (c == '\r') {
                sawCarriageReturn = true;
            } else if (c != '\t' && c != '\n' && c != ' ') {
                break;
            }
            i++;
        }
        at = i;
    }

    private boolean lookingAt(String word) {
        return lookingAt(word.getBytes(ISO_8859_1));
    }

    private boolean lookingAt(byte[] word) {
        if (word.length > end - at) {
            return false;
        }
        for (int i = 0; i < word.length; i++) {
            if (data[at + i] != word[i]) {
                return false;
            }
        }
        return true;
    }

    /** Returns where the text before the terminator ends. */
    private int skipPast(String terminator) {
        int start = at;
        byte[] wanted = terminator.getBytes(ISO_8859_1);
        while (!lookingAt(wanted)) {
            if (++at >= end) {
                at = start;
                throw error("no closing " + terminator);
            }
        }
        at += terminator.length();
        return at - terminator.length();
    }

    private void skipMarkup() {
        boolean comment = lookingAt("<!--");
        if (lookingAt("<![")) {
            throw error("CDATA outside a string");
        }
        String terminator = comment ? "-->" : data[at + 1] == '?' ? "?>" : ">";
        at += comment ? 4 : 2;
        int start = at;
        String inside = new String(data, start, skipPast(terminator) - start, ISO_8859_1);
        tripsOldKernels |= inside.contains(">");
        if (inside.indexOf(0) >= 0 || (comment && (inside.contains("--") || inside.endsWith("-")))) {
            object("a malformed comment");
        }
    }

    private void readTag() {
        boolean closing = data[++at] == '/';
        at += closing ? 1 : 0;
        element = readElement();
        attributes = Map.of();
        if (at < end && data[at] != '>' && data[at] != '/') {
            readAttributes(closing);
        }
        boolean empty = !closing && at < end && data[at] == '/';
        at += empty ? 1 : 0;
        if (at >= end || data[at++] != '>') {
            throw error("the tag <" + element + "> is not closed");
        }
        form = closing ? Form.CLOSE : empty ? Form.EMPTY : Form.OPEN;
    }

    private Element readElement() {
        byte initial = at < end ? data[at] : 0;
        for (Element known : ELEMENTS) {
            if (known.letters[0] == initial && lookingAt(known.letters)) {
                int after = at + known.letters.length;
                if (after == end || data[after] <= '/' || data[after] == '>') {
                    at = after;
                    return known;
                }
            }
        }
        throw error("<" + readName() + "> is not an element of a property list");
    }

    private String readName() {
        int start = at;
        while (at < end && at - start < 100 && data[at] > '/' && data[at] != '>' && data[at] != '=') {
            at++;
        }
        return new String(data, start, at - start, ISO_8859_1);
    }

    private void readAttributes(boolean closing) {
        if (!closing && lookingAt(USUAL_ATTRIBUTE)) {
            at += USUAL_ATTRIBUTE.length - 1;
            attributes = USUAL_ATTRIBUTES;
            return;
        }
        int start = at;
        attributes = new HashMap<>(4);
        for (skipSpace(); at < end && data[at] != '>' && data[at] != '/'; skipSpace()) {
            String name = readName();
            skipSpace();
            boolean assigned = at < end && data[at++] == '=';
            skipSpace();
            if (!assigned || at >= end || (data[at] != '"' && data[at] != '\'')) {
                throw error("a malformed attribute in <" + element + ">");
            }
            String quote = data[at++] == '"' ? "\"" : "'";
            int from = at;
            String value = new String(data, from, skipPast(quote) - from, ISO_8859_1);
            if (quote.equals("'")
                    || !isWord(name)
                    || Math.max(name.length(), value.length()) > KERNEL_ATTRIBUTE_LENGTH) {
                object("an attribute that is too long or oddly quoted");
            }
            attributes.put(name, value);
        }
        for (int i = start; i < at; i++) {
            if (closing || data[i] == '\n' || data[i] == 0 || (i == at - 1 && data[i] != '"')) {
                object("white space inside a tag");
            }
        }
    }

    private static boolean isWord(String name) {
        for (int i = 0; i < name.length(); i++) {
            if (!Character.isLetterOrDigit(name.charAt(i))) {
                return false;
            }
        }
        return !name.isEmpty();
    }

    /** The text of the element just opened; its closing tag is consumed. */
    String content() {
        if (form == Form.EMPTY) {
            return "";
        }
        Element opened = element;
        String result = plainText();
        if (lookingAt(opened.closingTag)) {
            at += opened.closingTag.length;
            form = Form.CLOSE;
            return result;
        }
        if (at + 1 < end && (data[at] != '<' || data[at + 1] != '/')) {
            result = escapedText(result);
        }
        if (at + 1 >= end) {
            throw error("the text ends inside <" + opened + ">");
        }
        readTag();
        if (form != Form.CLOSE || element != opened) {
            throw error("<" + opened + "> is not closed before <" + (form == Form.CLOSE ? "/" : "") + element + ">");
        }
        return result;
    }

    private String plainText() {
        byte[] bytes = data;
        int start = at;
        int i = start;
        // A NUL, or a byte outside ASCII, sets the sign.
        int signs = 0;
        for (int stop = end; i < stop && bytes[i] != '<' && bytes[i] != '&'; i++) {
            signs |= bytes[i] - 1;
        }
        at = i;
        return signs >= 0
                ? new String(data, start, i - start, ISO_8859_1)
                : withoutNul(Encodings.decode(text, start, i));
    }

    private String withoutNul(String value) {
        if (value.indexOf(0) >= 0) {
            throw error("a NUL character inside text");
        }
        return value;
    }

    private String escapedText(String lead) {
        StringBuilder result = new StringBuilder(lead);
        while (at < end && (data[at] == '&' || lookingAt("<!"))) {
            if (data[at] == '&') {
                result.append(entity());
            } else if (lookingAt("<![CDATA[")) {
                object("CDATA");
                at += "<![CDATA[".length();
                int start = at;
                result.append(Encodings.decode(text, start, skipPast("]]>")));
            } else {
                object("a comment inside text");
                skipMarkup();
            }
            result.append(plainText());
        }
        return withoutNul(result.toString());
    }

    private String entity() {
        int start = ++at;
        while (at < end && at - start < 10 && data[at] != ';') {
            at++;
        }
        String name = at < end && data[at++] == ';' ? new String(data, start, at - 1 - start, ISO_8859_1) : "";
        return switch (name) {
            case "lt" -> "<";
            case "gt" -> ">";
            case "amp" -> "&";
            default -> {
                object("the escape &" + name + ";");
                yield name.equals("quot") ? "\"" : name.equals("apos") ? "'" : character(name);
            }
        };
    }

    private String character(String reference) {
        if (reference.matches("#([0-9]{1,7}|[xX]\\p{XDigit}{1,6})")) {
            boolean hex = !Character.isDigit(reference.charAt(1));
            int code = Integer.parseInt(reference.substring(hex ? 2 : 1), hex ? 16 : 10);
            if (Character.isValidCodePoint(code)) {
                return Character.toString(code);
            }
        }
        throw error("an & that starts no known escape; write a plain one as &amp;");
    }
}
