package org.kextcached.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Turns the host's file names into text and back. A name that is not UTF-8 keeps its bytes from 0x80 up as lone
 * surrogates from U+DC80, which no valid name has, so that its file can still be reached.
 */
final class HostPaths {
    private static final char UNDECODED = '\ufffd';
    private static final int ESCAPE = 0xdc00;

    private HostPaths() {}

    static String name(Path entry) {
        String name = String.valueOf(entry.getFileName());
        if (name.indexOf(UNDECODED) < 0) {
            return name;
        }
        // A URI is the only form in which Java shows a path's bytes.
        String[] names = entry.toUri().getRawPath().split("/", 0);
        return Pattern.compile("%(..)").matcher(names[names.length - 1]).replaceAll(escape -> {
            int value = Integer.parseInt(escape.group(1), 16);
            return Matcher.quoteReplacement(Character.toString(value < 0x80 ? value : ESCAPE + value));
        });
    }

    static String text(byte[] bytes) {
        return text(bytes, 0, bytes.length);
    }

    static String text(byte[] bytes, int start, int length) {
        String text = new String(bytes, start, length, UTF_8);
        if (text.indexOf(UNDECODED) < 0) {
            return text;
        }
        StringBuilder escaped = new StringBuilder();
        for (int at = start; at < start + length; at++) {
            escaped.append((char) (bytes[at] >= 0 ? bytes[at] : ESCAPE + (bytes[at] & 0xff)));
        }
        return escaped.toString();
    }

    private static boolean isEscape(int codePoint) {
        return codePoint >= ESCAPE + 0x80 && codePoint <= ESCAPE + 0xff;
    }

    private static boolean hasEscapes(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) > ESCAPE) {
                return text.codePoints().anyMatch(HostPaths::isEscape);
            }
        }
        return false;
    }

    static byte[] bytes(String text) {
        if (!hasEscapes(text)) {
            return text.getBytes(UTF_8);
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        text.codePoints()
                .forEach(one -> bytes.writeBytes(
                        isEscape(one)
                                ? new byte[] {(byte) one}
                                : Character.toString(one).getBytes(UTF_8)));
        return bytes.toByteArray();
    }

    static Path path(String absolute) {
        if (!hasEscapes(absolute)) {
            return Path.of(absolute);
        }
        String encoded = HexFormat.of().withPrefix("%").formatHex(bytes(absolute));
        return Path.of(URI.create("file://" + encoded.replace("%2f", "/")));
    }
}
