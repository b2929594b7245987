package org.kextcached.base;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TextTest {
    @Test
    void aTimeAlwaysShowsItsSeconds() {
        assertThat(Text.time(Instant.ofEpochSecond(0))).isEqualTo("1970-01-01T00:00:00Z");
        assertThat(Text.time(Instant.ofEpochSecond(1_000_000_007, 5))).isEqualTo("2001-09-09T01:46:47Z");
    }

    @Test
    void aWordIsQuotedOnlyIfAShellNeedsIt() {
        assertThat(Stream.of("/Volumes/Mac-1.0/a_b", "/Volumes/Macintosh HD", "", "~a", "$a*", "Ann's")
                        .map(Text::shell))
                .containsExactly(
                        "/Volumes/Mac-1.0/a_b", "'/Volumes/Macintosh HD'", "''", "'~a'", "'$a*'", "'Ann'\\''s'");
    }

    @Test
    void aListIsCutByItsCountAndByItsLength() {
        assertThat(Text.some(List.of("a", "b"), 2)).isEqualTo("a, b");
        assertThat(Text.some(List.of("a", "b", "c"), 2)).isEqualTo("a, b and 1 more");
        assertThat(Text.some(Collections.nCopies(20, "x".repeat(100_000)), 20))
                .hasSizeLessThan(1600)
                .endsWith("x and 18 more");
    }

    @Test
    void clippingKeepsBothEndsAndSplitsNoCharacter() {
        assertThat(Text.clip("0123456789abcdef", 11)).isEqualTo("012[...]def");
        String face = Character.toString(0x1f600);
        assertThat(Text.clip(face.repeat(20), 11)).isEqualTo(face + "[...]" + face);
    }
}
