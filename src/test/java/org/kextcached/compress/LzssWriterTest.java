package org.kextcached.compress;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class LzssWriterTest {
    private final LzssWriter writer = new LzssWriter();

    private void literals(String text) {
        text.chars().forEach(letter -> writer.literal((byte) letter));
    }

    private String filled(String input) {
        writer.fillLastGroup(input.getBytes(US_ASCII), input.length());
        return HexFormat.ofDelimiter(" ")
                .withUpperCase()
                .formatHex(writer.finish().copy());
    }

    @Test
    void aFullGroupStaysAsItIs() {
        literals("abcdefg");
        writer.match(0, 4);
        assertThat(filled("abcdefgabcd")).isEqualTo("7F 61 62 63 64 65 66 67 EE F1");
    }

    @Test
    void aLongMatchGivesUpItsLastBytes() {
        literals("abcde");
        writer.match(0, 6);
        assertThat(filled("abcdeabcdea")).isEqualTo("DF 61 62 63 64 65 EE F1 65 61");
    }

    @Test
    void aMatchThatCannotBeShorterBecomesLiterals() {
        literals("abcde");
        writer.match(0, 3);
        assertThat(filled("abcdeabc")).isEqualTo("FF 61 62 63 64 65 61 62 63");
    }

    @Test
    void aMatchInAnEarlierGroupIsShortenedWhenOnlyLiteralsFollowIt() {
        literals("a");
        writer.match(0, 18);
        literals("bcdefgh");
        assertThat(filled("a".repeat(19) + "bcdefgh"))
                .isEqualTo("FD 61 EE F8 61 61 61 61 61 61 FF 61 62 63 64 65 66 67 68");
    }

    @Test
    void aChunkOfNothingButLiteralsFits() {
        literals("a".repeat(Chunks.SIZE));
        assertThat(writer.finish().length()).isEqualTo(Chunks.SIZE / 8 * 9);
    }
}
