package org.kextcached.base;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WordsTest {
    @ParameterizedTest
    @ValueSource(ints = {0x01, 0x7f, 0x80, 0x81, 0xff})
    void findsTheFirstNulAtEveryPlaceAmongAnyOtherBytes(int other) {
        for (int place = 2; place < 22; place++) {
            byte[] data = new byte[24];
            Arrays.fill(data, 2, 22, (byte) other);
            data[place] = 0;
            assertThat(Words.indexOfNul(data, 2, 24)).isEqualTo(place);
        }
    }

    @Test
    void aStringWithoutANulEndsWithItsSlice() {
        byte[] data = new byte[24];
        Arrays.fill(data, 0, 22, (byte) 'a');
        for (int length = 0; length <= 19; length++) {
            assertThat(Slice.of(data).slice(1, 1 + length, "the names").longStringLength(1))
                    .isEqualTo(length);
        }
    }
}
