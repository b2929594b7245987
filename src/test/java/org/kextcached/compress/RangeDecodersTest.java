package org.kextcached.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

class RangeDecodersTest {
    private static Slice stream(String bytes) {
        return new Sink(true).latin1(bytes).slice();
    }

    private static String text(byte[] output) {
        return Slice.of(output).latin1(0, output.length).replace('\0', '.');
    }

    @Test
    void lzfseFromApplesEncoderFillsItsRangeAndNothingElse() {
        byte[] text = LzfseFuzz.text();
        byte[] output = new byte[text.length + 4];
        Lzfse.decode(Slice.of(LzfseFuzz.coded()), output, 2, 2 + text.length);
        assertThat(text(output)).isEqualTo(".." + text(text) + "..");
    }

    @Test
    void lzfseOfAnotherSizeOrCutShortIsMalformed() {
        Slice coded = Slice.of(LzfseFuzz.coded());
        int size = LzfseFuzz.text().length;
        byte[] output = new byte[size + 1];
        assertThatThrownBy(() -> Lzfse.decode(coded, output, 0, size + 1)).hasMessageContaining("too few");
        assertThatThrownBy(() -> Lzfse.decode(coded, output, 0, size - 1)).hasMessageContaining("too many");
        for (int length = 0; length < coded.length(); length++) {
            Slice cut = coded.slice(0, length, "a part");
            assertThatThrownBy(() -> Lzfse.decode(cut, output, 0, size)).isInstanceOf(Malformed.class);
        }
    }

    @Test
    void aMatchReachesIntoAnEarlierBlockButNotBeforeTheRange() {
        byte[] output = new byte[8];
        Lzfse.decode(stream("bvx-\3\0\0\0abcbvxn\3\0\0\0\3\0\0\0\0\3\6bvx$"), output, 1, 7);
        assertThat(text(output)).isEqualTo(".abcabc.");
        assertThatThrownBy(() -> Lzvn.decode(stream("\0\3\6"), output, 4, 7)).hasMessageContaining("starts before");
    }

    @Test
    void lzvnStopsAtItsEndMarkerAndStaysInItsRange() {
        byte[] output = new byte[8];
        Lzvn.decode(stream("\u00e3abc\0\3\6junk"), output, 1, 7);
        assertThat(text(output)).isEqualTo(".abcabc.");
        assertThatThrownBy(() -> Lzvn.decode(stream("\u00e3abc\6"), output, 0, 2))
                .hasMessageContaining("too many");
        assertThatThrownBy(() -> Lzvn.decode(stream("\u00e3abc\6"), output, 0, 4))
                .hasMessageContaining("too few");
    }

    @Test
    void adcHasLiteralsAndTwoKindsOfMatchThatMayOverlap() {
        byte[] output = new byte[9];
        Adc.decode(stream("\u0081ab\0\1\100\0\0"), output);
        assertThat(text(output)).isEqualTo("ababaaaaa");
        assertThatThrownBy(() -> Adc.decode(stream("\u0081ab\0\2"), output)).hasMessageContaining("starts before");
        assertThatThrownBy(() -> Adc.decode(stream("\u0081ab"), output)).isInstanceOf(Malformed.class);
    }
}
