package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;

class HfsFuzzTest {
    @Test
    void theSeedsAreSoundAndTheirMutationsFailOnlyWithOurOwnErrors() {
        Random random = new Random(1);
        int refused = 0;
        for (byte[] seed : HfsFuzz.seeds()) {
            HfsFuzz.run(seed);
            for (int i = 0; i < 150; i++) {
                byte[] mutant = seed.clone();
                for (int changes = 1 + random.nextInt(4); changes > 0; changes--) {
                    mutant[1 + random.nextInt(mutant.length - 1)] =
                            (byte) (random.nextBoolean() ? -1 : random.nextInt());
                }
                try {
                    HfsFuzz.run(mutant);
                } catch (Fault | Malformed refusal) {
                    refused++;
                }
            }
        }
        assertThat(refused).isGreaterThan(100);
    }
}
