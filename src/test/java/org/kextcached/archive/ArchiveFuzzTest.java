package org.kextcached.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.kextcached.base.Fault;

class ArchiveFuzzTest {
    @Test
    void everySeedIsAccepted() {
        for (byte[] seed : ArchiveFuzz.seeds()) {
            assertThatCode(() -> ArchiveFuzz.run(seed)).doesNotThrowAnyException();
        }
    }

    @Test
    void aChangedSeedIsReadOrRefused() {
        Random random = new Random(12);
        int refused = 0;
        for (byte[] seed : ArchiveFuzz.seeds()) {
            for (int round = 0; round < 20; round++) {
                byte[] changed = seed.clone();
                changed[1 + random.nextInt(seed.length - 1)] = (byte) random.nextInt();
                try {
                    ArchiveFuzz.run(changed);
                } catch (Fault fault) {
                    refused++;
                }
            }
        }
        assertThat(refused).isPositive();
    }
}
