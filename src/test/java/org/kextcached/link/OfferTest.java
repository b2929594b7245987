package org.kextcached.link;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.macho.SymbolName;

class OfferTest {
    @ParameterizedTest
    @ValueSource(ints = {0, 1, 1000, 100_000})
    void everyNameIsFoundHoweverManyWereExpected(int expected) {
        Offer offer = new Offer(expected);
        IntStream.range(0, 1000)
                .forEach(i -> offer.add(new Offer.Export(SymbolName.of("__ZN9IOService" + i), i, false)));
        for (int i = 0; i < 1000; i++) {
            assertThat(offer.symbol(SymbolName.of("__ZN9IOService" + i)).address())
                    .isEqualTo(i);
            assertThat(offer.symbol(SymbolName.of("__ZN8OSObject" + i))).isNull();
        }
    }

    @Test
    void anEqualHashIsNoMatch() {
        Map<Integer, SymbolName> byHash = new HashMap<>();
        Random random = new Random(1);
        SymbolName later;
        SymbolName earlier;
        do {
            later = SymbolName.of("_" + Long.toHexString(random.nextLong() | Long.MIN_VALUE));
            earlier = byHash.put(later.hashCode(), later);
        } while (earlier == null);
        Offer offer = new Offer(1);
        offer.add(new Offer.Export(earlier, 1, false));
        assertThat(offer.symbol(later)).isNull();
    }
}
