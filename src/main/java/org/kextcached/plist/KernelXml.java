package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.kextcached.base.Malformed;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/** Writes only the XML that kernels and booters parse: three escapes, no CDATA, no reals or dates. */
public final class KernelXml {
    /** Output is collected in blocks of about this size, which spares copying all of it each time that it doubles. */
    private static final int BLOCK = 60 << 10;

    private static final int PARSER_STACK = 200;
    /** What a cache's own wrapping takes of that stack. */
    private static final int WRAPPING = 8;

    private static final int MOST_STACK_PER_LEVEL = 3;

    private static final String PROLOGUE = """
            <?xml version="1.0" encoding="UTF-8"?>
            <!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
            <plist version="1.0">
            """;

    /** An element's two tags. */
    private static final class Tag {
        static final Tag KEY = new Tag("key");
        static final Tag STRING = new Tag("string");
        static final Tag DATA = new Tag("data");
        static final Tag INTEGER = new Tag("integer");
        static final Tag DICT = new Tag("dict");
        static final Tag ARRAY = new Tag("array");
        static final Tag SET = new Tag("set");

        final byte[] open;
        final byte[] close;

        Tag(String name) {
            open = bytes("<" + name + ">");
            close = bytes("</" + name + ">");
        }
    }

    private static final byte[] TRUE = bytes("<true/>");
    private static final byte[] FALSE = bytes("<false/>");

    private enum Form {
        COMPACT,
        DOCUMENT,
        STORED
    }

    private final Pieces full = new Pieces();
    private Sink out = new Sink(true);
    private final boolean indented;
    private final boolean escapesControls;

    private KernelXml(Form form) {
        this.indented = form != Form.COMPACT;
        this.escapesControls = form == Form.STORED;
    }

    /** The form inside caches: a bare root, no white space, sized hexadecimal integers and a final NUL. */
    public static Slice compact(Plist root) {
        KernelXml writer = new KernelXml(Form.COMPACT);
        writer.write(root, 0);
        return writer.full.add(writer.out.u8(0).slice()).join();
    }

    /** A standard XML property list that a kernel or a booter can read as well. */
    public static Slice document(Plist root) {
        return new KernelXml(Form.DOCUMENT).withPrologue(root);
    }

    /**
     * The same for our own files, which people print: control characters become references, which no kernel or booter
     * reads. Text with a NUL, which no reader takes, is a {@link Malformed}.
     */
    public static Slice stored(Plist root) {
        return new KernelXml(Form.STORED).withPrologue(root);
    }

    private Slice withPrologue(Plist root) {
        out.latin1(PROLOGUE);
        write(root, 0);
        return full.add(out.latin1("</plist>\n").slice()).join();
    }

    private static Collection<Plist> children(Plist value) {
        if (value instanceof Dict dict) {
            return dict.entries().values();
        }
        return value instanceof Plist.Array array ? array.items() : List.of();
    }

    public static int countObjects(Plist value) {
        int count = 1;
        for (Plist child : children(value)) {
            count += countObjects(child);
        }
        return count;
    }

    /** Whether the list, placed in a cache, stays within the kernel parser's fixed stack. */
    public static boolean fitsParser(Document list) {
        int room = PARSER_STACK - WRAPPING;
        return MOST_STACK_PER_LEVEL * list.depth() < room || stackNeeded(list.root()) < room;
    }

    private static int stackNeeded(Plist value) {
        if (!(value instanceof Dict || value instanceof Plist.Array)) {
            return 0;
        }
        int most = 0;
        int held = value instanceof Dict ? 2 : 1;
        int earlier = 0;
        for (Plist child : children(value)) {
            most = Math.max(most, held + earlier + stackNeeded(child));
            earlier = 1;
        }
        return most;
    }

    public static boolean hasForeignValue(Plist value) {
        for (Plist child : children(value)) {
            if (hasForeignValue(child)) {
                return true;
            }
        }
        return value instanceof Plist.Foreign;
    }

    private void write(Plist value, int depth) {
        if (out.size() > BLOCK) {
            full.add(out.slice());
            out = new Sink(true, BLOCK + BLOCK / 8);
        }
        if (value instanceof Plist.Str text) {
            text(Tag.STRING, text.value(), depth);
        } else if (value instanceof Dict dict) {
            line(Tag.DICT.open, depth);
            for (Map.Entry<String, Plist> entry : dict.entries().entrySet()) {
                text(Tag.KEY, entry.getKey(), depth + 1);
                write(entry.getValue(), depth + 1);
            }
            line(Tag.DICT.close, depth);
        } else if (value instanceof Plist.Array array) {
            Tag tag = array.isSet() && !indented ? Tag.SET : Tag.ARRAY;
            line(tag.open, depth);
            for (Plist item : array.items()) {
                write(item, depth + 1);
            }
            line(tag.close, depth);
        } else if (value instanceof Plist.Int number) {
            integer(number, depth);
        } else if (value instanceof Plist.Bool flag) {
            line(flag.value() ? TRUE : FALSE, depth);
        } else if (value instanceof Plist.Data data) {
            element(Tag.DATA, Base64.getEncoder().encode(data.bytes().copy()), depth);
        } else if (value instanceof Plist.Foreign foreign) {
            text(Tag.STRING, foreign.text(), depth);
        }
    }

    private void integer(Plist.Int number, int depth) {
        if (indented) {
            element(Tag.INTEGER, bytes(Long.toString(number.value())), depth);
        } else {
            out.latin1("<integer size=\"")
                    .latin1(Integer.toString(number.bits()))
                    .latin1("\">0x")
                    .latin1(Long.toHexString(number.value()))
                    .bytes(Tag.INTEGER.close);
        }
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    private void text(Tag tag, String text, int depth) {
        if (isPlain(text)) {
            indent(depth);
            out.bytes(tag.open).latin1(text);
            line(tag.close, 0);
        } else {
            element(tag, bytes(escapesControls ? withReferences(text) : withEntities(text)), depth);
        }
    }

    /** Printable ASCII that needs no escape. */
    private static boolean isPlain(String text) {
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (c > '>' ? c > '~' : c < ' ' || c == '&' || c == '<' || c == '>') {
                return false;
            }
        }
        return true;
    }

    private static String withReferences(String text) {
        Malformed.unless(text.indexOf(0) < 0, "a NUL character inside text");
        StringBuilder result = new StringBuilder();
        for (char c : withEntities(text).toCharArray()) {
            result.append(Text.isControl(c) ? "&#x" + Text.hex(c, 1) + ";" : String.valueOf(c));
        }
        return result.toString();
    }

    private static String withEntities(String text) {
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
    }

    private void element(Tag tag, byte[] content, int depth) {
        indent(depth);
        out.bytes(tag.open).bytes(content);
        line(tag.close, 0);
    }

    private void line(byte[] markup, int depth) {
        indent(depth);
        out.bytes(markup);
        if (indented) {
            out.u8('\n');
        }
    }

    private void indent(int depth) {
        for (int i = 0; indented && i < depth; i++) {
            out.u8('\t');
        }
    }
}
