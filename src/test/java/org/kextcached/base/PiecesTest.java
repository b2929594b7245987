package org.kextcached.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;

class PiecesTest {
    private final Pieces pieces = Pieces.of(bytes("Wiki")).add(bytes("")).add(bytes("pedia"));

    private static Slice bytes(String text) {
        return Slice.of(text.getBytes(UTF_8));
    }

    @Test
    void theyReadAsOneRunOfBytes() {
        assertThat(pieces.adler32()).isEqualTo(0x11e60398);
        assertThat(pieces.range(2, 4, "a part").padTo(6).join().copy())
                .isEqualTo(bytes("kipe\0\0").copy());
        assertThat(pieces.sameBytes(bytes("Wikipedia"))).isTrue();
        assertThat(List.of("Wikipedib", "Vikipedia", "Wikipedi", "Wikipedias"))
                .noneMatch(text -> pieces.sameBytes(bytes(text)));
        assertThatThrownBy(() -> pieces.range(5, 5, "a part")).isInstanceOf(Malformed.class);
    }
}
