package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.kextcached.base.Slice;

/** Writes only the XML that kernels and booters parse: three escapes, no CDATA, no reals or dates. */
public final class KernelXml {
    /** Kernels from 10.9 parse no more objects than this. */
    public static final int MOST_OBJECTS = 65535;

    private static final int PARSER_STACK = 200;
    /** What a cache's own wrapping takes of that stack. */
    private static final int WRAPPING = 8;

    private static final String PROLOGUE = """
            <?xml version="1.0" encoding="UTF-8"?>
            <!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
            <plist version="1.0">
            """;

    private final StringBuilder out = new StringBuilder();
    private final boolean indented;

    private KernelXml(boolean indented) {
        this.indented = indented;
    }

    /** The form inside caches: a bare root, no white space, sized hexadecimal integers and a final NUL. */
    public static Slice compact(Plist root) {
        KernelXml writer = new KernelXml(false);
        writer.write(root, 0);
        return Slice.of(writer.out.append('\0').toString().getBytes(UTF_8));
    }

    /** A standard XML property list that a kernel or a booter can read as well. */
    public static Slice document(Plist root) {
        KernelXml writer = new KernelXml(true);
        writer.out.append(PROLOGUE);
        writer.write(root, 0);
        return Slice.of(writer.out.append("</plist>\n").toString().getBytes(UTF_8));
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

    /** Whether the value, placed in a cache, stays within the kernel parser's fixed stack. */
    public static boolean fitsParser(Plist value) {
        return WRAPPING + stackNeeded(value) < PARSER_STACK;
    }

    private static int stackNeeded(Plist value) {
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
        if (value instanceof Plist.Str text) {
            element("string", text.value(), depth);
        } else if (value instanceof Dict dict) {
            line("<dict>", depth);
            for (Map.Entry<String, Plist> entry : dict.entries().entrySet()) {
                element("key", entry.getKey(), depth + 1);
                write(entry.getValue(), depth + 1);
            }
            line("</dict>", depth);
        } else if (value instanceof Plist.Array array) {
            boolean set = array.isSet() && !indented;
            line(set ? "<set>" : "<array>", depth);
            array.items().forEach(item -> write(item, depth + 1));
            line(set ? "</set>" : "</array>", depth);
        } else if (value instanceof Plist.Int number) {
            line(
                    indented
                            ? "<integer>" + number.value() + "</integer>"
                            : "<integer size=\"" + number.bits() + "\">0x" + Long.toHexString(number.value())
                                    + "</integer>",
                    depth);
        } else if (value instanceof Plist.Bool flag) {
            line(flag.value() ? "<true/>" : "<false/>", depth);
        } else if (value instanceof Plist.Data data) {
            line("<data>" + Base64.getEncoder().encodeToString(data.bytes().copy()) + "</data>", depth);
        } else if (value instanceof Plist.Foreign foreign) {
            element("string", foreign.text(), depth);
        }
    }

    private void element(String name, String text, int depth) {
        indent(depth);
        out.append('<').append(name).append('>');
        out.append(text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"));
        out.append("</").append(name).append(indented ? ">\n" : ">");
    }

    private void line(String markup, int depth) {
        indent(depth);
        out.append(markup).append(indented ? "\n" : "");
    }

    private void indent(int depth) {
        if (indented) {
            out.append("\t".repeat(depth));
        }
    }
}
