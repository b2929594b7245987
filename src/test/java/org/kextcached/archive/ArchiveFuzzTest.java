package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.kextcached.archive.Downloads.KEXT;
import static org.kextcached.archive.Downloads.kext;
import static org.kextcached.fixture.DownloadFixture.bzip2;
import static org.kextcached.fixture.DownloadFixture.gzip;
import static org.kextcached.fixture.DownloadFixture.pbzx;
import static org.kextcached.fixture.DownloadFixture.xz;

import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.junit.jupiter.params.provider.CsvSource;
import org.kextcached.fixture.PackageFixture.Offer;

import static org.assertj.core.api.Assertions.assertThatCode;
import java.util.Random;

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

