package org.kextcached.link;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OfferTest {
    @ParameterizedTest
    @ValueSource(ints = {0, 1, 1000, 100_000})
    void everyNameIsFoundHoweverManyWereExpected(int expected) {
        Offer offer = new Offer(expected);
        IntStream.range(0, 1000).forEach(i -> offer.add(new Offer.Export("__ZN9IOService" + i, i, false)));
        for (int i = 0; i < 1000; i++) {
            assertThat(offer.symbol("__ZN9IOService" + i).address()).isEqualTo(i);
            assertThat(offer.symbol("__ZN8OSObject" + i)).isNull();
        }
    }

    @Test
    void anEqualHashIsNoMatch() {
        Offer offer = new Offer(1);
        offer.add(new Offer.Export("_Aa", 1, false));
        assertThat("_BB").hasSameHashCodeAs("_Aa");
        assertThat(offer.symbol("_BB")).isNull();
    }
}
