package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Optional;
import org.kextcached.base.Slice;

/** Brings text, however an editor saved it, to UTF-8 with LF line ends. */
public final class Encodings {
    private Encodings() {}

    /** A whole plain text file, without any byte-order mark. */
    public static String text(Slice file) {
        Slice bytes = wideEncoding(file).map(charset -> toUtf8(file, charset)).orElse(file);
        return decode(bytes, bytes.start(), bytes.start() + bytes.length()).replace("\ufeff", "");
    }

    /** The wide encoding that the first bytes show, whatever an XML declaration claims. */
    static Optional<Charset> wideEncoding(Slice file) {
        if (file.length() < 4) {
            return Optional.empty();
        }
        int start = file.ordered(true).i32(0);
        if (start == 0xfffe0000 || (start != 0 && (start & 0xffffff) == 0)) {
            return Optional.of(Charset.forName("UTF-32LE"));
        }
        if (start >>> 16 == 0) {
            return Optional.of(Charset.forName("UTF-32BE"));
        }
        if (start >>> 16 == 0xfffe || file.u8(1) == 0) {
            return Optional.of(StandardCharsets.UTF_16LE);
        }
        return start >>> 16 == 0xfeff || file.u8(0) == 0 ? Optional.of(StandardCharsets.UTF_16BE) : Optional.empty();
    }

    static Slice toUtf8(Slice file, Charset charset) {
        return Slice.of(new String(file.array(), file.start(), file.length(), charset).getBytes(UTF_8));
    }

    static Slice withLineFeeds(Slice text) {
        String bytes = text.latin1(0, text.length());
        return Slice.of(bytes.replace("\r\n", "\n").replace('\r', '\n').getBytes(ISO_8859_1));
    }

    /** The encoding of text that is not UTF-8: the declared one if that is Latin, else Mac Roman. */
    static Charset legacyEncoding(Slice text) {
        String head = text.latin1(0, Math.min(text.length(), 200)).toLowerCase(Locale.ROOT);
        boolean latin = head.contains("iso-8859-1") || head.contains("windows-1252");
        return Charset.forName(latin ? "windows-1252" : "x-MacRoman");
    }

    static String decode(Slice text, int from, int to) {
        String lenient = new String(text.array(), from, to - from, UTF_8);
        if (lenient.indexOf('\ufffd') < 0) {
            return lenient;
        }
        ByteBuffer bytes = ByteBuffer.wrap(text.array(), from, to - from);
        try {
            return UTF_8.newDecoder().decode(bytes).toString();
        } catch (CharacterCodingException notUtf8) {
            return new String(text.array(), from, to - from, legacyEncoding(text));
        }
    }
}
